"""XLSX and XLS workbooks. A sheet is read exactly as the same table saved as text would be."""

import re
import zipfile
import zlib
from collections.abc import Sequence
from datetime import timedelta
from pathlib import Path

import numpy as np

from cardioreflex.errors import InputError
from cardioreflex.formats import limits, names
from cardioreflex.formats.imported import AmbiguityError, Choice, Imported, Request, damaged
from cardioreflex.formats.tables.meaning import read_table
from cardioreflex.formats.tables.table import drop_empty_rows, load_table
from cardioreflex.i18n import msg

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_SHORTEST_RIVAL_S = 15


def is_workbook(head: bytes) -> bool:
    """Recognise the containers that XLSX and XLS use."""
    return head.startswith((_ZIP, _COMPOUND_FILE))


def read_workbook(request: Request) -> Imported:
    """Read the one sheet that holds a recording. `channel` may name a sheet, or `sheet!column`."""
    sheets = {name: lines for name, rows in load_sheets(request.path).items() if (lines := _lines(rows))}
    typed_sheet, _, typed_column = (request.channel or "").partition("!")
    chosen = {
        name: lines for name, lines in sheets.items() if typed_sheet and names.same_name(name, typed_sheet)
    }
    if chosen and (len(sheets) > 1 or typed_column):
        sheets, request = chosen, request._replace(channel=typed_column or None)
    found: dict[str, Imported] = {}
    refusals: list[InputError] = []
    for name, lines in sorted(sheets.items(), key=lambda sheet: -len(sheet[1])):
        try:
            # A spreadsheet that expects another separator opens a text file with each row in one cell.
            in_columns = any("\t" in line for line in lines)
            found[name] = read_table(load_table([lines], "\t" if in_columns else None), request)
        except InputError as error:
            refusals.append(error)
    # A summary sheet may hold a few numbers that pass for intervals.
    long = {name: one for name, one in found.items() if one.recording.duration_s > _SHORTEST_RIVAL_S}
    if not long and refusals and (not found or isinstance(refusals[0], AmbiguityError)):
        raise refusals[0]
    found = long or found
    if not found:
        raise InputError(msg("it is empty"))
    if len(found) > 1:
        raise AmbiguityError(
            msg("several sheets hold a recording; give --channel one of {names}", names=list(found)),
            "channel",
            tuple(_preview(name, imported) for name, imported in found.items()),
        )
    [(name, imported)] = found.items()
    return imported.noting(msg("Sheet “{name}”.", name=name)) if len(sheets) > 1 or chosen else imported


def _preview(name: str, imported: Imported) -> Choice:
    recording = imported.recording
    values = recording.rr.rr_ms if recording.rr else recording.signals[recording.analysed].samples
    return Choice(name, np.asarray(values, np.float32)[:1500])


def load_sheets(path: Path, *, from_corner: bool = False) -> dict[str, list[list[str]]]:
    """Return each visible sheet's cells as text. `from_corner` starts at A1, even if it is empty."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    _check_size(path)
    try:
        with path.open("rb") as stream, CalamineWorkbook.from_filelike(stream) as book:
            return {
                sheet.name: [
                    list(map(_spell, row))
                    for row in book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=not from_corner)
                ]
                for sheet in book.sheets_metadata
                if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
            }
    except BaseException as error:
        # A panic of the Rust parser on a damaged file has a class that cannot be imported.
        if (
            isinstance(error, CalamineError | ValueError | OverflowError)
            or type(error).__name__ == "PanicException"
        ):
            raise InputError(msg("it is not a workbook, or is damaged or protected by a password")) from error
        raise


def _lines(rows: Sequence[Sequence[str]]) -> list[str]:
    lines = ("\t".join(row) for row in rows)
    return drop_empty_rows("\n".join(line if line.strip() else "" for line in lines))


def _spell(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return " ".join(str(cell).replace('"', "").split())


def _check_size(path: Path) -> None:
    """Refuse a workbook that unpacks, or whose sheets spread, to more than fits in memory."""
    too_large = InputError(msg("the workbook is too large; save the sheet as CSV"))
    if path.stat().st_size > limits.MAX_WORKBOOK_BYTES:
        raise too_large
    if not zipfile.is_zipfile(path):
        return
    try:
        with zipfile.ZipFile(path) as package:
            parts = package.infolist()
            if not any(part.filename.startswith("xl/") for part in parts):
                raise InputError(msg("it is an archive or a document, not an XLSX or XLS workbook"))
            if sum(part.file_size for part in parts) > limits.MAX_WORKBOOK_BYTES:
                raise too_large
            sheets = (package.read(part) for part in parts if "worksheets/" in part.filename)
            if sum(map(_spread, sheets)) > limits.MAX_WORKBOOK_CELLS:
                raise too_large
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        NotImplementedError,
        RuntimeError,
        UnicodeError,
    ) as error:
        raise damaged("XLSX") from error


def _spread(sheet: bytes) -> int:
    """Return how many cells lie within a sheet's furthest row and column: the parser allocates them all."""
    columns = {found[1] for found in re.finditer(rb'c r="([A-Z]{1,7})\d', sheet)}
    last_row = max((int(found[1]) for found in re.finditer(rb'c r="[A-Z]+(\d{1,12})', sheet)), default=0)
    widths = (sum((letter - 64) * 26**at for at, letter in enumerate(name[::-1])) for name in columns)
    return last_row * max(widths, default=0)
