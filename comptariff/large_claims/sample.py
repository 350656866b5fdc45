"""The events above the threshold, and the developed exposure that they stand against."""

import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from comptariff.errors import InputError
from comptariff.frames.arrays import Floats, total_by
from comptariff.frames.columns import finite_column, has_values, optional_numbers
from comptariff.large_claims.pareto import amount_text
from comptariff.large_claims.settings import LargeClaimSettings


@dataclass(frozen=True)
class LargeEvents:
    """The events above the threshold, and the capped losses of all claims."""

    events: pd.DataFrame
    """accident_year, capped, excess, covered (the excess up to the limit) and index."""
    threshold: float
    small_squares: float
    """The sum of the squares of the other claims."""
    capped: float
    exposure: float
    """The capped losses that the reported excess stands against."""


def of_years_used(
    claims: pd.DataFrame, ultimates: pd.DataFrame | None, excluded: Collection[int]
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """Without the excluded years, and those of which only a few open claims are known."""
    left_out = set(excluded)
    if ultimates is not None and has_values(ultimates, "excess_developed"):
        left_out |= set(ultimates.loc[ultimates["excess_developed"].isna(), "accident_year"])
    if not left_out:
        return claims, ultimates
    if ultimates is not None:
        ultimates = ultimates[~ultimates["accident_year"].isin(left_out)]
    return claims[~claims["accident_year"].isin(left_out)], ultimates


def large_events(
    claims: pd.DataFrame,
    thresholds: pd.DataFrame,
    settings: LargeClaimSettings,
    ultimates: pd.DataFrame | None,
) -> tuple[LargeEvents, list[str]]:
    capped, excess = (finite_column(claims, name, "capped claims") for name in ("capped", "excess"))
    is_large = excess > 0
    rows = claims[is_large]
    threshold, index = _index(rows, thresholds)
    limit = settings.limit or math.inf
    if limit < threshold:
        raise InputError(
            f"[large_claims] limit: {amount_text(limit)} is below the threshold of "
            f"{amount_text(threshold)}. The limit counts from the ground up: raise it, or lower "
            "the threshold."
        )
    named = pd.factorize(rows["event"])[0] if "event" in rows else np.full(len(rows), -1)
    keys = np.where(named < 0, -1 - np.arange(len(rows)), named)
    _, first, event = np.unique(keys, return_index=True, return_inverse=True)
    # The limit is on each claim, and the threshold on their event.
    beyond = np.maximum((capped + excess)[is_large] - limit * index, 0.0)
    events = pd.DataFrame(
        {
            "accident_year": rows["accident_year"].to_numpy()[first],
            "capped": total_by(event, capped[is_large]),
            "excess": total_by(event, excess[is_large]),
            "covered": total_by(event, excess[is_large] - beyond).clip(0),
            "index": index[first],
        }
    )
    total = math.fsum(capped)
    exposure, warnings = _exposure(total, math.fsum(events["excess"]), ultimates)
    squares = float(np.sort(capped[~is_large] ** 2).sum())
    return LargeEvents(events, threshold, squares, total, exposure), warnings


def _index(large: pd.DataFrame, thresholds: pd.DataFrame) -> tuple[float, Floats]:
    """The latest year's threshold, and each large claim's threshold as a share of it."""
    years = finite_column(thresholds, "accident_year", "thresholds")
    by_year = pd.Series(finite_column(thresholds, "threshold", "thresholds"), years)
    own = by_year.reindex(finite_column(large, "accident_year", "capped claims")).to_numpy()
    if by_year.empty or not (own > 0).all():
        raise InputError("thresholds: each accident year of the claims needs a positive threshold.")
    current = float(by_year[years.max()])
    return current, own / current


def _exposure(
    capped: float, excess: float, ultimates: pd.DataFrame | None
) -> tuple[float, list[str]]:
    """The capped losses that are as far developed as the reported excess."""
    if capped <= 0:
        return math.inf, ["The capped losses are not positive, so the large-claim loading is 1."]
    if excess == 0 or ultimates is None or ultimates.empty:
        return capped, []
    ultimate = finite_column(ultimates, "ultimate_capped", "ultimates")
    if has_values(ultimates, "excess_developed"):
        exposure = math.fsum(
            ultimate * optional_numbers(ultimates, "excess_developed", "ultimates")
        )
    else:
        # Ultimates from elsewhere say what the excess comes to.
        developed = math.fsum(finite_column(ultimates, "ultimate_total", "ultimates") - ultimate)
        exposure = math.fsum(ultimate) * excess / developed if developed > 0 else 0.0
    if not exposure > 0:
        return capped, [
            "Developed to ultimate, the total losses do not exceed the capped ones. The "
            "large-claim loading is taken between the reported amounts instead."
        ]
    return exposure, []
