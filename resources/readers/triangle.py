"""A development triangle: years down and ages across, or one row for each cell."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from comptariff.errors import InputError
from comptariff.names import fold_name, squeeze
from resources.readers.checks.totals_rows import check_triangle_end, without_totals
from resources.readers.findings import Findings, listed, shown
from resources.readers.formats.any_file import Source, read_grid
from resources.readers.grid import Cells, Grid, mask
from resources.readers.header import check_mapping, header_score
from resources.readers.reading import table_from_grid
from resources.readers.settings import FileFormat
from resources.readers.values.column_text import REQUIRED, Habit, clean
from resources.readers.values.numbers import to_numbers
from resources.readers.values.typed_columns import habits
from warehouse.dictionary import Column, Kind, Table

if TYPE_CHECKING:
    import pandas as pd

_YEAR = Column("accident_year", Kind.YEAR, "The year of the accidents.", required=True)
_AMOUNT = Column("amount", Kind.NUMBER, "The cumulative amount; blank if not yet known.")
_LONG = Table(
    "triangle",
    "One row for each accident year and age.",
    (_YEAR, Column("age", Kind.INTEGER, "The development age.", required=True, minimum=0), _AMOUNT),
    key=("accident_year", "age"),
)
_AGE_WORD = (
    r"(?:x|m|y|d|dy|dev|development|lag|age|months?|mo|mths?|years?|yrs?|period"
    r"|mois|ans?|annees?|maand|maanden|mnd|jaar)"
)
_AGE = re.compile(rf"(?:{_AGE_WORD}_?){{0,2}}(\d{{1,4}})(?:_0+)?(?:_?{_AGE_WORD})?")


@dataclass(frozen=True)
class TriangleRead:
    frame: "pd.DataFrame"
    """accident_year, age and amount, for each cell that is not blank."""
    warnings: tuple[str, ...]


def read_triangle(
    path: Path, file_format: FileFormat | None = None, columns: Mapping[str, str] | None = None
) -> TriangleRead:
    """Read a triangle in wide or long form. Ages stay as they are written."""
    source = Source(Path(path), str(path), file_format or FileFormat())
    mapping = check_mapping(_LONG, columns or {}, "--column")
    long_score = header_score(_LONG, mapping)

    def score(row: Sequence[str]) -> float:
        return 1 + long_score(row) if long_score(row) >= 1 else _wide_score(row) or long_score(row)

    findings = Findings()
    grid = read_grid(source, score, _LONG.name, findings)
    if long_score(grid.header) >= 1 or not _wide_score(grid.header):
        frame = _read_long(grid, mapping, source, findings)
    else:
        frame = _read_wide(grid, mapping, source, findings)
    frame = frame.dropna(subset="amount").sort_values(list(_LONG.key), ignore_index=True)
    if frame.empty:
        raise InputError(f"{source.where}: the triangle has no amounts.")
    return TriangleRead(frame, findings.warnings)


def _ages(row: Sequence[str]) -> dict[int, int]:
    """The ages in a header, by position."""
    found = {at: _AGE.fullmatch(fold_name(cell[:40])) for at, cell in enumerate(row)}
    return {at: int(age[1]) for at, age in found.items() if age}


def _wide_score(row: Sequence[str]) -> float:
    """A header has ages in even steps, and none above the years. A row of amounts does not."""
    ages = _ages(row)
    if len(ages) < 2 or 0 in ages:
        return 0
    first, second, *_ = ordered = sorted(ages.values())
    is_row_of_data = first < 1900 and ages[min(ages)] >= 1900
    if is_row_of_data or second - first > 12 or 12 < first < 1900:
        return 0
    return 1.5 if len(set(np.diff(ordered[:3]))) == 1 else 1


def _read_long(
    grid: Grid, mapping: Mapping[str, str], source: Source, findings: Findings
) -> "pd.DataFrame":
    # The amount's column must be there, though its cells may be blank.
    required = replace(_LONG, columns=(*_LONG.columns[:2], replace(_AMOUNT, required=True)))
    if header_score(required, mapping)(grid.header) >= 1:
        return table_from_grid(grid, _LONG, mapping, source, findings).frame
    try:
        return table_from_grid(grid, required, mapping, source, findings).frame
    except InputError as error:
        raise InputError(
            f"{error}\nA triangle has the columns accident_year, age and amount; or the years in "
            "its first column, below a header of ages such as 12, 24, 36."
        ) from None


def _read_wide(
    grid: Grid, mapping: Mapping[str, str], source: Source, findings: Findings
) -> "pd.DataFrame":
    import pandas as pd

    ages, where = _ages(grid.header), grid.place.file
    if len(set(ages.values())) < len(ages):
        raise InputError(f"{where}: an age occurs twice in the header. Keep one column for each.")
    year_at = _year_position(grid, mapping.get(_YEAR.name, _YEAR.name), min(ages))
    spare = [name for at, name in enumerate(grid.header) if at not in (year_at, *ages)]
    if spare := [shown(name) if name.strip() else "one without a header" for name in spare]:
        findings.warn(where, f"columns that are not ages, and were not used: {listed(spare)}.")
    grid = without_totals(grid, [(_YEAR, year_at), *((_AMOUNT, at) for at in ages)], findings)
    check_triangle_end(grid, findings)
    decimal, _ = habits(grid, {}, source)
    years = _read_years(grid, year_at, decimal, findings)
    # All the ages are one column of amounts, so that any cell can settle the decimal mark.
    columns = [grid.columns[at] for at in ages]
    stacked = Cells(
        pa.chunked_array([chunk for cells in columns for chunk in cells.text.chunks], pa.string()),
        np.concatenate(
            [np.zeros(len(grid), bool) if c.native is None else c.native for c in columns]
        ),
    )
    amounts = to_numbers(clean(stacked), stacked.native, _AMOUNT, "", decimal, exact=False)
    for fault in amounts.faults:
        for nth, at in enumerate(ages):
            if len(rows := fault.rows[fault.rows // len(grid) == nth] % len(grid)):
                name, text = grid.header[at], grid.columns[at].text
                findings.problems.append(
                    grid.place.describe(rows, fault.what, fault.advice, name, text)
                )
    for note in amounts.notes:
        findings.warn(where, note)
    findings.raise_problems()
    return pd.DataFrame(
        {
            "accident_year": np.tile(years.to_numpy().astype(np.int64), len(ages)),
            "age": np.repeat(list(ages.values()), len(grid)),
            "amount": amounts.values.to_numpy(zero_copy_only=False),
        }
    )


def _year_position(grid: Grid, name: str, first_age: int) -> int:
    """The column so named; else the first before the ages that starts with a calendar year."""
    for at, cell in enumerate(grid.header):
        if squeeze(cell) == squeeze(name):
            return at
    if first_age == 0:
        raise InputError(f"{grid.place.file}: no accident years before the ages. Add them.")
    top = grid.row(0)[:first_age] if len(grid) else []
    return next((at for at, cell in enumerate(top) if re.fullmatch(r"(19|20)\d\d", cell)), 0)


def _read_years(grid: Grid, at: int, decimal: Habit, findings: Findings) -> pa.Array:
    cells, name = grid.columns[at], grid.header[at].strip() or _YEAR.name
    text = clean(cells)
    years = to_numbers(text, cells.native, _YEAR, name, decimal, exact=False)
    years.refuse(mask(text.is_null()), *REQUIRED)
    values = years.values.to_pylist()
    again = [year is not None and year in values[:row] for row, year in enumerate(values)]
    years.refuse(np.array(again, bool), "has a row already", "Keep one row for each year.")
    for fault in years.faults:
        findings.problems.append(
            grid.place.describe(fault.rows, fault.what, fault.advice, name, cells.text)
        )
    return years.values
