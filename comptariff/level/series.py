"""The cost, frequency and severity of each accident year, and how noisy they are."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from comptariff.frames.arrays import Floats
from comptariff.level.contracts import ContractHistory

FEWEST_YEARS = 3
"""A trend takes this many."""


@dataclass(frozen=True)
class Slope:
    """The yearly change of a logarithm, and the variance of that estimate."""

    value: float
    variance: float


@dataclass(frozen=True)
class YearlyRates:
    years: Floats
    values: Floats
    weights: Floats
    """They add up to 1."""
    chance: float | None
    """The relative variance of the weighted mean by chance alone, if the contracts show it."""

    def off_the_line(self, values: Floats) -> Floats:
        """What is left of the values after their weighted straight line."""
        time, values = (x - self.weights @ x for x in (self.years, values))
        return values - time * (self.weights @ (time * values)) / self.spread

    @property
    def spread(self) -> float:
        return float(self.weights @ (self.years - self.weights @ self.years) ** 2)

    def variance(self, squares: float, freedom: int) -> float:
        """The relative variance of the mean: chance, or more if the years clearly scatter more.

        `squares` is the weighted sum of squared relative residuals.
        """
        chance = self.chance or 0.0
        if freedom < 1:
            return chance
        return max(chance, squares / freedom - chance * float(np.sqrt(2 / freedom)))

    def mean_variance(self) -> float | None:
        """That variance around the years' own trend. None if nothing shows it."""
        mean = self.weights @ self.values
        if len(self.years) < FEWEST_YEARS or mean <= 0:
            return self.chance
        squares = float(self.weights @ self.off_the_line(self.values / mean) ** 2)
        return self.variance(squares, len(self.years) - 2)

    def slope(self) -> Slope:
        """By a quasi-Poisson regression, which unlike one on logarithms keeps a year of zero."""
        from statsmodels.genmod.families import Poisson
        from statsmodels.genmod.generalized_linear_model import GLM

        values = self.values.clip(0) / (self.weights @ self.values.clip(0))
        design = np.column_stack([np.ones(len(values)), self.years - self.weights @ self.years])
        with warnings.catch_warnings():
            # Years that lie exactly on a line are reported as separation.
            warnings.simplefilter("ignore")
            fit = GLM(values, design, family=Poisson(), var_weights=self.weights).fit()
        variance = self.variance(fit.pearson_chi2, len(values) - 2) * fit.cov_params()[1, 1]
        return Slope(float(fit.params[1]), float(variance))

    def rough_slope(self) -> Slope:
        """By weighted least squares on the logarithms, which must exist."""
        logs, time = np.log(self.values), self.years - self.weights @ self.years
        squares = float(self.weights @ self.off_the_line(logs) ** 2)
        variance = self.variance(squares, len(logs) - 2) / self.spread
        return Slope(float(self.weights @ (time * logs)) / self.spread, variance)


def _rates(years: pd.DataFrame, values: pd.Series, chance: float | None) -> YearlyRates:
    weights = years["weight"].to_numpy()
    time = years["accident_year"].to_numpy(dtype=np.float64)
    return YearlyRates(time, values.to_numpy(), weights / weights.sum(), chance)


def cost_rates(years: pd.DataFrame, history: ContractHistory) -> YearlyRates:
    """From the rows of the level's years that are to count."""
    reported = years["reported"].sum()
    chance = history.losses.dispersion / reported if history.losses and reported > 0 else None
    return _rates(years, years["cost"], chance)


def frequency_rates(years: pd.DataFrame, history: ContractHistory) -> YearlyRates | None:
    """Likewise; None unless every year has claims that were counted."""
    if not (years["claims"] > 0).all():
        return None
    dispersion = history.claims.dispersion if history.claims else 1.0
    return _rates(years, years["frequency"], dispersion / years["claims"].sum())


def severity_rates(cost: YearlyRates, frequency: YearlyRates) -> YearlyRates:
    chance = None if cost.chance is None else max(cost.chance - (frequency.chance or 0.0), 0.0)
    return YearlyRates(cost.years, cost.values / frequency.values, cost.weights, chance)
