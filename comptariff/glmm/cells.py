"""Rows reduced to the totals that the fit needs.

A profile is one combination of factor levels and covariate values. A cell is one profile in one
lowest group. Its rows share a rate, so their totals give the same fit as the rows themselves.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from comptariff.credibility.hierarchy import Hierarchy, read_hierarchy
from comptariff.errors import InputError
from comptariff.frames.arrays import Bools, Floats, Ints, total_by
from comptariff.frames.columns import finite_column, read_weights
from comptariff.frames.levels import Levels, combine_all, read_levels, renumber

WHAT = "Rating data"


@dataclass(frozen=True)
class CellTotals:
    """Totals by cell, in order of group and then profile. Rows without payroll add nothing."""

    group: Ints
    profile: Ints
    payroll: Floats
    losses: Floats
    """Net of recoveries, but at least 0."""
    squares: Floats
    """Σ payroll × rate²."""
    rows: Floats
    rows_with_losses: Floats

    def where(self, kept: Bools) -> "CellTotals":
        return CellTotals(*(getattr(self, column.name)[kept] for column in fields(self)))


@dataclass(frozen=True)
class CellRows:
    """Each row's cell, payroll and losses."""

    cell: Ints
    payroll: Floats
    losses: Floats


@dataclass(frozen=True)
class Book:
    """The data of one fit. The codes of `factors`, and `covariates`, are by profile."""

    cells: CellTotals
    profiles: int
    factors: dict[str, Levels]
    covariates: dict[str, Floats]
    hierarchy: Hierarchy
    total_losses: float
    """Of all rows, with those that the cells leave out."""
    warnings: list[str]


@dataclass(frozen=True)
class CellGrid:
    """Each row's cell, each cell's group and profile, and the rest as in `Book`."""

    cell: Ints
    group: Ints
    profile: Ints
    factors: dict[str, Levels]
    covariates: dict[str, Floats]
    hierarchy: Hierarchy

    def book(self, cells: CellTotals, total_losses: float, notes: Sequence[str] = ()) -> Book:
        profiles, tree = int(self.profile.max()) + 1, self.hierarchy
        notes = [*tree.warnings(), *notes]
        return Book(cells, profiles, self.factors, self.covariates, tree, total_losses, notes)


def read_book(
    frame: pd.DataFrame,
    losses: str,
    exposure: str,
    factors: Sequence[str],
    covariates: Sequence[str],
    hierarchy: Sequence[str],
) -> tuple[Book, CellRows]:
    """Check the frame and total it by cell."""
    payroll, amounts = read_weights(frame, exposure, WHAT), finite_column(frame, losses, WHAT)
    levels = {name: read_levels(frame[name]) for name in factors}
    numbers = {name: finite_column(frame, name, WHAT) for name in covariates}
    grid = lay_grid(levels, numbers, *read_hierarchy(frame, hierarchy))
    cell = grid.cell

    total, notes = float(amounts.sum()), []
    insured = payroll > 0
    if not insured.all():
        notes.append(
            f"{np.count_nonzero(~insured):,} row(s) with zero payroll are left out of the fit. "
            f"Their losses of {amounts[~insured].sum():,.2f} stay in the base rate."
        )
        cell, payroll, amounts = cell[insured], payroll[insured], amounts[insured]
    cells, negative = _total(CellRows(cell, payroll, amounts), grid.group, grid.profile)
    if total <= 0 or not cells.losses.any():
        raise InputError(
            f'{WHAT}: "{losses}" has no positive total on the rows with payroll, so there is no '
            "rate to estimate. Check that column, or add years that have losses."
        )
    if len(negative):
        notes.append(
            f"{len(negative):,} combination(s) of rating factors have negative losses, "
            f"{negative.sum():,.2f} in all. They count as 0 in the relativities, and in full in "
            "the base rate."
        )
    return grid.book(cells, total, notes), CellRows(cell, payroll, amounts)


def lay_grid(
    levels: dict[str, Levels], numbers: dict[str, Floats], tree: Hierarchy, group: Ints
) -> CellGrid:
    """Find each row's cell, from its factors' levels, its covariates and its lowest group."""
    columns = [(column.codes, len(column.labels)) for column in levels.values()]
    for values in numbers.values():
        distinct, codes = np.unique(values, return_inverse=True)
        columns.append((codes, len(distinct)))
    profile, example = combine_all(columns, len(group))
    cell, keys = renumber(group * len(example) + profile, tree.lowest_groups * len(example))
    return CellGrid(
        cell=cell,
        group=keys // len(example),
        profile=keys % len(example),
        factors={name: Levels(by.labels, by.codes[example]) for name, by in levels.items()},
        covariates={name: values[example] for name, values in numbers.items()},
        hierarchy=tree,
    )


def _total(rows: CellRows, group: Ints, profile: Ints) -> tuple[CellTotals, Floats]:
    """The cells, and the negative totals that were raised to 0."""
    size = len(group)
    hit = np.flatnonzero(rows.losses)
    cell, amounts = rows.cell[hit], rows.losses[hit]
    losses = total_by(cell, amounts, size)
    # A payment and its recovery may cancel to rounding error instead of 0.
    losses[np.abs(losses) <= 1e-12 * total_by(cell, np.abs(amounts), size)] = 0
    cells = CellTotals(
        group=group,
        profile=profile,
        payroll=total_by(rows.cell, rows.payroll, size),
        losses=np.maximum(losses, 0),
        squares=total_by(cell, amounts * (amounts / rows.payroll[hit]), size),
        rows=np.bincount(rows.cell, minlength=size).astype(float),
        rows_with_losses=total_by(cell, np.maximum(np.sign(amounts), 0), size),
    )
    return cells, losses[losses < 0]
