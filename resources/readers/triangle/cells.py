"""What the wide and the long layout share: their columns, and the cells that they give."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pyarrow as pa

from resources.readers.findings import Findings, shown
from resources.readers.grid import Grid, mask
from resources.readers.triangle.labels import Unit, to_labels
from resources.readers.values.column_text import REQUIRED, Converted, Habit, clean
from warehouse.dictionary import Column, Kind, Table

if TYPE_CHECKING:
    import pandas as pd

ORIGIN = Column("accident_year", Kind.YEAR, "The origin period.", required=True)
AGE = Column("age", Kind.INTEGER, "The development age, or the valuation.", required=True)
AMOUNT = Column("amount", Kind.NUMBER, "The amount; blank if not yet known.", required=True)
CELLS = Table("triangle", "One row for each origin and age.", (ORIGIN, AGE, AMOUNT))


@dataclass(frozen=True)
class TriangleRead:
    frame: "pd.DataFrame"
    """accident_year, age and amount, for each cell that is not blank. Years and ages are numbers
    as written; other periods are text such as "2024Q4", "2024-12" or "2024-12-31"."""
    warnings: tuple[str, ...]
    with_blanks: "pd.DataFrame | None" = None
    """The same with the blank cells, which show an age at which nothing moved."""
    age_unit: Unit | None = None
    """The unit that the header gives to ages such as 1, 2, 3."""
    amount_header: str = ""
    """What a long file calls its amounts."""


def read_labels(
    grid: Grid, at: int, order: Habit, findings: Findings, *, are_ages: bool
) -> pa.Array:
    """One column of origins or of development."""
    text = clean(grid.columns[at])
    labels = to_labels(text, order, are_ages=are_ages)
    labels.refuse(mask(text.is_null()), *REQUIRED)
    report(labels, grid, at, findings)
    return labels.values


def report(result: Converted, grid: Grid, at: int, findings: Findings) -> None:
    name, text = grid.header[at].strip() or ORIGIN.name, grid.columns[at].text
    for fault in result.faults:
        findings.problems.append(
            grid.place.describe(fault.rows, fault.what, fault.advice, name, text)
        )
    for note in result.notes:
        findings.warn(f"{grid.place.file}, column {shown(name)}", note)


def how_to_choose(grid: Grid, row: int, other: int, used: list[int]) -> str:
    """Advice for two rows of one cell, from a column that tells their triangles apart."""
    one, two = grid.row(row), grid.row(other)
    apart = [at for at in range(len(one)) if at not in used and one[at] != two[at]]
    if not apart:
        return (
            "If they are parts of one amount, add them with --add-up. If they are two triangles, "
            "such as paid and incurred, give each its own file."
        )
    at = min(apart, key=lambda at: len(grid.columns[at].text.unique()))
    choice = shown(f"{grid.header[at].strip()}={two[at]}")
    return (
        f"The column {shown(grid.header[at].strip())} tells them apart. Choose one triangle, as "
        f"with --where {choice}, or take them together with --add-up."
    )
