"""The "Review" page: the findings of an exam, and the tools to check and correct them."""
