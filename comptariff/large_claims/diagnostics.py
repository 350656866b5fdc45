"""The figures behind the choice of a threshold, on a bounded number of candidates."""

import contextlib

import numpy as np
import pandas as pd

from comptariff.errors import InputError
from comptariff.frames.arrays import Floats, Ints
from comptariff.large_claims.discrepancy import quantile_discrepancy
from comptariff.large_claims.gerstengarbe import gerstengarbe
from comptariff.large_claims.pareto import (
    FEW_EXCEEDANCES,
    FEWEST_EXCEEDANCES,
    censored_excess,
    fit_pareto,
)

COLUMNS = (
    "threshold",
    "exceedances",
    "mean_excess",
    "mean_excess_standard_error",
    "hill",
    "gerstengarbe_forward",
    "gerstengarbe_backward",
    "shape",
    "scale",
    "discrepancy",
)
MOST_ROWS = 150
MOST_CANDIDATES = 20
# The bootstrap stops at this many exceedances. The plots go on to a share of a larger book.
MOST_EXCEEDANCES = 20_000
PLOTTED_SHARE = 0.02
_MOST_CENSORED = 0.25


def diagnose_tail(amounts: Floats, seed: int = 0, limit: float | None = None) -> pd.DataFrame:
    """One row for each trial threshold, lowest first: a claim amount, with those above it.

    Only positive amounts count, and a tie is one threshold. The Pareto fit and its discrepancy
    are blank but for the candidates of the suggestion, and take amounts at `limit` as censored.
    """
    positive = np.sort(amounts[amounts > 0])[::-1]
    largest = positive[: 1 + max(MOST_EXCEEDANCES, int(PLOTTED_SHARE * len(positive)))]
    # Where the amount drops, the place in the descending order counts the claims above it.
    above = np.flatnonzero(np.diff(largest) < 0) + 1
    if not above.size:
        return pd.DataFrame(columns=list(COLUMNS), dtype=float).astype({"exceedances": np.int64})
    forward, backward = gerstengarbe((largest[above - 1] - largest[above])[::-1])

    rows = _spread(above, MOST_ROWS)
    count = above[rows]
    threshold = largest[count]
    mean = np.cumsum(largest)[count - 1] / count
    # Taken about the largest claim, so that close amounts do not cancel.
    squares = np.cumsum((largest - largest[0]) ** 2)[count - 1] / count
    variance = np.maximum(squares - (mean - largest[0]) ** 2, 0)
    values = (
        threshold,
        count,
        mean - threshold,
        np.sqrt(variance / np.where(count > 1, count - 1, np.nan)),
        np.cumsum(np.log(largest))[count - 1] / count - np.log(threshold),
        forward[::-1][rows],
        backward[::-1][rows],
        *_candidates(largest, count, len(positive), seed, limit).T,
    )
    return pd.DataFrame(dict(zip(COLUMNS, values, strict=True)))[::-1].reset_index(drop=True)


def suggested_threshold(diagnostics: pd.DataFrame) -> float | None:
    """The candidate of least discrepancy; None where no candidate could be fitted."""
    if diagnostics["discrepancy"].isna().all():
        return None
    return float(diagnostics["threshold"][diagnostics["discrepancy"].idxmin()])


def _spread(counts: Ints, most: int) -> Ints:
    """Positions of at most so many of the rising counts, evenly spread on a log scale."""
    if len(counts) <= most:
        return np.arange(len(counts))
    targets = np.rint(np.geomspace(counts[0], counts[-1], most))
    return np.unique(np.searchsorted(counts, targets))


def _candidates(
    largest: Floats, count: Ints, claims: int, seed: int, limit: float | None
) -> Floats:
    """Shape, scale and discrepancy in the rows that are candidates, and NaN in the others."""
    # Large claims are at most half of all claims, unless that leaves little to choose from.
    most = min(max(claims // 2, 2 * FEW_EXCEEDANCES), MOST_EXCEEDANCES)
    fewest = FEW_EXCEEDANCES if count[-1] >= 2 * FEW_EXCEEDANCES else FEWEST_EXCEEDANCES
    eligible = np.flatnonzero((count >= fewest) & (count <= most))
    # Quantiles at the limit always fit. So that this favours no candidate, all stop short of it.
    censored = len(largest) - censored_excess(largest, 0.0, limit)[1]
    mostly_exact = _MOST_CENSORED * count[eligible] >= censored
    eligible = eligible[mostly_exact] if mostly_exact.any() else eligible[-1:]
    reach = 1 - censored / count[eligible].min(initial=len(largest))
    random = np.random.default_rng(seed)
    results = np.full((len(count), 3), np.nan)
    for row in eligible[_spread(count[eligible], MOST_CANDIDATES)]:
        amounts, threshold = largest[: count[row]][::-1], largest[count[row]]
        # A candidate without a Pareto tail is no candidate, and its row shows that.
        with contextlib.suppress(InputError):
            fit = fit_pareto(amounts, threshold, limit)
            excess = censored_excess(amounts, threshold, limit)[0]
            gap = quantile_discrepancy(excess, random, fit.censored, reach)
            # In money the gap grows with the threshold, so the lowest candidate would always win.
            results[row] = fit.shape, fit.scale, gap / fit.scale
    return results
