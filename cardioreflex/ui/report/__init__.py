"""The Report page: the conclusion, a preview of the real PDF, printing, saving and signing."""

from cardioreflex.ui.report.page import ReportPage

__all__ = ["ReportPage"]
