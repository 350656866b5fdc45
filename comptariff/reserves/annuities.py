"""The present value of a life annuity that is paid monthly."""

import math
from typing import Literal

import numpy as np
import pandas as pd
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from comptariff.errors import InputError
from comptariff.frames.arrays import Floats
from comptariff.reserves.curve import SpotCurve
from comptariff.reserves.mortality import LifeTable, life_tables

MONTHS = 12
_NODES = chebyshev.chebpts1(8)


def life_annuity(
    ages: ArrayLike,
    mortality: pd.DataFrame,
    curve: SpotCurve | float,
    *,
    sex: str | None = None,
    table: str | None = None,
    indexation: float = 0.0,
    payments: Literal["arrears", "advance"] = "arrears",
    birth_years: ArrayLike | None = None,
) -> Floats:
    """The value of 1 a year for life, paid monthly, at each exact age.

    Args:
        ages: The ages in years, with fractions.
        mortality: age and qx, or Makeham's s, g and c; with sex and table where there are several
            tables.
        curve: A spot curve from `select_curve`, or one yearly rate.
        sex: "male" or "female", where the tables differ.
        table: The table's name, where there are several.
        indexation: A payment after t years has grown by (1 + indexation) ^ t.
        payments: Whether each month is paid at its end or at its start.
        birth_years: Each life's, where `mortality` has a birth_year.
    """
    if payments not in ("arrears", "advance"):
        raise InputError(f'payments: "{payments}" is neither "arrears" nor "advance".')
    if not isinstance(curve, SpotCurve):
        curve = SpotCurve.flat(_fraction("curve", curve))
    growth = _fraction("indexation", indexation)
    ages, born = np.broadcast_arrays(
        np.asarray(ages, dtype=np.float64), np.asarray(birth_years, dtype=np.float64)
    )
    values = np.zeros(ages.size)
    for lives, served, weights in life_tables(mortality, sex, table, born.ravel()):
        own_ages = ages.ravel()[served]
        factors = annuity_factors(own_ages, lives, curve, growth, payments)
        if np.isnan(factors).any():
            raise InputError(
                f"ages: {own_ages[np.isnan(factors)][0]:g} is outside the mortality table, which "
                f"runs from age {lives.first_age} to {lives.end_age - 1}."
            )
        values[served] += weights * factors
    return values.reshape(ages.shape)


def _fraction(name: str, rate: float) -> float:
    if not math.isfinite(rate) or abs(rate) >= 1:
        raise InputError(f"{name}: {rate:g} is not a yearly rate. Write 3.25% as 0.0325.")
    return rate


def annuity_factors(
    ages: Floats, table: LifeTable, curve: SpotCurve, indexation: float, payments: str
) -> Floats:
    """a(x) = Σ v(t)·(1 + indexation)^t·l(x + t) / l(x) / 12 over t = 1/12, 2/12, …

    NaN for an age outside the table. The sum is taken at eight points in each month of age.
    a(x) is smooth inside a month, so the polynomial through them matches the sum at any age, and
    a claim costs eight multiplications instead of a thousand.
    """
    months = np.arange(MONTHS * (table.end_age - table.first_age))
    years = months / MONTHS
    weights = curve.discount(years) * (1 + indexation) ** years / MONTHS
    if payments == "arrears":
        weights[0] = 0
    at_nodes = []
    for node in _NODES:
        alive = table.survivors(table.first_age + (months + (node + 1) / 2) / MONTHS)
        at_nodes.append(np.correlate(alive, weights, "full")[len(months) - 1 :] / alive)
    coefficients = chebyshev.chebfit(_NODES, np.array(at_nodes), len(_NODES) - 1)

    position = (ages - table.first_age) * MONTHS
    inside = (position >= 0) & (position < len(months))
    month, part = np.divmod(position[inside], 1)
    values = np.full(len(ages), np.nan)
    values[inside] = chebyshev.chebval(
        2 * part - 1, coefficients[:, month.astype(int)], tensor=False
    )
    return np.maximum(values, 0)
