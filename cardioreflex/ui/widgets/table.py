"""A read-only table whose rows stand for Python objects."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRect, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QHeaderView,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTreeWidget,
    QTreeWidgetItem,
)

from cardioreflex.ui.theme import Tone, colors, font
from cardioreflex.ui.widgets.grades import tone_icon
from cardioreflex.ui.widgets.text import plain_tooltip

_Value = TypeVar("_Value")
_PADDING_PX = 4
_MOST_LINES = 3
_TO_THE_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


@dataclass(frozen=True)
class Cell:
    """A cell that is more than words. A `tone` adds its sign; a `figure` is bold and set to the right."""

    text: str
    tone: Tone | None = None
    tooltip: tuple[str, ...] = ()
    figure: bool = False
    muted: bool = False


class TextTable(QTreeWidget, Generic[_Value]):
    """Rows of cells. The column `stretch` takes the spare width and wraps; `empty` stands in for no rows."""

    def __init__(self, headers: Sequence[str], *, stretch: int | None = 0, empty: str = "") -> None:
        super().__init__()
        self._values: list[_Value | None] = []
        self._lines: list[tuple[Cell | str, ...]] = []
        self._stretch = stretch
        self.empty = empty
        self.setRootIsDecorated(False)
        self.setVerticalScrollMode(QTreeWidget.ScrollMode.ScrollPerPixel)
        self.verticalScrollBar().setSingleStep(20)
        self.setAllColumnsShowFocus(True)
        self.header().setStretchLastSection(False)
        self.header().setSectionsMovable(False)
        self.set_headers(headers)
        if stretch is not None:
            self.setWordWrap(True)
            self.setItemDelegateForColumn(stretch, _WrappingDelegate(self))
            self.header().sectionResized.connect(self._wrap_again)

    def set_headers(self, headers: Sequence[str]) -> None:
        self.setColumnCount(len(headers))
        self.setHeaderLabels(list(headers))
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        if self._stretch is not None:
            self.header().setSectionResizeMode(self._stretch, QHeaderView.ResizeMode.Stretch)

    def fit_height(self) -> None:
        """Be as tall as all the rows, for a place that scrolls as a whole."""
        rows_px = sum(map(self.sizeHintForRow, range(self.topLevelItemCount())))
        self.setFixedHeight(
            rows_px + self.header().sizeHint().height() + self.horizontalScrollBar().sizeHint().height()
        )

    def set_rows(self, rows: Iterable[tuple[_Value | None, Sequence[Cell | str]]]) -> None:
        """Replace the rows without a signal, keeping the place scrolled to. A row for None is a heading."""
        listed = list(rows)
        values, lines = [value for value, _ in listed], [tuple(cells) for _, cells in listed]
        self.blockSignals(True)
        self.selectionModel().clear()
        if values == self._values and list(map(len, lines)) == list(map(len, self._lines)):
            # After an edit most rows are as they were, and laying all out again is slow.
            for position, (old, new) in enumerate(zip(self._lines, lines, strict=True)):
                if old != new:
                    _fill_item(self._item(position), new)
        else:
            self._lay_out_rows(values, lines)
        self._values, self._lines = values, lines
        self.blockSignals(False)
        self.viewport().update()

    @property
    def values(self) -> list[_Value]:
        return [value for value in self._values if value is not None]

    @property
    def selected(self) -> _Value | None:
        """What the first selected row stands for."""
        return next(iter(self.all_selected), None)

    @property
    def all_selected(self) -> list[_Value]:
        values = (self._values[self.indexOfTopLevelItem(item)] for item in self.selectedItems())
        return [value for value in values if value is not None]

    def select(self, value: _Value | None, *, quietly: bool = False) -> None:
        """Select the row that stands for a value, if there is one; `quietly` sends no signal."""
        if value is not None and value in self._values:
            self.blockSignals(quietly)
            self.setCurrentItem(self._item(self._values.index(value)))
            self.blockSignals(False)

    def _item(self, position: int) -> QTreeWidgetItem:
        item = self.topLevelItem(position)
        assert item is not None
        return item

    def _lay_out_rows(self, values: list[_Value | None], lines: list[tuple[Cell | str, ...]]) -> None:
        scrolled_to = self.verticalScrollBar().value()
        self.clear()
        items = [QTreeWidgetItem() for _ in lines]
        for item, cells in zip(items, lines, strict=True):
            _fill_item(item, cells)
        self.addTopLevelItems(items)
        for item, value in zip(items, values, strict=True):
            if value is None:
                item.setFirstColumnSpanned(True)
                item.setFlags(Qt.ItemFlag.ItemIsEnabled)
                item.setFont(0, font(13, bold=True))
                item.setBackground(0, QColor(colors().window))
        for position in range(self.columnCount()):
            if any(item.data(position, Qt.ItemDataRole.TextAlignmentRole) for item in items):
                self.headerItem().setTextAlignment(position, _TO_THE_RIGHT)
        self.doItemsLayout()
        self.verticalScrollBar().setValue(scrolled_to)

    def _wrap_again(self, position: int) -> None:
        if position == self._stretch:
            self.scheduleDelayedItemsLayout()

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self._values:
            with QPainter(self.viewport()) as painter:
                painter.setPen(colors().muted)
                centred = Qt.AlignmentFlag.AlignCenter.value | Qt.TextFlag.TextWordWrap.value
                painter.drawText(self.viewport().rect().adjusted(20, 0, -20, 0), centred, self.empty)


class _WrappingDelegate(QStyledItemDelegate):
    """Makes a row as tall as its wrapped words, which a tree view draws but leaves no room for."""

    def __init__(self, table: QTreeWidget) -> None:
        super().__init__(table)
        self._table = table

    def sizeHint(self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex) -> QSize:
        metrics, width_px = self._table.fontMetrics(), self._table.columnWidth(index.column())
        room = QRect(0, 0, max(width_px - 4 * _PADDING_PX, 40), 0)
        height_px = metrics.boundingRect(room, Qt.TextFlag.TextWordWrap, index.data() or " ").height()
        if self._table.isFirstColumnSpanned(index.row(), QModelIndex()):
            height_px = metrics.height()
        return QSize(width_px, min(height_px, _MOST_LINES * metrics.lineSpacing()) + 2 * _PADDING_PX + 1)


def _fill_item(item: QTreeWidgetItem, cells: Sequence[Cell | str]) -> None:
    role = Qt.ItemDataRole
    for position, given in enumerate(cells):
        cell = Cell(given) if isinstance(given, str) else given
        item.setText(position, cell.text)
        item.setToolTip(position, plain_tooltip(*(cell.tooltip or (cell.text,))))
        item.setData(position, role.DecorationRole, tone_icon(cell.tone) if cell.tone else None)
        item.setData(position, role.ForegroundRole, QColor(colors().muted) if cell.muted else None)
        if cell.figure:
            item.setFont(position, font(bold=True))
            item.setTextAlignment(position, _TO_THE_RIGHT)
