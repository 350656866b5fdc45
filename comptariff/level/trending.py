"""The trend that the level takes: as set, or by credibility; and what to say about the years."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from comptariff.errors import joined
from comptariff.frames.arrays import Floats
from comptariff.frames.part_years import flag
from comptariff.level.basis import LevelBasis
from comptariff.level.series import FEWEST_YEARS
from comptariff.level.trend import Cap, credible_trend, unusual_years
from comptariff.level.years import fitted_trend, span_of
from comptariff.results import Summary

# Undeveloped losses are short in this many of the latest years, which would pass for a trend.
_IMMATURE_YEARS = 2
_LEAST_TREND_TO_WARN = 0.01
# A trend that nobody chose is pointed out when it moves the level by more than this.
_LARGE_MOVE = 0.2


@dataclass(frozen=True)
class Trending:
    rate: float
    error: float
    """The standard error of its effect on ln level."""
    tilt: float
    """Its credibility times the years over which it is carried; 0 if it is set."""
    summary: Summary
    warnings: tuple[str, ...]


def choose_trend(used: pd.DataFrame, basis: LevelBasis) -> Trending:
    """`used` holds the rows of the level's years that have a weight."""
    setting, history = basis.settings.trend, basis.history
    unusual, gaps = unusual_years(used, history)
    shaping = used[~unusual]
    # A straight line between two ages overstates the youngest year, which would pass for a trend.
    interpolated = flag(basis.ultimates, "interpolated").any()
    if doubtful := _IMMATURE_YEARS if basis.undeveloped else int(interpolated):
        mature = shaping["accident_year"] <= used["accident_year"].max() - doubtful
        shaping = shaping.head(max(mature.sum(), FEWEST_YEARS))
    cap = Cap(*(basis.large_claims.get(name) or 0.0 for name in ("share_at_cap", "indexation")))
    credible = credible_trend(shaping, history, cap, applied=setting == "credibility")
    carried = basis.tariff_year - float(used["weight"] @ used["accident_year"])
    fitted, fitted_error = fitted_trend(used)

    warnings = []
    if unusual.any():
        warnings.append(
            _unusual_warning(used[unusual], gaps[unusual], used["accident_year"].max(), basis)
        )
    if setting == "credibility":
        rate, error = float(np.expm1(credible.cost)), credible.error
        tilt = credible.credibility * carried
        if abs(move := (1 + rate) ** carried - 1) > _LARGE_MOVE:
            warnings.append(
                f"The trend of {rate:+.1%} a year, fitted to {span_of(shaping)}, moves the level "
                f"by about {move:+.0%}. If it will not last until {basis.tariff_year}, set [level] "
                "trend to a rate."
            )
    else:
        rate, tilt = setting, 0.0
        gap = abs(credible.cost - np.log1p(rate)) if credible.credibility else 0.0
        # A trend that is set is taken on trust, as far as the years allow.
        error = float(np.sqrt(max(gap**2 - credible.error**2, 0.0)))
        if fitted is not None and (
            abs(fitted - rate) > max(3 * (fitted_error or 0), _LEAST_TREND_TO_WARN)
            or gap > max(2.5 * credible.error, _LEAST_TREND_TO_WARN)
        ):
            warnings.append(
                f"The cost of {span_of(used)} moves by {fitted:+.1%} a year, but the level is "
                f'trended at {rate:+.1%}. Set [level] trend = "credibility", or a rate, if the '
                "movement will last."
            )
    summary: Summary = {
        "trend": rate,
        "fitted_trend": fitted,
        "fitted_trend_error": fitted_error,
        "trend_method": "credibility" if setting == "credibility" else "settings",
    }
    if setting == "credibility":
        apart = {"frequency_trend": credible.frequency, "severity_trend": credible.severity}
        summary |= {name: None if x is None else float(np.expm1(x)) for name, x in apart.items()}
        summary |= {"trend_credibility": credible.credibility, "trend_years": span_of(shaping)}
    return Trending(rate, error * abs(carried), tilt, summary, tuple(warnings))


def _unusual_warning(years: pd.DataFrame, gaps: Floats, last_year: int, basis: LevelBasis) -> str:
    what = "claim frequency" if (years["claims"] > 0).all() else "cost"
    found = ", and of ".join(
        f"{year} is {abs(np.expm1(gap)):.0%} {'above' if gap > 0 else 'below'}"
        for year, gap in zip(years["accident_year"], gaps, strict=True)
    )
    excluded = sorted({*basis.settings.exclude_years, *years["accident_year"]})
    text = (
        f"The {what} of {found} the line of the other years. Such a year counts in the level, "
        "though not in its trend. If it will not recur, as with a lockdown, set [level] "
        f"exclude_years = [{joined(excluded)}]."
    )
    if years["accident_year"].max() == last_year:
        text += " If the change will last, set [level] years to the number of years since."
        if basis.undeveloped and gaps[-1] < 0:
            text += " If the year is not yet fully reported, give a benchmark."
    return text
