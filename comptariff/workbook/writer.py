"""Formatted sheets in an xlsx file: XlsxWriter lays them out, and `cells` fills the tables."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from textwrap import wrap
from typing import IO, Any

import pandas as pd
import xlsxwriter
from xlsxwriter.utility import xl_rowcol_to_cell

from comptariff.workbook.cells import rows_xml

MOST_ROWS = 1_048_575
"""What a sheet holds below its header."""

_ROWS_AT_A_TIME = 20_000
_HEADER = {"bold": True, "font_color": "white", "bg_color": "#17405C"}
_WIDEST = 90
_LINE_HEIGHT = 15


@dataclass(frozen=True)
class Sheet:
    """A table with its header in the first row."""

    name: str
    rows: pd.DataFrame
    formats: Mapping[str, str] = field(default_factory=dict)
    """Excel's number formats, by column."""


@dataclass(frozen=True)
class Listing:
    """A short list of named values, each with its own number format."""

    name: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Any]]
    """Cells; a number may be a pair of itself and its format."""
    widths: Sequence[int]


def write_sheets(sheets: Sequence[Sheet | Listing], path: Path) -> None:
    """Write the sheets in order. A table too long for one goes on in "Name 2", and so on."""
    shell, tables = io.BytesIO(), {}
    with xlsxwriter.Workbook(shell, {"in_memory": True}) as book:
        # XlsxWriter numbers only the first of several equal formats.
        number_format = cache(lambda shown: book.add_format({"num_format": shown}))
        for number, sheet in enumerate((part for one in sheets for part in _split(one)), 1):
            if isinstance(sheet, Listing):
                _write_listing(book, sheet)
            else:
                formats = _lay_out(book, sheet, number_format)
                tables[f"xl/worksheets/sheet{number}.xml"] = sheet.rows, formats
    with (
        zipfile.ZipFile(shell) as empty,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as full,
    ):
        for name in empty.namelist():
            with full.open(name, "w") as part:
                if name in tables:
                    _fill(part, empty.read(name).decode(), *tables[name])
                else:
                    part.write(empty.read(name))


def _split(sheet: Sheet | Listing) -> Iterator[Sheet | Listing]:
    if isinstance(sheet, Listing):
        yield sheet
        return
    for number, start in enumerate(range(0, max(len(sheet.rows), 1), MOST_ROWS), 1):
        name = sheet.name if number == 1 else f"{sheet.name} {number}"
        yield replace(sheet, name=name, rows=sheet.rows.iloc[start : start + MOST_ROWS])


def _new_page(book: Any, name: str) -> Any:
    page = book.add_worksheet(name)
    page.freeze_panes(1, 0)
    page.repeat_rows(0)
    page.set_landscape()
    page.fit_to_pages(1, 0)
    return page


def _write_listing(book: Any, listing: Listing) -> None:
    page, plain = _new_page(book, listing.name), {"align": "left", "valign": "top"}
    wrapped = book.add_format(plain | {"text_wrap": True})
    for column, (heading, width) in enumerate(zip(listing.headings, listing.widths, strict=True)):
        page.set_column(column, column, width)
        page.write_string(0, column, heading, book.add_format(_HEADER))
    for row, cells in enumerate(listing.rows, 1):
        # Not every spreadsheet program makes room for wrapped text by itself.
        sized = zip(cells, listing.widths, strict=True)
        lines = max(len(wrap(cell, width)) for cell, width in sized if isinstance(cell, str))
        page.set_row(row, _LINE_HEIGHT * max(lines, 1))
        for column, cell in enumerate(cells):
            value, shown = cell if isinstance(cell, tuple) else (cell, "General")
            if isinstance(value, str):
                page.write_string(row, column, value, wrapped)
            elif value is not None:
                page.write(row, column, value, book.add_format(plain | {"num_format": shown}))


def _lay_out(book: Any, sheet: Sheet, number_format: Callable[[str], Any]) -> list[Any]:
    """Write the header, and give each column's format."""
    page, formats = _new_page(book, sheet.name), []
    for position, (name, column) in enumerate(sheet.rows.items()):
        numeric = column.dtype.kind in "fiub"
        shown = sheet.formats.get(name, "General") if numeric else "@"
        formats.append(number_format(shown))
        longest = 14 if numeric else column.head(1000).astype("str").str.len().fillna(0).max()
        width = min(max(len(name) + 2, longest if len(column) else 0) + 2, _WIDEST)
        page.set_column(position, position, width, formats[-1])
        page.write_string(0, position, name, book.add_format(_HEADER))
    page.autofilter(0, 0, len(sheet.rows), len(formats) - 1)
    return formats


def _fill(part: IO[bytes], page: str, rows: pd.DataFrame, formats: list[Any]) -> None:
    corner = xl_rowcol_to_cell(len(rows), len(formats) - 1)
    page = re.sub('<dimension ref="[^"]*"', f'<dimension ref="A1:{corner}"', page, count=1)
    head, end, tail = page.partition("</sheetData>")
    part.write(head.encode())
    styles = [one.xf_index or 0 for one in formats]
    for start in range(0, len(rows), _ROWS_AT_A_TIME):
        part.write(rows_xml(rows.iloc[start : start + _ROWS_AT_A_TIME], start + 2, styles))
    part.write((end + tail).encode())
