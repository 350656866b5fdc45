"""Projected annuity payments, discounted and matched to the segments of the claims."""

from datetime import date

import numpy as np
import pandas as pd

from comptariff.errors import InputError, counted, examples
from comptariff.frames.arrays import Floats, money
from comptariff.frames.columns import finite_column, has_values, optional_text
from comptariff.reserves.curve import SpotCurve, latest_known
from comptariff.reserves.segments import KEYS, Key, describe, keys_of


def discount_cashflows(
    cashflows: pd.DataFrame, segments: pd.DataFrame, as_of: date, curve: SpotCurve
) -> tuple[Floats, list[str]]:
    """Each segment's discounted cash flows (NaN if it has none), and warnings.

    Cash flows with a blank cover or category serve every segment that no finer ones serve, and
    are shared among those in proportion to the legal reserves.
    """
    discounted = np.full(len(segments), np.nan)
    rows, projected = latest_known(cashflows, "valuation_date", as_of)
    if rows.empty:
        return discounted, [f"The cash flows were all projected after {as_of}, and are not used."]
    values, warnings = _present_values(rows, projected or as_of, as_of, curve)

    # A split that the claims do not make is summed away.
    groups = pd.DataFrame({"accident_year": finite_column(rows, "accident_year", "cashflows")})
    for name in KEYS[1:]:
        groups[name] = optional_text(rows, name).to_numpy() if has_values(segments, name) else None
    by_group: dict[Key, float] = {}
    keys = keys_of(groups)
    for row in np.argsort(values)[: np.count_nonzero(~np.isnan(values))]:
        by_group[keys[row]] = by_group.get(keys[row], 0.0) + values[row]

    served_by = [_finest_group(key, by_group) for key in keys_of(segments)]
    legal = segments["legal_reserve"].to_numpy()
    unmatched = []
    for group, value in by_group.items():
        served = np.array([key == group for key in served_by], dtype=bool)
        if legal[served].sum() <= 0:
            unmatched += [describe(group)] if value else []
        elif value < 0:
            raise InputError(
                f"cashflows, {describe(group)}: the payments have a negative value. Write "
                "payments as positive amounts."
            )
        else:
            discounted[served] = value * legal[served] / legal[served].sum()
    if unmatched:
        warnings.append(
            f"The cash flows of {counted(len(unmatched), 'segment')} match no legal reserve, "
            f"and are not used: {examples(sorted(unmatched), 3)}."
        )
    return money(discounted), warnings


def _finest_group(segment: Key, groups: dict[Key, float]) -> Key | None:
    year, cover, category = segment
    candidates = (segment, (year, cover, None), (year, None, category), (year, None, None))
    return next((key for key in candidates if key in groups), None)


def _present_values(
    rows: pd.DataFrame, projected: date, as_of: date, curve: SpotCurve
) -> tuple[Floats, list[str]]:
    """Each row's value at `as_of`, or NaN if it lies in the past.

    A year's amount is spread evenly over the part of that year after the projection, and what is
    still to come is discounted from its midpoint.
    """
    year = finite_column(rows, "payment_year", "cashflows")
    amount = finite_column(rows, "amount", "cashflows")
    now = _in_years(as_of)
    spread_over = np.clip(year + 1 - _in_years(projected), 0, 1)
    to_come = np.clip(year + 1 - now, 0, 1)
    share = np.divide(to_come, spread_over, out=np.full(len(year), np.nan), where=to_come > 0)
    warnings = []
    if projected < as_of:
        warnings.append(
            f"The latest cash flows were projected at {projected}. Their payments after {as_of} "
            "are set against today's legal reserves, so annuities that began in between lower "
            "the conversion factors."
        )
    elif past := np.count_nonzero((to_come == 0) & (amount != 0)):
        warnings.append(
            f"Cash flows on or before {as_of} are left out: {counted(int(past), 'row')}."
        )
    return amount * share * curve.discount(np.maximum(year + 1 - now - to_come / 2, 0)), warnings


def _in_years(day: date) -> float:
    """The end of that day in calendar years, with twelve equal months."""
    return day.year + (day.month - 1 + day.day / pd.Timestamp(day).days_in_month) / 12
