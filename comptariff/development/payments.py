"""When the ultimate losses fall due, and what they are worth at the premium date.

An annuity reserve is a present value at its own valuation date, and the interest that it earns
as time passes shows up as development. So the ultimate holds annuities at their value at the
last age developed to. Discounting that value from that age, and from no later, takes the
interest out again exactly once.

A benchmark can go on past the book's own last age. Its growth there is listed apart, and as much
of it as the annuities would earn is interest, which is no cost.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd

from comptariff.development.triangle import Triangle
from comptariff.frames.arrays import Floats, Ints, divide

Discount = Callable[[Floats, float], Floats]

# Accidents spread over the first period, and each is paid in what is left of it.
_FIRST_PERIOD = 2 / 3
_OTHER_RESERVE_YEARS = 1.0
# A year's annuity reserves shrink by this share of themselves each year, net of their interest.
_RUN_OFF = 0.03


def no_payments() -> pd.DataFrame:
    columns = {"age": "int64", "kind": "str", "years": "float64", "share": "float64"}
    return pd.DataFrame({name: pd.Series(dtype=kind) for name, kind in columns.items()})


def payment_pattern(
    paid: Triangle, annuities: Triangle, ages: Ints, ultimates: Floats, developed_to: int
) -> pd.DataFrame:
    """Shares of the ultimate: paid in each period, and still reserved at the last age.

    `ultimates` is 0 for a year that should not count. `developed_to` is the age up to which
    link ratios were known: a year is followed that far, or to its own age if that is later.
    """
    amounts = paid.at(ages)
    weights = np.where(np.isfinite(amounts), ultimates[:, None], 0.0)
    seen = weights.sum(axis=0) > 0
    if not seen.any():
        return no_payments()
    ages, amounts, weights = ages[seen], amounts[:, seen], weights[:, seen]
    cumulative = _paid_shares(amounts, weights)

    counted = weights != 0
    annuity = np.where(counted, annuities.at(ages), 0.0).sum(axis=0)
    unpaid = np.where(counted, weights - amounts, 0.0).sum(axis=0)
    annuity_part = np.clip(divide(annuity, unpaid, 0.0), 0.0, 1.0)

    last = np.searchsorted(ages, np.maximum(paid.latest_ages, developed_to), side="right") - 1
    year_shares = ultimates.clip(0) / ultimates.clip(0).sum()
    ending = np.bincount(last.clip(0), year_shares, minlength=len(ages))
    left = ending * (1 - cumulative)
    starts = np.append(0, ages[:-1])
    within = np.where(starts == 0, _FIRST_PERIOD, 0.5)
    kinds = {
        "annuity_reserve": (ages / 12, left * annuity_part),
        "other_reserve": (ages / 12 + _OTHER_RESERVE_YEARS, left * (1 - annuity_part)),
        "paid": (
            (starts + within * (ages - starts)) / 12,
            ending[::-1].cumsum()[::-1] * np.diff(cumulative, prepend=0.0),
        ),
    }
    pattern = pd.concat(
        pd.DataFrame({"age": ages, "kind": kind, "years": years, "share": shares})
        for kind, (years, shares) in kinds.items()
    )
    pattern = pattern[(pattern["kind"] == "paid") | (pattern["share"] != 0)]
    return pattern.sort_values(["age", "kind"], ignore_index=True)


def with_later_growth(pattern: pd.DataFrame, links: pd.DataFrame) -> pd.DataFrame:
    """Add what the `selected` link ratios after the pattern's last age add to the ultimate."""
    growth = links["selected"].cumprod().to_numpy()
    later = pd.DataFrame(
        {
            "age": links["next_age"],
            "kind": "later_growth",
            "years": (links["age"] + links["next_age"]) / 24,
            "share": np.diff(growth, prepend=1.0),
        }
    )
    if pattern.empty or not later["share"].any():
        return pattern
    whole = pd.concat([pattern, later[later["share"] != 0]], ignore_index=True)
    return whole.assign(share=whole["share"] / growth[-1])


def _paid_shares(amounts: Floats, weights: Floats) -> Floats:
    """The share of the ultimate paid by each age.

    It grows by the payments of the years that passed through the period, over their ultimates.
    Where no year did, as on a single diagonal, it is read from the years at that age.
    """
    reached = np.where(weights != 0, amounts, 0.0).sum(axis=0) / weights.sum(axis=0)
    moves = np.diff(amounts, axis=1)
    through = np.where(np.isfinite(moves), weights[:, 1:], 0.0)
    steps = divide(np.where(through != 0, moves, 0.0).sum(axis=0), through.sum(axis=0))
    for period in np.flatnonzero(np.isfinite(steps)):
        reached[period + 1] = reached[period] + steps[period]
    return np.clip(reached, 0.0, 1.0)


def present_value(
    pattern: pd.DataFrame,
    discount: Discount,
    *,
    year_start: float,
    premium_date: float,
    margin: float,
    annuity_duration: float,
    unwinds: bool = True,
) -> float:
    """The value of the pattern at the premium date. Times are years from the valuation date.

    `unwinds` says whether the later growth holds the interest on annuity reserves.
    """
    annuity = (pattern["kind"] == "annuity_reserve").to_numpy()
    times = year_start + pattern["years"].to_numpy(dtype=np.float64)
    # An annuity reserve was valued on today's curve. Undo that over its mean term, so that it
    # earns the forward rates and the margin like any other payment.
    term = np.where(annuity, annuity_duration, 0.0)
    values = discount(times + term, margin) / discount(term, 0.0)
    at_premium_date = discount(np.array([premium_date]), margin)[0]
    shares = pattern["share"].to_numpy(dtype=np.float64)
    costs = shares.copy()
    later = (pattern["kind"] == "later_growth").to_numpy()
    if unwinds and later.any() and annuity.any():
        start, end = discount(np.array([annuity_duration, annuity_duration + 1]), 0.0)
        reserves = shares[annuity].sum() * np.exp(-_RUN_OFF * (times - times[annuity].max()))
        costs -= later * np.clip(shares, 0.0, np.maximum(reserves * (start / end - 1), 0.0))
    return float((costs * values).sum() / shares.sum() / at_premium_date)
