"""The Exam page: set-up, signal check and the run."""

from cardioreflex.ui.exam.page import ExamPage

__all__ = ["ExamPage"]
