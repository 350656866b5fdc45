"""From a frame to a fitted GLMM."""

from collections.abc import Sequence

import pandas as pd

from comptariff.errors import InputError
from comptariff.frames.columns import column_names
from comptariff.glmm.cells import read_book
from comptariff.glmm.refits import Refits
from comptariff.glmm.result import GlmmFit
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
    refits = Refits(book, warm=False)
    return refits.fit(power or refits.estimate_power(rows))
