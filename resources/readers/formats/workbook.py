"""Workbooks of Excel and LibreOffice, read with calamine."""

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time
from decimal import Decimal
from pathlib import Path
from typing import IO, Any

import numpy as np
import pyarrow as pa
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from comptariff.errors import InputError
from resources.readers.checks import limits
from resources.readers.findings import shown
from resources.readers.formats.sheet_marks.marks import Position, SheetMarks, WorkbookMarks
from resources.readers.formats.sheet_marks.ods import OdsMarks
from resources.readers.formats.sheet_marks.package import Package
from resources.readers.formats.sheet_marks.xlsx import XlsxMarks
from resources.readers.grid import Cells, Grid, HeaderScore, Place, find_header

Sheet = list[list[Any]]
"""Cell values, row by row from A1."""

OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
"""How an xls file begins, and any workbook with a password."""

_XLSX, _XLSB, _ODS = "xl/workbook.xml", "xl/workbook.bin", "content.xml"


class _Shown(str):
    """The text of a number that Excel shows as a percentage, or with leading zeros."""


@contextmanager
def _refusing_damage(where: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    # Zip, XML and calamine each fail in their own ways, and a Rust panic is not an Exception.
    except BaseException as error:
        raise InputError(
            f"{where}: the workbook is damaged or cut short, or has a password. "
            "Open it in Excel and save it again without one, or extract it again."
        ) from error


class Workbook:
    def __init__(self, marks: WorkbookMarks, book: CalamineWorkbook, where: str) -> None:
        self._marks, self._book, self.where = marks, book, where
        sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        self.names = [sheet.name for sheet in sheets]
        self.visible = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]

    def place_of(self, name: str) -> str:
        return f"{self.where}, sheet {shown(name)}"

    def sheet(self, name: str) -> Sheet:
        return self._read(name)[0]

    def grid(self, name: str, score: HeaderScore) -> Grid:
        """The sheet from the row that looks most like the header."""
        rows, copied = self._read(name)
        top = [list(map(cell_text, row)) for row in rows[: limits.ROWS_TO_HEADER]] or [[]]
        at, _ = find_header(top, score)
        body = rows[at + 1 :]
        return Grid(
            Place(self.place_of(name), "row", np.arange(len(body)) + at + 2),
            top[at],
            [_as_cells([row[column] for row in body]) for column in range(len(top[at]))],
            top[:at],
            merged={top[at][column]: row + 1 for row, column in reversed(copied) if row > at},
            day_numbers="excel_1904" if self._marks.is_1904 else None,
        )

    def _read(self, name: str) -> tuple[Sheet, list[Position]]:
        """The values as a user sees them, and the first cell of each range that was filled down."""
        marks = SheetMarks(self.place_of(name))
        with _refusing_damage(self.where):
            self._marks.survey(name, marks)
            rows: Sheet = self._book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        if marks.broken:
            # Calamine leaves out a last row or column that has only errors.
            width = max(len(rows[0]) if rows else 0, *(column + 1 for _, column in marks.broken))
            rows += [[] for _ in range(max(marks.broken)[0] + 1 - len(rows))]
            rows = [row + [""] * (width - len(row)) for row in rows]
        for (row, column), text in marks.broken.items():
            rows[row][column] = text
        for (row, column), code in marks.formats.items():
            if type(value := _value(rows, row, column)) in (int, float):
                text = cell_text(value)
                as_shown = f"{Decimal(text).scaleb(2):f}%" if "%" in code else text.zfill(len(code))
                rows[row][column] = _Shown(as_shown)
        return rows, _fill_merged(rows, marks)


def _value(rows: Sheet, row: int, column: int) -> Any:
    return rows[row][column] if 0 <= row < len(rows) and column < len(rows[row]) else ""


def _fill_merged(rows: Sheet, marks: SheetMarks) -> list[Position]:
    """A cell that is merged over several rows holds for each of them that is not empty."""
    copied = []
    for (top, column), last in marks.merged:
        value = _value(rows, top, column)
        below = [row for row in rows[top + 1 : last + 1] if any(cell != "" for cell in row)]
        if value != "" and below:
            copied.append((top, column))
            for row in below:
                row[column] = value
    return copied


def is_zipped_workbook(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return not {_XLSX, _XLSB, _ODS}.isdisjoint(archive.namelist())
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        return False


@contextmanager
def open_workbook(path: Path, where: str) -> Iterator[Workbook]:
    with path.open("rb") as file:
        with _refusing_damage(where):
            marks = _open_marks(file, where)
            # From its bytes, because calamine would trust the ending of its name.
            file.seek(0)
            book = CalamineWorkbook.from_filelike(file)
        with book:
            yield Workbook(marks, book, where)


def _open_marks(file: IO[bytes], where: str) -> WorkbookMarks:
    if file.read(len(OLD_WORKBOOK)) == OLD_WORKBOOK:
        from resources.readers.formats.sheet_marks.xls import XlsMarks

        return XlsMarks(OLD_WORKBOOK + file.read())
    package = Package(zipfile.ZipFile(file), where)
    if _XLSB in package:
        from resources.readers.formats.sheet_marks.xlsb import XlsbMarks

        return XlsbMarks(package)
    return XlsxMarks(package) if _XLSX in package else OdsMarks(package)


def cell_text(value: Any) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, datetime) and value.time() == time():
        return str(value.date())
    return str(value)


def _as_cells(values: list[Any]) -> Cells:
    text = [value if type(value) is str else cell_text(value) for value in values]
    native = np.array([type(value) is not str for value in values], bool)
    return Cells(pa.chunked_array([text], pa.string()), native)
