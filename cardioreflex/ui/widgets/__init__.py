"""Widgets shared by all pages. Whatever text they are given stays text, never markup."""

from cardioreflex.ui.widgets.controls import Button, Choice
from cardioreflex.ui.widgets.dialogs import (
    Dialog,
    choose_file_to_open,
    choose_file_to_save,
    confirm,
    show_error,
    show_info,
    showing_errors,
)
from cardioreflex.ui.widgets.grades import GradeBadge, tone_icon
from cardioreflex.ui.widgets.layout import STRETCH, Banner, Card, clear_layout, column, form, row, scrolled
from cardioreflex.ui.widgets.table import Cell, TextTable
from cardioreflex.ui.widgets.text import ElidedLabel, Label, plain_tooltip, set_style

__all__ = [
    "STRETCH",
    "Banner",
    "Button",
    "Card",
    "Cell",
    "Choice",
    "Dialog",
    "ElidedLabel",
    "GradeBadge",
    "Label",
    "TextTable",
    "choose_file_to_open",
    "choose_file_to_save",
    "clear_layout",
    "column",
    "confirm",
    "form",
    "plain_tooltip",
    "row",
    "scrolled",
    "set_style",
    "show_error",
    "show_info",
    "showing_errors",
    "tone_icon",
]
