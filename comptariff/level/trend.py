"""The trend that the years bear out, with frequency and severity each weighted by its precision.

When wages rise, claims per unit of payroll fall and the mean claim rises, and neither is a trend.
So the two slopes are not drawn toward zero, but toward minus and plus wage inflation. Drawn toward
zero, the precise fall in frequency would count in full and the vague rise in severity would not.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from comptariff.frames.arrays import Bools, Floats
from comptariff.level.contracts import ContractHistory
from comptariff.level.series import (
    FEWEST_YEARS,
    Slope,
    YearlyRates,
    cost_rates,
    frequency_rates,
    severity_rates,
)

# How far a book's yearly trends usually lie from wage inflation, as standard deviations.
_FREQUENCY_SPREAD, _SEVERITY_SPREAD, _COST_SPREAD = 0.03, 0.012, 0.025
# Wage inflation is known to within this, and a further part of itself: payrolls also grow by staff.
_INFLATION_SPREAD, _INFLATION_PART = 0.005, 0.3
_MOST_AT_THE_CAP = 0.6
# A yearly trend this steep is rare in any book.
_STEEP = 0.08

_FEWEST_TO_STAND_OUT = 5
# Without its furthest years, the scatter is too small by about this factor.
_TRIMMED = 1.5
# A year stands out at this many standard deviations, and no less than this difference.
_STANDS_OUT, _LEAST_DIFFERENCE = 4.0, 0.15


@dataclass(frozen=True)
class Trend:
    """Yearly changes in logarithms, after credibility."""

    cost: float
    error: float
    """From the noise that credibility lets in, and from any trend that it clearly leaves out."""
    credibility: float
    """The weight of the years' own trend in cost; where they are apart, in severity."""
    frequency: float | None = None
    severity: float | None = None


@dataclass(frozen=True)
class Cap:
    """Claims at the threshold grow with its `indexation`, and not with the other claims."""

    share: float = 0.0
    """Their part of the capped losses."""
    indexation: float = 0.0


def credible_trend(years: pd.DataFrame, history: ContractHistory, cap: Cap, applied: bool) -> Trend:
    """The trend of the uncapped cost, from the rows of the level's years that are to shape it.

    One that is not `applied` serves only for a warning, and takes the quicker regression.
    """
    if not applied:
        years = years[years["cost"] > 0]
    if (years["cost"] > 0).sum() < FEWEST_YEARS:
        return Trend(0.0, _COST_SPREAD, 0.0)
    fit: Callable[[YearlyRates], Slope] = YearlyRates.slope if applied else YearlyRates.rough_slope
    indexed = float(np.log1p(cap.indexation))
    inflation = indexed or history.payroll_growth or 0.0
    at_cap = min(cap.share, _MOST_AT_THE_CAP)
    cost, frequency = cost_rates(years, history), frequency_rates(years, history)
    if frequency is None:
        own = fit(cost)
        whole = Slope(own.value + at_cap * (inflation - indexed), own.variance)
        mean, error, weight = _weigh([whole], np.zeros(1), np.array([_COST_SPREAD]), 0.0)
        return Trend(float(mean[0]), error, weight)

    capped = fit(severity_rates(cost, frequency))
    severity = Slope(
        (capped.value - at_cap * indexed) / (1 - at_cap), capped.variance / (1 - at_cap) ** 2
    )
    mean, error, weight = _weigh(
        [fit(frequency), severity],
        np.array([-inflation, inflation]),
        np.array([_FREQUENCY_SPREAD, _SEVERITY_SPREAD]),
        _INFLATION_SPREAD + _INFLATION_PART * abs(inflation),
    )
    return Trend(float(mean.sum()), error, weight, float(mean[0]), float(mean[1]))


def _weigh(
    slopes: list[Slope], prior: Floats, spread: Floats, inflation_spread: float
) -> tuple[Floats, float, float]:
    """The credible slopes, the standard error of their sum, and the last one's credibility."""
    gap = np.array([slope.value for slope in slopes]) - prior
    noise = np.array([slope.variance for slope in slopes])
    # A slope far outside the usual spread shows that this book's spread is wider. But a steep
    # slope in a very noisy book is far more often chance, so there it must stand out further.
    doubt = 3 + (2 * noise / _STEEP**2) ** 2
    between = np.maximum(spread**2, gap**2 - doubt * (noise + inflation_spread**2))
    signs = np.array([-1.0, 1.0])[: len(slopes)]
    true = np.diag(between) + inflation_spread**2 * np.outer(signs, signs)
    credibility = true @ np.linalg.inv(true + np.diag(noise))
    taken = credibility.sum(axis=0)
    missed = np.clip(((1 - taken) @ gap) ** 2 - (1 - taken) ** 2 @ noise, 0.0, _STEEP**2)
    error = float(np.sqrt(taken**2 @ noise + missed))
    return prior + credibility @ gap, error, float(taken[-1])


def unusual_years(years: pd.DataFrame, history: ContractHistory) -> tuple[Bools, Floats]:
    """Which years stand out, in frequency or else in cost; and each one's gap, in logarithms.

    The line is fitted without the two years furthest from Siegel's repeated median line, so that
    two odd years in a row cannot hide each other.
    """
    rates = frequency_rates(years, history) or cost_rates(years, history)
    if len(years) < _FEWEST_TO_STAND_OUT or not (rates.values > 0).all():
        return np.zeros(len(years), dtype=bool), np.zeros(len(years))
    logs, apart = np.log(rates.values), rates.years[:, None] - rates.years
    slopes = (logs[:, None] - logs) / np.where(apart == 0, np.nan, apart)
    gaps = logs - np.median(np.nanmedian(slopes, axis=1)) * rates.years
    usual = np.argsort(np.abs(gaps - np.median(gaps)))[: max(len(gaps) - 2, 4)]
    time = rates.years - rates.years.mean()
    gaps = logs - np.polyval(np.polyfit(time[usual], logs[usual], 1), time)
    scatter = _TRIMMED * np.sqrt((gaps[usual] ** 2).sum() / (len(usual) - 2))
    deviation = np.maximum(np.sqrt((rates.chance or 0.0) / rates.weights), scatter)
    return np.abs(gaps) > np.maximum(_STANDS_OUT * deviation, _LEAST_DIFFERENCE), gaps
