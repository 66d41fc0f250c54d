"""The department's own norms: typing a published table, and fitting limits to healthy volunteers."""
