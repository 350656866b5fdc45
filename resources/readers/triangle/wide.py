"""A triangle with origins down and development across."""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from comptariff.errors import InputError
from comptariff.names import squeeze
from resources.readers.checks.cut_short import check_triangle_end
from resources.readers.checks.totals_rows import without_totals
from resources.readers.findings import Findings, listed, shown
from resources.readers.formats.any_file import Source
from resources.readers.grid import Cells, Grid
from resources.readers.triangle.cells import AMOUNT, ORIGIN, how_to_choose, read_labels
from resources.readers.triangle.labels import age_of, calendar_key, to_labels
from resources.readers.values.column_text import Habit, clean
from resources.readers.values.numbers import to_numbers
from resources.readers.values.typed_columns import habits
from warehouse.dictionary import Kind

if TYPE_CHECKING:
    import pandas as pd

_FIRST_YEAR = 1800


def development_columns(row: Sequence[str]) -> list[int]:
    """Where a header has ages in even steps, or periods in order. A row of amounts has neither."""
    periods = {at: key for at, cell in enumerate(row) if (key := calendar_key(cell))}
    ages = {at: age for at, cell in enumerate(row) if (age := age_of(cell)) is not None}
    if 0 in periods or 0 in ages:
        return []
    if len(periods) > 1 and ages.keys() <= periods.keys():
        keys = list(periods.values())
        years = sorted({int(key[:4]) for key in keys})
        is_even = len(set(map(len, keys))) == 1 and all(b - a <= 2 for a, b in pairwise(years))
        has_amounts = any(
            re.fullmatch(r"-?[\d.,]+", cell.strip())
            for at, cell in enumerate(row)
            if at not in periods
        )
        return list(periods) if is_even and not has_amounts else []
    if len(ages) < 2 or (periods and min(periods) <= min(ages)):
        return []
    first, second, *_ = sorted(ages.values())
    return (
        list(ages)
        if second - first <= 12 and first < _FIRST_YEAR and _may_start(first, second)
        else []
    )


def _may_start(first: int, second: int) -> bool:
    """Old origins alone may begin at 24 or 36 months."""
    return first <= 12 or (second - first == 12 and first % 3 == 0)


def wide_score(row: Sequence[str]) -> float:
    across = development_columns(row)
    ages = sorted(age_of(row[at]) or 0 for at in across)
    return 0 if not across else 1.5 if len(set(np.diff(ages[:3]))) == 1 else 1


def read_wide(
    grid: Grid,
    across: list[int],
    mapping: Mapping[str, str],
    source: Source,
    findings: Findings,
    *,
    add_up: bool,
) -> "pd.DataFrame":
    """The cells of the columns `across`."""
    import pandas as pd

    where = grid.place.file
    origin = _origin_position(grid, mapping.get(ORIGIN.name, ORIGIN.name), across[0])
    spare = [name for at, name in enumerate(grid.header) if at not in (origin, *across)]
    if spare := [shown(name) if name.strip() else "one without a header" for name in spare]:
        findings.warn(where, f"columns that are not ages, and were not used: {listed(spare)}.")
    grid = without_totals(grid, [(ORIGIN, origin), *((AMOUNT, at) for at in across)], findings)
    check_triangle_end(grid, findings)
    decimal, order = habits(grid, {origin: Kind.DATE}, source)
    ages = _read_header([grid.header[at].strip() for at in across], order, where)
    are_ages = all(age_of(cell) is not None for cell in grid.columns[origin].text.to_pylist())
    origins = read_labels(grid, origin, order, findings, are_ages=are_ages).to_pylist()
    again = [row for row, name in enumerate(origins) if name and origins.index(name) < row]
    if again and not add_up:
        advice = how_to_choose(grid, again[0], origins.index(origins[again[0]]), [origin, *across])
        name, text = grid.header[origin].strip() or ORIGIN.name, grid.columns[origin].text
        findings.problems.append(
            grid.place.describe(np.array(again), "has a row already", advice, name, text)
        )
    amounts = _read_amounts(grid, across, decimal, findings)
    findings.raise_problems()
    return pd.DataFrame(
        {
            "accident_year": origins * len(ages),
            "age": np.repeat(ages, len(grid)),
            "amount": amounts.to_numpy(zero_copy_only=False),
        }
    )


def _read_header(names: list[str], order: Habit, where: str) -> list[str]:
    labels = to_labels(pa.array(names, pa.string()), order, are_ages=True)
    for fault in labels.faults:
        raise InputError(
            f"{where}: the header {shown(names[fault.rows[0]])} {fault.what}. {fault.advice}"
        )
    ages: list[str] = labels.values.to_pylist()
    if len(set(ages)) < len(ages):
        raise InputError(f"{where}: an age occurs twice in the header. Keep one column for each.")
    return ages


def _read_amounts(grid: Grid, across: list[int], decimal: Habit, findings: Findings) -> pa.Array:
    # All the ages are one column of amounts, so that any cell can settle the decimal mark.
    stacked = Cells.joined([grid.columns[at] for at in across])
    amounts = to_numbers(clean(stacked), stacked.native, AMOUNT, "", decimal, exact=False)
    for fault in amounts.faults:
        for nth, at in enumerate(across):
            if len(rows := fault.rows[fault.rows // len(grid) == nth] % len(grid)):
                name, text = grid.header[at], grid.columns[at].text
                findings.problems.append(
                    grid.place.describe(rows, fault.what, fault.advice, name, text)
                )
    for note in amounts.notes:
        findings.warn(grid.place.file, note)
    return amounts.values


def _origin_position(grid: Grid, name: str, first_age: int) -> int:
    """The column so named; else the first before the ages that holds different periods."""
    for at, cell in enumerate(grid.header):
        if squeeze(cell) == squeeze(name):
            return at
    if first_age == 0:
        raise InputError(f"{grid.place.file}: no accident years before the ages. Add them.")
    top = grid.row(0)[:first_age] if len(grid) else []
    dated = [at for at, cell in enumerate(top) if calendar_key(cell)]
    varied = [at for at in dated if len(grid.columns[at].text.unique()) > 1]
    return (varied or dated or [0])[0]
