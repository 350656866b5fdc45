"""From a frame to a fitted GLMM."""

from collections.abc import Sequence
from functools import cache

import pandas as pd

from comptariff.credibility.hierarchy import Hierarchy
from comptariff.credibility.jewell import variance_warnings
from comptariff.errors import InputError
from comptariff.frames.arrays import total_by
from comptariff.frames.columns import column_names
from comptariff.glmm.cells import CellTotals, read_book
from comptariff.glmm.design import build_design
from comptariff.glmm.equations import Equations, State
from comptariff.glmm.power import Likelihood, estimate_power
from comptariff.glmm.result import GlmmFit, assemble
from comptariff.glmm.solution import solve_balanced, solve_ohlsson
from comptariff.glmm.tweedie import check_power


def fit_glmm(
    frame: pd.DataFrame,
    losses: str = "losses",
    exposure: str = "payroll",
    factors: Sequence[str] = (),
    hierarchy: Sequence[str] = (),
    power: float | None = None,
    *,
    covariates: Sequence[str] = (),
) -> GlmmFit:
    """Fit rates of losses to payroll: a Tweedie GLM with nested random effects.

    Args:
        frame: One row for each observation, such as a contract's year.
        losses: The column of losses, as amounts.
        exposure: The column of payroll, in the same money unit.
        factors: Columns of any type whose every value gets a relativity.
        hierarchy: Columns of nested groups, top level first. Each group's relativity is shrunk
            toward its parent by credibility.
        power: The Tweedie power, between 1 and 2. Estimated when None.
        covariates: Numeric columns with a linear effect on the logarithm of the rate.

    Raises:
        InputError: The data cannot be fitted; the message says why.
        ConvergenceError: The equations have no solution that could be found.
    """
    factors = column_names(frame, factors, "factors")
    hierarchy = column_names(frame, hierarchy, "hierarchy")
    covariates = column_names(frame, covariates, "covariates")
    for name in covariates:
        if name in factors:
            raise InputError(f'"{name}" is both a factor and a covariate. Choose one.')
    power = None if power is None else check_power(power)

    book, rows = read_book(frame, losses, exposure, factors, covariates, hierarchy)
    design = build_design(book)
    cells = book.cells.where(design.fitted)
    without_effect = _levels_without_effect(book.hierarchy, cells, factors)

    @cache
    def start_at(power: float) -> tuple[Equations, State]:
        equations = Equations(cells, design.matrix, book.hierarchy, power, without_effect)
        return equations, solve_balanced(equations)

    notes = [*book.warnings, *design.warnings, *without_effect.values()]
    if power is None:
        likelihood = Likelihood(rows, book.cells, design.fitted)
        power, power_notes = estimate_power(likelihood, lambda p: start_at(p)[1].rates(cells))
        notes += power_notes
    equations, state, solution_notes = solve_ohlsson(*start_at(power))
    notes += solution_notes
    notes += variance_warnings(book.hierarchy, state.credibility, without_effect)
    return assemble(book, design, equations, state, notes)


def _levels_without_effect(
    hierarchy: Hierarchy, cells: CellTotals, factors: Sequence[str]
) -> dict[int, str]:
    """The levels of the hierarchy that can have no random effect, each with the reason."""
    rows = hierarchy.roll_up(total_by(cells.group, cells.rows, hierarchy.lowest_groups))
    reasons = {}
    for depth, tier in enumerate(hierarchy.tiers):
        if tier.column in factors:
            reasons[depth] = (
                f'"{tier.column}" is also an ordinary factor, so it has no further effect as a '
                "level of the hierarchy."
            )
        elif rows[depth + 1].max() == 1:
            reasons[depth] = (
                f'Every group of "{tier.column}" has one row, so chance cannot be told from a real '
                "difference. Each group gets the rate of the level above."
            )
    return reasons
