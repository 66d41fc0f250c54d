"""The one catalogue of indices, behind tooltips, the report, exports and the table in the manual."""

from cardioreflex.analysis.catalogue.entry import Entry
from cardioreflex.analysis.catalogue.reflex import REFLEX_ENTRIES
from cardioreflex.analysis.catalogue.variability import VARIABILITY_ENTRIES
from cardioreflex.protocols import Method

CATALOGUE: dict[str, Entry] = {entry.key: entry for entry in (*REFLEX_ENTRIES, *VARIABILITY_ENTRIES)}

__all__ = ["CATALOGUE", "Entry", "method_keys"]


def method_keys(method: Method) -> tuple[str, ...]:
    """Return the keys of the indices that a test method gives, the main one first."""
    return tuple(key for key, entry in CATALOGUE.items() if entry.method is method)
