"""Excel workbooks, read with calamine."""

import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, time
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from comptariff.errors import InputError, did_you_mean
from comptariff.names import squeeze
from resources.readers.checks import limits
from resources.readers.findings import Findings, listed, shown
from resources.readers.formats.sheet_xml import WorkbookXml
from resources.readers.grid import Cells, Grid, HeaderScore, Place, filled, find_header

Sheet = list[list[Any]]
"""Cell values, row by row from A1."""

_MOST_SHEETS_SHOWN = 12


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
            f"{where}: the workbook is damaged or cut short, or is not an xlsx file. "
            "Open it in Excel and save it again, or extract it again."
        ) from error


class Workbook:
    def __init__(self, xml: WorkbookXml, book: CalamineWorkbook, where: str) -> None:
        self._xml, self._book, self.where = xml, book, where
        sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        self.names = [sheet.name for sheet in sheets]
        self.visible = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]

    def place_of(self, name: str) -> str:
        return f"{self.where}, sheet {shown(name)}"

    def sheet(self, name: str) -> Sheet:
        with _refusing_damage(self.where):
            marks = self._xml.survey(name, self.place_of(name))
            rows: Sheet = self._book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        for row, column in marks.percent:
            if _holds_a_number(rows, row, column):
                percent = Decimal(cell_text(rows[row][column])).scaleb(2)
                rows[row][column] = _Shown(f"{percent:f}%")
        for (row, column), digits in marks.padded.items():
            if _holds_a_number(rows, row, column):
                rows[row][column] = _Shown(cell_text(rows[row][column]).zfill(digits))
        for (row, column), text in marks.broken.items():
            if 0 <= row < len(rows) and column < len(rows[row]):
                rows[row][column] = text
        return rows


def _holds_a_number(rows: Sheet, row: int, column: int) -> bool:
    inside = 0 <= row < len(rows) and column < len(rows[row])
    return inside and type(rows[row][column]) in (int, float)


@contextmanager
def open_workbook(path: Path, where: str) -> Iterator[Workbook]:
    with path.open("rb") as file:
        with _refusing_damage(where):
            xml = WorkbookXml(zipfile.ZipFile(file), where)
            book = CalamineWorkbook.from_path(path)
        with book:
            yield Workbook(xml, book, where)


def cell_text(value: Any) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, datetime) and value.time() == time():
        return str(value.date())
    return str(value)


def read_sheet(
    book: Workbook,
    score: HeaderScore,
    named: str | None,
    table_name: str,
    setting: str,
    findings: Findings,
) -> Grid:
    """The sheet that is named, or else the one whose header fits."""
    if named is not None:
        name = _named_sheet(book, named)
        return _as_grid(book.sheet(name), book.place_of(name), score)
    sheets, ranks = {}, {}
    for name in book.visible or book.names:
        rows = book.sheet(name)
        top = _top(rows)
        at, best = find_header(top, score)
        if any(map(filled, top)):
            has_rows = any(value != "" for row in rows[at + 1 :] for value in row)
            ranks[name] = (min(best, 1), has_rows)
            sheets[name] = rows
            sheets = {each: sheets[each] for each in sheets if ranks[each] == max(ranks.values())}
    if not sheets:
        raise InputError(f"{book.where}: the workbook is empty. Extract it again, or remove it.")
    fitting = list(sheets)
    namesake = next((each for each in fitting if squeeze(each) == squeeze(table_name)), None)
    if len(fitting) > 1 and ranks[fitting[0]] == (1, True):
        all_fit = f"the sheets {_some(fitting)} all have the columns needed"
        if namesake is None:
            raise InputError(f"{book.where}: {all_fit}. Name the one to read with {setting}.")
        findings.warn(book.where, f"{all_fit}; only {shown(namesake)} was read.")
    name = namesake or fitting[0]
    return _as_grid(sheets[name], book.place_of(name), score)


def _some(names: Sequence[str]) -> str:
    return listed([shown(name) for name in names], most=_MOST_SHEETS_SHOWN)


def _named_sheet(book: Workbook, named: str) -> str:
    alike = [name for name in book.names if squeeze(name) == squeeze(named)]
    if named in book.names or len(alike) == 1:
        return named if named in book.names else alike[0]
    raise InputError(
        f"{book.where}: no sheet {shown(named)}. It has {_some(book.names)}."
        + did_you_mean(named, book.names)
    )


def _top(rows: Sheet) -> list[list[str]]:
    return [list(map(cell_text, row)) for row in rows[: limits.ROWS_TO_HEADER]]


def _as_grid(rows: Sheet, where: str, score: HeaderScore) -> Grid:
    top = _top(rows)
    if not any(map(filled, top)):
        raise InputError(f"{where}: no header in the first {limits.ROWS_TO_HEADER} rows.")
    at, _ = find_header(top, score)
    body = rows[at + 1 :]
    columns = [_as_cells([row[column] for row in body]) for column in range(len(top[at]))]
    place = Place(where, "row", np.arange(at + 2, len(rows) + 1))
    return Grid(place, top[at], columns, top[:at])


def _as_cells(values: list[Any]) -> Cells:
    text = [value if type(value) is str else cell_text(value) for value in values]
    native = np.array([type(value) is not str for value in values], bool)
    return Cells(pa.chunked_array([text], pa.string()), native)
