"""Which sheets of a workbook hold the table."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import pyarrow as pa

from comptariff.errors import InputError, did_you_mean
from comptariff.names import squeeze
from resources.readers.findings import Findings, listed, shown
from resources.readers.formats.workbook import Workbook
from resources.readers.grid import Cells, Grid, HeaderScore, filled
from resources.readers.values.sexes import sex_in
from warehouse.tables.inputs import EXPOSURE, MORTALITY

_MOST_SHEETS_SHOWN = 12
_YEAR = re.compile(r"\D*((?:19|20)\d\d)\D*")


@dataclass(frozen=True)
class _Sheet:
    name: str
    grid: Grid
    rank: tuple[float, bool]
    """How far the header has what is needed, up to 1; and whether there are rows below it."""

    @property
    def series(self) -> str:
        """What "Claims 2023" and "Claims 2024" share. Excel's copy "Claims (2)" does not."""
        return re.sub(r"[\d\s_-]+", "", self.name).lower()


def read_sheets(
    book: Workbook,
    score: HeaderScore,
    named: str | Sequence[str] | None,
    table_name: str,
    setting: str,
    findings: Findings,
) -> list[Grid]:
    """The sheets that are named; or else the one whose header fits, or a numbered series."""
    names = [named] if isinstance(named, str) else named
    sheets = []
    for name in dict.fromkeys(_named(book, each) for each in names) if names else book.names:
        grid = book.grid(name, score)
        if table_name == EXPOSURE.name:
            grid = _with_year_of(name, grid, score)
        if names or filled(grid.header):
            has_rows = any(any(cells.text.unique().to_pylist()) for cells in grid.columns)
            sheets.append(_Sheet(name, grid, (min(score(grid.header), 1), has_rows)))
    if not sheets:
        raise InputError(f"{book.where}: the workbook is empty. Extract it again, or remove it.")
    chosen = sheets if names else _choose(book, sheets, table_name, setting, findings)
    for sheet in chosen:
        if not filled(sheet.grid.header):
            raise InputError(f"{sheet.grid.place.file}: no header at the top of the sheet.")
        if sheet.grid.header[-1] is _YEAR_OF_SHEET:
            findings.warn(book.where, "the accident years were taken from the sheets' names.")
    return [sheet.grid for sheet in chosen]


def _choose(
    book: Workbook, sheets: list[_Sheet], table_name: str, setting: str, findings: Findings
) -> list[_Sheet]:
    visible = [sheet for sheet in sheets if sheet.name in book.visible] or sheets
    best = max(visible, key=lambda sheet: (sheet.rank, squeeze(sheet.name) == squeeze(table_name)))
    if best.rank != (1, True):
        return [best]
    chosen = [sheet for sheet in visible if sheet.rank == best.rank]
    advice = f"Name the one to read, or several, with {setting}."
    sexes = [sex_in(sheet.name, letters=True) for sheet in chosen]
    one_for_each_sex = table_name == MORTALITY.name and len(set(sexes) - {None}) == len(sexes)
    if not one_for_each_sex and any(sheet.series != best.series for sheet in chosen):
        raise InputError(
            f"{book.where}: the sheets {_some(chosen)} all have the columns needed. They could be "
            f"parts of one table, or versions of it. {advice}"
        )
    for other in sheets:
        is_hidden = other.name not in book.visible
        if any(other is sheet for sheet in chosen) or not _looks_like(other, best):
            continue
        if is_hidden and other.series != best.series:
            findings.warn(book.where, f"the hidden sheet {shown(other.name)} was not read.")
            continue
        why = "is hidden" if is_hidden else "lacks the header, or a part of it"
        raise InputError(
            f"{book.where}: the sheet {shown(other.name)} looks like more rows of "
            f"{shown(best.name)}, but it {why}. If it belongs to the table, mend that. If not, "
            f"name the sheets to read with {setting}."
        )
    if len(chosen) > 1:
        findings.warn(book.where, f"the sheets {_some(chosen)} were read as one table.")
    return chosen


def _looks_like(other: _Sheet, sheet: _Sheet) -> bool:
    """Whether a sheet has much the same header, or starts with a row like the other's last."""
    ours, theirs = ({*map(squeeze, each.grid.header)} - {""} for each in (sheet, other))
    is_alike = other.rank[0] == 1 or len(ours) == len(theirs) or other.series == sheet.series
    if 2 * len(ours & theirs) > len(ours) and is_alike:
        return other.rank[1]
    first, model = other.grid.header, sheet.grid.row(len(sheet.grid) // 2)
    pairs = [(a, b) for a, b in zip(first, model, strict=False) if a.strip() and b]
    numeric = [(a.lstrip("-")[:1].isdigit(), b.lstrip("-")[:1].isdigit()) for a, b in pairs]
    return (
        len(pairs) > max(1, 0.7 * max(filled(first), filled(model)))
        and (True, True) in numeric
        and all(a == b for a, b in numeric)
    )


class _Added(str):
    """The header of a column that the file itself lacks."""


_YEAR_OF_SHEET = _Added("accident_year")


def _with_year_of(name: str, grid: Grid, score: HeaderScore) -> Grid:
    """The sheet "2024" of an exposure need not repeat its year in a column."""
    header, year = [*grid.header, _YEAR_OF_SHEET], _YEAR.fullmatch(name)
    if not (year and score(grid.header) < 1 <= score(header)):
        return grid
    # A column of years under another name must be mapped: the name could be the extract's date.
    for cells in grid.columns:
        if len(grid) and all(map(_is_year, cells.text.unique().to_pylist())):
            return grid
    rows = zip(*(cells.text.to_pylist() for cells in grid.columns), strict=True)
    years = [year[1] if filled(row) > 1 else "" for row in rows]
    column = Cells(pa.chunked_array([years], pa.string()))
    return replace(grid, header=header, columns=[*grid.columns, column])


def _is_year(cell: str) -> bool:
    return re.fullmatch(r"(19|20)\d\d", cell) is not None


def _some(sheets: Sequence[_Sheet]) -> str:
    return listed([shown(sheet.name) for sheet in sheets], most=_MOST_SHEETS_SHOWN)


def _named(book: Workbook, named: str) -> str:
    alike = [name for name in book.names if squeeze(name) == squeeze(named)]
    if named in book.names or len(alike) == 1:
        return named if named in book.names else alike[0]
    has = listed(list(map(shown, book.names)), most=_MOST_SHEETS_SHOWN)
    raise InputError(
        f"{book.where}: no sheet {shown(named)}. It has {has}.{did_you_mean(named, book.names)}"
    )
