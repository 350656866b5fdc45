"""One cumulative triangle from cells in any layout, and how it was understood."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from comptariff.development.grid import doubts
from comptariff.development.grid.ages import with_still_ages
from comptariff.development.grid.cells import PlacedCells, place_cells
from comptariff.development.grid.future import filled_future, unrecorded_past
from comptariff.development.grid.periods import month_name
from comptariff.development.triangle import AgeUnit, Triangle
from comptariff.errors import InputError, counted

_ORIGINS = {12: "year", 6: "half-year", 3: "quarter", 1: "month"}


@dataclass(frozen=True)
class TriangleReading:
    """A triangle as it was understood."""

    triangle: Triangle
    description: str
    """The origins, ages, latest diagonal and kind of amounts, in a few sentences."""
    warnings: tuple[str, ...]
    looks_incremental: bool
    """Whether amounts that were taken as cumulative plainly fall as movements do."""


def understand_triangle(
    frame: pd.DataFrame,
    *,
    incremental: bool = False,
    unit: AgeUnit | None = None,
) -> TriangleReading:
    """Work out the grid of a frame, as `develop_triangle` describes it, and test that grid."""
    cells = place_cells(frame, unit)
    grid = _as_grid(cells, incremental)
    future, filler = filled_future(grid, incremental)
    past = unrecorded_past(grid) & (not incremental)
    given = _filled_origins(replace(grid, amounts=np.where(future | past, np.nan, grid.amounts)))
    warnings = list(cells.warnings)
    if incremental:
        warnings += doubts.late_start_doubts(given) + doubts.rising_doubts(given)
    triangle, blanks = _cumulated(given) if incremental else _with_holes(given)
    if not cells.are_events:
        warnings += blanks
    doubts.check_ages(triangle)
    warnings += doubts.diagonal_doubts(triangle)
    falling, plainly = ([], False) if incremental else doubts.falling_doubts(triangle.amounts)

    sentences = [_describe(triangle, cells), _describe_amounts(cells, incremental)]
    if filler:
        sentences.append(f"The {filler} after the latest diagonal are the future.")
    if past.any():
        sentences.append("The zeros before the first diagonal with amounts are missing.")
    if empty := len(grid.years) - len(given.years):
        sentences.append(f"Left out, without any amount: {counted(empty, 'origin')}.")
    return TriangleReading(triangle, " ".join(sentences), (*warnings, *falling), plainly)


def _as_grid(cells: PlacedCells, incremental: bool) -> Triangle:
    rows = pd.DataFrame({"start": cells.starts, "age": cells.ages, "amount": cells.amounts})
    rows = rows[rows["age"] > 0]
    if rows["amount"].isna().all():
        raise InputError("triangle: no amounts after the origins began. Check the ages.")
    if cells.are_events and not incremental:
        raise InputError(
            "triangle: the dates fall on many days of a month, as in a list of payments. Say so "
            "with --incremental, or give cumulative amounts at the ends of periods."
        )
    if cells.are_events:
        rows = rows.groupby(["start", "age"], as_index=False).sum(min_count=1)
    # A blank stays, to show that its origin and age exist, unless its cell has an amount too.
    rows = rows.sort_values("amount", key=pd.isna, kind="stable")
    rows = rows[rows["amount"].notna() | ~rows.duplicated(["start", "age"])]
    periods, offsets = np.divmod(rows["start"].to_numpy(), cells.origin_months)
    return Triangle.from_cells(
        periods,
        rows["age"].to_numpy(),
        rows["amount"].to_numpy(),
        origin_months=cells.origin_months,
        offset=int(offsets[0]),
        numbered=not cells.on_calendar,
    )


def _filled_origins(grid: Triangle) -> Triangle:
    filled = np.isfinite(grid.amounts).any(axis=1)
    return replace(grid, years=grid.years[filled], amounts=grid.amounts[filled])


def _filled_ages(grid: Triangle) -> Triangle:
    filled = np.isfinite(grid.amounts).any(axis=0)
    return replace(grid, ages=grid.ages[filled], amounts=grid.amounts[:, filled])


def _with_holes(given: Triangle) -> tuple[Triangle, list[str]]:
    triangle = _filled_ages(given)
    blank = ~np.isfinite(triangle.amounts) & (triangle.times <= triangle.diagonal)
    blank &= np.isin(triangle.ages, triangle.link_ages())
    rule = "are missing, not zero, and give no link ratios"
    sentence = (
        f"Blank cells up to the latest diagonal {rule}: {doubts.name_cells(triangle, blank)}."
    )
    return triangle, [sentence] if blank.any() else []


def _cumulated(movements: Triangle) -> tuple[Triangle, list[str]]:
    filled = _filled_ages(movements)
    mid_period = np.setdiff1d(filled.ages, filled.link_ages())
    regular = with_still_ages(np.setdiff1d(movements.ages, mid_period))
    ages = np.union1d(regular, mid_period)
    grid = replace(movements, ages=ages, amounts=movements.at(ages))
    known = np.isfinite(grid.amounts)
    due = np.where(np.isin(ages, regular), grid.times <= grid.diagonal, grid.times == grid.diagonal)
    blank = due & ~known
    amounts = np.where(known | blank, np.nancumsum(grid.amounts, axis=1), np.nan)
    places = doubts.name_cells(grid, blank)
    sentence = f"Blank cells up to the latest diagonal count as no movement: {places}."
    return _filled_ages(replace(grid, amounts=amounts)), [sentence] if blank.any() else []


def _describe(triangle: Triangle, cells: PlacedCells) -> str:
    labels, ages = triangle.labels, triangle.ages
    origins = f"{counted(len(labels), 'origin ' + _ORIGINS[triangle.origin_months])}, {labels[0]}"
    origins += f" to {labels[-1]}" if len(labels) > 1 else ""
    if triangle.offset:
        origins += f", the first from {month_name(triangle.starts[0])}"
    steps = set(np.diff(triangle.link_ages()))
    development = f"ages {ages[0]} to {ages[-1]} months"
    development += f" in steps of {steps.pop()}" if len(steps) == 1 else ""
    if cells.written_as != "months":
        development += f", given as {cells.written_as}"
    latest = f"; valued at the end of {month_name(triangle.diagonal - 1)}"
    return f"Read as {origins}; {development}{latest if cells.on_calendar else ''}."


def _describe_amounts(cells: PlacedCells, incremental: bool) -> str:
    if cells.are_events:
        return "The rows are single movements, added up by month."
    return f"The amounts are {'movements' if incremental else 'cumulative'}."
