"""Which layout a triangle's file has: long, wide, or either of them without a header."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from comptariff.errors import InputError
from comptariff.names import squeeze
from resources.readers.findings import Findings, shown
from resources.readers.formats.any_file import Source, read_grid
from resources.readers.grid import Cells, Grid
from resources.readers.header import check_mapping, header_score
from resources.readers.settings import FileFormat
from resources.readers.triangle.cells import AGE, AMOUNT, CELLS, ORIGIN, TriangleRead
from resources.readers.triangle.labels import calendar_key, unit_of
from resources.readers.triangle.long import read_long, usual_names
from resources.readers.triangle.wide import development_columns, read_wide, wide_score
from resources.readers.values.column_text import MISSING_TEXT

if TYPE_CHECKING:
    import pandas as pd

_OUR_NAMES = {"origin": ORIGIN.name, "development": AGE.name, "valuationdate": AGE.name}
_AMOUNT = re.compile(r"[-–(€$£ ]*[\d.,'\s]*(?:[eE][+-]?\d+)?[)€ ]*")
_KEY = [ORIGIN.name, AGE.name]


def read_triangle(
    path: Path,
    file_format: FileFormat | None = None,
    columns: Mapping[str, str] | None = None,
    *,
    only_rows: Sequence[tuple[str, str]] = (),
    add_up: bool = False,
) -> TriangleRead:
    """Read a triangle in wide or long form. Ages stay as they are written.

    `columns` maps accident_year, age and amount to the file's names. `only_rows` keeps the rows
    that have these values in these columns, and `add_up` sums the rows of one cell.
    """
    source = Source(Path(path), str(path), file_format or FileFormat(), None, tuple(only_rows))
    given = {_OUR_NAMES.get(squeeze(ours), ours): name for ours, name in (columns or {}).items()}
    mapping = check_mapping(CELLS, given, "--column")

    def long_score(row: Sequence[str]) -> float:
        return header_score(CELLS, usual_names(row, mapping))(row)

    def score(row: Sequence[str]) -> float:
        as_long = long_score(row)
        return 1 + as_long if as_long >= 1 else wide_score(row) or max(as_long, _data_score(row))

    findings = Findings()
    grid = read_grid(source, score, CELLS.name, findings)
    if above := [row for row in grid.titles if _data_score(row) and not development_columns(row)]:
        raise InputError(
            f"{grid.place.file}: the row {shown(' '.join(above[0]).strip())} stands above what "
            "seems to be the header. Put a header of ages at the top, such as 12, 24, 36."
        )
    if _data_score(grid.header) and not development_columns(grid.header):
        grid = _with_a_header(grid, findings)
    across = [] if long_score(grid.header) >= 1 else development_columns(grid.header)
    if across:
        cells = read_wide(grid, across, mapping, source, findings, add_up=add_up)
        age_headers, amount_header = [grid.header[at] for at in across], ""
    else:
        cells, headers = read_long(grid, mapping, source, findings, add_up=add_up)
        age_headers, amount_header = [headers[AGE.name]], headers[AMOUNT.name]
    if cells["amount"].isna().all():
        raise InputError(f"{source.where}: the triangle has no amounts.")
    if add_up:
        cells = _added_up(cells, source.where, findings)
    for name in _KEY:
        if cells[name].str.fullmatch(r"\d+").all():
            cells = cells.astype({name: np.int64})
    cells = cells.sort_values(_KEY, ignore_index=True)
    # "DevelopmentYear" may head 12, 24, 36, so a header only settles ages that count periods.
    ages = cells["age"].unique()
    counts_periods = ages.dtype.kind == "i" and (np.diff(np.sort(ages)) == 1).any()
    return TriangleRead(
        cells.dropna(subset="amount", ignore_index=True),
        findings.warnings,
        cells,
        unit_of(age_headers) if counts_periods else None,
        amount_header,
    )


def _data_score(row: Sequence[str]) -> float:
    """A little for an origin and its amounts. Without a header, the oldest is taken as the top."""
    cells = [cell.strip() for cell in row if cell.strip()]
    are_amounts = all(cell in MISSING_TEXT or _AMOUNT.fullmatch(cell) for cell in cells[1:])
    if len(cells) < 2 or not are_amounts or not (key := calendar_key(cells[0])):
        return 0
    return 0.1 - float("0." + re.sub(r"\D", "", key)) / 10


def _with_a_header(grid: Grid, findings: Findings) -> Grid:
    """The grid with its first line among the rows, below a header of ours."""
    first_line = grid.place.numbers[0] - 1 if len(grid) else 1
    columns = [
        Cells.joined([_as_cell(name, cells), cells])
        for name, cells in zip(grid.header, grid.columns, strict=True)
    ]
    origins = columns[0].text.to_pylist()
    if len(columns) == len(CELLS.names) and len(set(origins)) < len(origins):
        header, taken = CELLS.names, "the origin, the age and the amount"
    else:
        first, *others = grid.positions
        header = [ORIGIN.name, *(str(at - first) for at in others)]
        taken = f"the origin, and the ages {header[1]} to {header[-1]} in even steps"
    findings.warn(grid.place.file, f"there is no header, so the columns are assumed to be {taken}.")
    place = replace(grid.place, numbers=np.append(first_line, grid.place.numbers))
    return replace(grid, place=place, header=header, columns=columns)


def _as_cell(name: str, below: Cells) -> Cells:
    """A header keeps only its text. In a workbook, this one was a number or a date."""
    return Cells(pa.chunked_array([[name]]), None if below.native is None else np.ones(1, bool))


def _added_up(cells: "pd.DataFrame", where: str, findings: Findings) -> "pd.DataFrame":
    amounts = cells.groupby(_KEY)["amount"]
    parts = amounts.count()
    if (parts[parts > 0].groupby(ORIGIN.name).nunique() > 1).any():
        findings.warn(
            where,
            "some cells of an origin add up more rows than others. Unless the amounts are "
            "movements, a missing row then looks like development.",
        )
    return amounts.sum(min_count=1).reset_index()
