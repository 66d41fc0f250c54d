"""The editable rows of a published table."""

from collections.abc import Sequence

from PySide6.QtCore import QAbstractItemModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import (
    QApplication,
    QHeaderView,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from cardioreflex.analysis.catalogue import CATALOGUE
from cardioreflex.analysis.norms.published import TypedRow
from cardioreflex.analysis.staging import STAGED_KEYS
from cardioreflex.exam.patient import SEX_NAMES, Sex
from cardioreflex.i18n import tr
from cardioreflex.ui.widgets import Choice

_INDEX, _SEX, _AGES, _LIMIT, _CITATION = range(5)
_WIDTHS_PX = (170, 110, 110, 170)
_Place = QModelIndex | QPersistentModelIndex


class LimitGrid(QTableWidget):
    """It always ends with an empty row. `paste_wanted` asks for the clipboard to be read as a table."""

    edited = Signal()
    paste_wanted = Signal()

    def __init__(self, rows: Sequence[TypedRow]) -> None:
        super().__init__(0, len(TypedRow._fields))
        self._keys = {str(CATALOGUE[key].name): key for key in STAGED_KEYS}
        self._sexes: dict[str, Sex] = {str(name): sex for sex, name in SEX_NAMES.items()}
        self.setHorizontalHeaderLabels(
            [tr("Index"), tr("Sex"), tr("Ages"), tr("Lowest normal value"), tr("Citation")]
        )
        for position, width_px in enumerate(_WIDTHS_PX):
            self.setColumnWidth(position, width_px)
        self.horizontalHeader().setSectionResizeMode(_CITATION, QHeaderView.ResizeMode.Stretch)
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self.setWordWrap(False)
        self.setItemDelegateForColumn(_INDEX, _ChoiceDelegate(self, tr("as above"), list(self._keys)))
        self.setItemDelegateForColumn(_SEX, _ChoiceDelegate(self, tr("both"), list(self._sexes)))
        self.itemChanged.connect(self._hear_change)
        self.clicked.connect(self._open_choice)
        self.set_rows(rows)

    @property
    def rows(self) -> list[TypedRow]:
        """The rows, up to the last that holds anything."""
        rows = [self._read_row(row) for row in range(self.rowCount())]
        while rows and not any(rows[-1]):
            rows.pop()
        return rows

    def set_rows(self, rows: Sequence[TypedRow]) -> None:
        self.blockSignals(True)
        self.setRowCount(len(rows) + 1)
        for position, row in enumerate([*rows, TypedRow()]):
            index, sex = CATALOGUE[row.key].name if row.key else "", SEX_NAMES[row.sex] if row.sex else ""
            for column, text in enumerate((index, sex, row.ages, row.limit, row.citation)):
                self.setItem(position, column, QTableWidgetItem(str(text)))
        self.blockSignals(False)
        self.edited.emit()

    def remove_selected(self) -> None:
        """Remove rows, handing their ratio and citation down to a row that took them from above."""
        gone = {place.row() for place in self.selectedIndexes()}
        kept, above = [], TypedRow()
        for position, row in enumerate(self.rows):
            above = row._replace(key=row.key or above.key, citation=row.citation or above.citation)
            if position not in gone:
                kept.append(above)
                above = TypedRow()
        self.clearSelection()
        self.set_rows(kept)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Paste):
            text = QApplication.clipboard().text().strip()
            is_one_cell = "\n" not in text and "\t" not in text and self.currentColumn() >= _AGES
            if is_one_cell:
                self.model().setData(self.currentIndex(), text)
            else:
                self.paste_wanted.emit()
        elif event.matches(QKeySequence.StandardKey.Delete):
            for item in self.selectedItems():
                item.setText("")
        else:
            super().keyPressEvent(event)

    def _read_row(self, row: int) -> TypedRow:
        index, sex, *texts = (self.model().index(row, at).data() or "" for at in range(self.columnCount()))
        return TypedRow(self._keys.get(index, ""), self._sexes.get(sex), *map(str.strip, texts))

    def _hear_change(self) -> None:
        if len(self.rows) == self.rowCount():
            self.insertRow(self.rowCount())
        self.edited.emit()

    def _open_choice(self, place: QModelIndex) -> None:
        if place.column() < _AGES:
            self.edit(place)


class _ChoiceDelegate(QStyledItemDelegate):
    """Edits a cell with a drop-down list, and says what an empty cell means."""

    def __init__(self, parent: QWidget, empty: str, names: list[str]) -> None:
        super().__init__(parent)
        self._options = [("", empty), *((name, name) for name in names)]

    def initStyleOption(self, option: QStyleOptionViewItem, index: _Place) -> None:
        super().initStyleOption(option, index)
        if not index.data():
            first_index = (index.row(), index.column()) == (0, _INDEX)
            option.text = tr("Choose…") if first_index else self._options[0][1]
            option.features |= QStyleOptionViewItem.ViewItemFeature.HasDisplay
            option.font.setItalic(True)

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: _Place) -> QWidget:
        editor = Choice(self._options)
        editor.setParent(parent)
        editor.activated.connect(lambda: self.commitData.emit(editor))
        return editor

    def setEditorData(self, editor: QWidget, index: _Place) -> None:
        if isinstance(editor, Choice):
            editor.choose(index.data() or "")

    def setModelData(self, editor: QWidget, model: QAbstractItemModel, index: _Place) -> None:
        if isinstance(editor, Choice):
            model.setData(index, editor.value)
