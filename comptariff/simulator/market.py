"""The other insurers: their link ratios, loss ratios and quotes."""

import numpy as np
import pandas as pd
from scipy.special import ndtr

from comptariff.frames.arrays import Floats
from comptariff.simulator.annuities import BEST_ESTIMATE, annuity_factors
from comptariff.simulator.claims import draw_claims
from comptariff.simulator.columns import cents, january
from comptariff.simulator.economy import INFLATION

THRESHOLD = 250_000
_MARKET_CLAIMS = 40_000
_COMPANIES = 12
_QUOTES = 9


def draw_benchmark(rng: np.random.Generator, years: range, spots: Floats) -> pd.DataFrame:
    """Link ratios of capped best-estimate incurred, from one year of other, similar claims."""
    start = january(years[-1])
    claims = draw_claims(rng, np.array([_MARKET_CLAIMS]), np.array([start]), np.ones(1))
    factors = annuity_factors(BEST_ESTIMATE, spots)
    ages = 12 * np.arange(1, max(len(years), 8) + 1)
    capped = []
    for month in (start + ages - 1).tolist():
        known = claims.reported_by(month)
        paid, case_reserve, _ = known.amounts(month)
        incurred = paid + case_reserve + known.annuity_value(month, factors)
        capped.append(np.minimum(incurred, THRESHOLD).sum())
    link_ratios = np.divide(capped[1:], capped[:-1]).round(4)
    return pd.DataFrame({"age": ages[:-1], "link_ratio": link_ratios})


def draw_market(rng: np.random.Generator, years: range) -> pd.DataFrame:
    """Lognormal loss ratios with company and year effects, noisier in smaller companies."""
    # Three more years, so that there is a panel at the book's first valuation date too.
    year = np.arange(years[0] - 3, years[-1] + 1)
    size = rng.lognormal(np.log(60e6), 0.7, _COMPANIES)
    premium = np.outer((1 + INFLATION) ** (year - year[-1]), size)
    premium *= rng.lognormal(0, 0.04, premium.shape)
    loss_ratio = np.outer(
        rng.lognormal(0, 0.04, len(year)), rng.lognormal(np.log(68), 0.08, _COMPANIES)
    ) * rng.lognormal(0, 0.07 * np.sqrt(60e6 / premium))
    return pd.DataFrame(
        {
            "company": [f"Insurer {chr(ord('A') + code)}" for code in range(_COMPANIES)]
            * len(year),
            "year": year.repeat(_COMPANIES),
            "loss_ratio": loss_ratio.ravel().round(1),
            "premium": premium.ravel().round(-3),
        }
    )


def draw_quotes(rng: np.random.Generator) -> pd.DataFrame:
    """Monthly stop-loss premiums of a risk near the centre of Richman's priors, with noise."""
    frequency, mean, deviation, loss_ratio = 0.28, 20_000, 10_000, 0.7
    excess = np.sort(rng.choice(np.arange(2_500.0, 10_001, 250), _QUOTES, replace=False))
    sigma = np.sqrt(np.log1p((deviation / mean) ** 2))
    upper = np.log(mean / excess) / sigma + sigma / 2
    cost = mean * ndtr(upper) - excess * ndtr(upper - sigma)
    premium = frequency * cost / (12 * loss_ratio) * rng.lognormal(0, 0.05, _QUOTES)
    return pd.DataFrame({"premium": cents(premium), "excess": excess})
