"""How much of the cost above the threshold has surfaced at each age.

The excess has too few claims for link ratios of its own: one claim that is recognised late would
set a ratio that multiplies every year. So it follows the capped losses with a lag. The lag is one
number, measured over all years and ages on the first layer of the excess, in which a claim counts
once and for at most four thresholds.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from comptariff.development.projection import factors_at, links_passed
from comptariff.development.selection import Selection, to_ultimate
from comptariff.development.triangle import Triangle
from comptariff.frames.arrays import Bools, Floats, divide

_LAGS = np.linspace(-0.3, 1.0, 131)
# The lag shrinks by this factor each year, but for a part that lasts: the excess is mostly
# annuities, which go on earning interest. That part is a multiple of the interest rate.
_DECAY, _LASTING, _USUAL_INTEREST = 0.55, 1.82, 0.0275
# Past the book's own ages, where nothing shows it, it shrinks by this factor too.
_UNSEEN_DECAY = 0.6
# An excess still to come that is less than this share of the losses is not worth a warning.
_MATERIAL = 0.005


@dataclass(frozen=True)
class DevelopedExcess:
    developed: Floats
    """The share of each year's excess that has surfaced; NaN for a year that does not count."""
    ultimate: Floats
    """The reported excess, plus what is still to come at the rate of all years (Cape Cod)."""
    total_link_ratios: Floats
    """What the two patterns imply for total losses."""
    lag: float
    warnings: tuple[str, ...]


def develop_excess(
    book: Mapping[str, Triangle],
    layer: Triangle | None,
    selection: Selection,
    by_year: pd.DataFrame,
    left_out: Bools,
    given_lag: float | None,
    interest: float | None,
) -> DevelopedExcess:
    """`by_year` has the capped `ultimate`. The years that are `left_out` stay as reported."""
    capped, ultimate = book["capped"], by_year["ultimate"].to_numpy()
    measured, shape = _lag(layer, selection, _USUAL_INTEREST if interest is None else interest)
    lag = (measured or 0.0) if given_lag is None else given_lag
    at_ages = to_ultimate(selection.selected * np.exp(lag * shape), selection.tail_factor)
    developed = 1 / factors_at(links_passed(capped, selection.ages), at_ages)
    reported = book["total"].latest - capped.latest
    rate = divide(reported[~left_out].sum(), (ultimate * developed)[~left_out].sum(), 0.0)
    to_come = np.where(left_out, 0.0, rate * ultimate * (1 - developed))
    total = 1 / to_ultimate(selection.selected, selection.tail_factor) + rate / at_ages
    shares = np.where(left_out, np.nan, developed)
    warning = (
        "No earlier valuations show how late large claims surface, so the excess is developed like "
        "the capped losses. It is usually slower, and the rate level is then too low by a few "
        "percent. Add earlier valuations, or set [development] excess_lag, such as 0.35."
    )
    assumed = measured is None and given_lag is None and to_come.sum() > _MATERIAL * ultimate.sum()
    return DevelopedExcess(
        shares, reported + to_come, total[1:] / total[:-1], lag, (warning,) if assumed else ()
    )


def _lag(
    layer: Triangle | None, selection: Selection, interest: float
) -> tuple[float | None, Floats]:
    """The excess has the link ratios of capped losses times exp(lag × shape).

    The lag makes the layer's closing amounts, each taken back a year, add up to its opening ones.
    It is None if there are none.
    """
    own = selection.own.average
    links = np.arange(len(own))
    if layer is None or np.isnan(own).all():
        return None, np.power(_DECAY, links)
    amounts = layer.at(selection.ages)
    paired = np.isfinite(amounts[:, :-1] * amounts[:, 1:] * own)
    opening = np.where(paired, amounts[:, :-1], 0.0).sum(axis=0)
    closing = np.where(paired, amounts[:, 1:] / own, 0.0).sum(axis=0)
    seen = paired.any(axis=0)
    beyond = (links - links[seen].max(initial=-1)).clip(0)
    shape = _DECAY**links * _UNSEEN_DECAY**beyond + _LASTING * max(interest, 0.0) * seen
    if closing.sum() <= 0:
        return None, shape
    # The young ages show the lag best, and a claim that surfaces late should hardly move it.
    weights = np.sqrt(shape)
    taken_back = np.exp(-np.outer(_LAGS, shape)) @ (weights * closing)
    return float(np.interp(weights @ opening, taken_back[::-1], _LAGS[::-1])), shape
