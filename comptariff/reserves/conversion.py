"""From statutory annuity reserves to best estimates, with the trace of every claim."""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from comptariff.errors import counted, examples
from comptariff.frames.arrays import Bools, Floats, Ints, money
from comptariff.frames.columns import optional_days, optional_text
from comptariff.reserves.cashflows import discount_cashflows
from comptariff.reserves.claim_by_claim import SOURCES, Valuation
from comptariff.reserves.messages import name_claims
from comptariff.reserves.routing import (
    Amounts,
    Assumptions,
    apply_factors,
    own_reserves,
    read_amounts,
    require_basis,
)
from comptariff.reserves.segments import (
    KEYS,
    conversion_factors,
    describe,
    find_segments,
    keys_of,
    segment_totals,
)
from comptariff.reserves.settings import ReserveSettings
from comptariff.results import Summary

METHODS = (
    "none",
    "legal_value",
    "claim_by_claim",
    "cashflow_factor",
    "segment_factor",
    "settings_factor",
)
THIN_POOL_CLAIMS = 5
PLAUSIBLE_FACTORS = (1 / 3, 3.0)


@dataclass(frozen=True)
class BestEstimates:
    """The claims on a best-estimate basis, and legal against best estimate by segment."""

    claims: pd.DataFrame
    segments: pd.DataFrame
    summary: Summary
    warnings: tuple[str, ...]


def convert_reserves(
    claims: pd.DataFrame,
    as_of: date,
    settings: ReserveSettings | None = None,
    *,
    curve: pd.DataFrame | None = None,
    mortality: pd.DataFrame | None = None,
    cashflows: pd.DataFrame | None = None,
) -> BestEstimates:
    """Replace each claim's legal annuity reserve with its best estimate at the valuation date.

    A claim is valued as a life annuity where it can be; otherwise its legal reserve is multiplied
    by its segment's conversion factor. Rows keep their order.

    Args:
        claims: One row a claim, as `claim_states` gives, with claim_id, accident_year and paid. The
            reserves and the annuitant's details are the optional columns of the claims input.
        as_of: The valuation date, a quarter end.
        settings: The `[reserves]` settings; by default, their defaults.
        curve: maturity and spot, and reference_date if it holds several curves.
        mortality: age and qx, or Makeham's s, g and c; with sex and table where there are several
            tables.
        cashflows: Projected annuity payments: accident_year, payment_year and amount.
    """
    assumptions = Assumptions(as_of, settings or ReserveSettings(), curve, mortality)
    claims = claims.reset_index(drop=True)
    amounts = read_amounts(claims, assumptions.settings)
    require_basis(claims, amounts, assumptions)
    legal = amounts.legal_reserve
    dates = np.full(np.count_nonzero(amounts.owed), np.datetime64(as_of, "D"))
    reserve, valuation = own_reserves(claims, amounts, dates, assumptions)
    trace = _trace(amounts.owed, valuation)
    valued, by_factor = trace["annuity_factor"].notna().to_numpy(), np.isnan(reserve)

    causes = list(valuation.warnings) if valuation else []
    if amounts.owed.any() and assumptions.missing:
        causes.append(
            f"No annuity is valued claim by claim, because there is no "
            f"{' and no '.join(assumptions.missing)} input."
        )
    segments, position = find_segments(claims)
    _add_totals(segments, position, legal, np.where(valued, reserve, 0.0), valued, by_factor)
    segments["discounted_cashflows"] = np.nan
    discounted = False
    if cashflows is not None and not cashflows.empty and legal.any():
        if "curve" in assumptions.missing:
            causes.append("The cash flows are not used, because no curve discounts them.")
        else:
            values, notes = discount_cashflows(cashflows, segments, as_of, assumptions.curve)
            segments["discounted_cashflows"], discounted = values, True
            causes += notes
    segments = segments.join(conversion_factors(segments, segments, assumptions.settings))
    factor = segments["conversion_factor"].to_numpy()[position]
    reserve = apply_factors(claims, amounts, reserve, factor, causes)
    segments.insert(5, "best_estimate_reserve", segment_totals(position, reserve, len(segments)))

    of_segment = pd.Index(METHODS).get_indexer(segments["method"])[position]
    method = np.select([by_factor, valued, amounts.kept], [of_segment, 2, 1], 0)
    ratio = np.divide(reserve, legal, out=np.full(len(legal), np.nan), where=legal != 0)
    rows = pd.DataFrame(
        {
            **{name: optional_text(claims, name) for name in ("claim_id", "contract_id", *KEYS)},
            "accident_date": optional_days(claims, "accident_date", "claims"),
            "event_id": optional_text(claims, "event_id"),
            "paid": amounts.paid,
            "case_reserve": amounts.case_reserve,
            "legal_reserve": legal,
            "best_estimate_reserve": reserve,
            "incurred": amounts.incurred(reserve),
            "method": pd.Categorical.from_codes(method, METHODS),
            "conversion_factor": np.where(by_factor, factor, ratio),
            **trace,
        },
        copy=False,
    )
    used = assumptions.curve if valuation or discounted else None
    warnings = (
        *(used.warnings if used else ()),
        *causes,
        *_claim_warnings(claims, amounts, valued),
        *_factor_warnings(segments, assumptions.settings),
    )
    summary = _summary(segments, method)
    summary["curve_date"] = str(used.reference_date) if used and used.reference_date else None
    return BestEstimates(rows, segments, summary, warnings)


def _trace(owed: Bools, valuation: Valuation | None) -> dict[str, pd.Series]:
    """The columns from which a claim's value can be worked out again; blank for other claims."""
    names = ("annuity", "annuity_source", "indexed", "age", "legal_annuity_factor")
    columns = {name: np.full(len(owed), np.nan) for name in (*names, "annuity_factor")}
    if valuation is not None:
        valued = ~np.isnan(valuation.reserve)
        rows = np.flatnonzero(owed)[valued]
        columns["annuity"][rows] = money(valuation.annuity[valued])
        columns["annuity_source"][rows] = valuation.source[valued]
        columns["indexed"][rows] = valuation.annuitants.indexed[valued]
        columns["age"][rows] = valuation.annuitants.age[valued]
        columns["legal_annuity_factor"][rows] = valuation.legal_factor[valued]
        columns["annuity_factor"][rows] = valuation.factor[valued]
    source = np.nan_to_num(columns["annuity_source"], nan=-1).astype(np.int8)
    indexed = pd.arrays.BooleanArray(columns["indexed"] == 1, np.isnan(columns["indexed"]))
    typed = {"annuity_source": pd.Categorical.from_codes(source, SOURCES), "indexed": indexed}
    return {name: pd.Series(values, copy=False) for name, values in (columns | typed).items()}


def _add_totals(
    segments: pd.DataFrame,
    position: Ints,
    legal: Floats,
    own_value: Floats,
    valued: Bools,
    by_factor: Bools,
) -> None:
    def count(chosen: Bools) -> Ints:
        return np.bincount(position[chosen], minlength=len(segments))

    def total(amounts: Floats) -> Floats:
        return segment_totals(position, amounts, len(segments))

    converted = valued & (legal > 0)
    segments["claims"] = count(valued | (legal != 0))
    segments["legal_reserve"] = total(legal)
    segments["converted_claims"] = count(converted)
    segments["converted_legal_reserve"] = total(legal * converted)
    segments["converted_best_estimate"] = total(own_value * converted)
    segments["added_best_estimate"] = total(own_value * ~converted)
    segments["factor_claims"] = count(by_factor)
    segments["factor_legal_reserve"] = total(legal * by_factor)


def _claim_warnings(claims: pd.DataFrame, amounts: Amounts, valued: Bools) -> list[str]:
    legal = amounts.legal_reserve
    unreserved = amounts.owed & (legal == 0)
    findings = (
        (
            amounts.closed & (amounts.known_annuity > 0),
            "had an annuity, or a wage and degree, but a legal reserve of 0. That is read as "
            "settled, with no reserve; [reserves] zero_means_closed = false changes the rule.",
        ),
        (
            unreserved & valued & bool(legal.any()),
            "had a blank legal reserve, and got the value of the annuity as reserve. Write 0 "
            "where a claim is settled.",
        ),
        (
            unreserved & ~valued,
            "had an annuity that could not be valued, and no legal reserve to convert. The cost "
            "of that annuity is missing from the tariff, unless the case reserve holds it.",
        ),
        (legal < 0, "had a negative legal reserve, which stays negative."),
    )
    return [f"{name_claims(claims, found)} {text}" for found, text in findings if found.any()]


def _factor_warnings(segments: pd.DataFrame, settings: ReserveSettings) -> list[str]:
    used = segments["factor_claims"] > 0
    reserved = segments["legal_reserve"] > 0
    ratio = (segments["best_estimate_reserve"] - segments["added_best_estimate"]) / segments[
        "legal_reserve"
    ].where(reserved)
    findings = (
        (
            used & segments["pool"].notna() & (segments["pool"] != "segment"),
            "had too little data for a conversion factor, and took that of a coarser segment",
        ),
        (
            used & segments["pool_claims"].between(1, THIN_POOL_CLAIMS - 1),
            f"took a conversion factor that rests on fewer than {THIN_POOL_CLAIMS} claims",
        ),
        (
            used & (segments["method"] == "settings_factor"),
            f"took the conversion factor {settings.conversion_factor} from the settings",
        ),
        (
            reserved & ~ratio.between(*PLAUSIBLE_FACTORS),
            "had a best estimate below a third or above three times the legal reserve, which "
            "often means monthly annuities or amounts in other units",
        ),
    )
    return [
        f"{counted(found.sum(), 'reserve segment')} {text}: "
        f"{examples(map(describe, keys_of(segments[found])), 3)}."
        for found, text in findings
        if found.any()
    ]


def _summary(segments: pd.DataFrame, method: Ints) -> Summary:
    legal, best = (math.fsum(segments[name]) for name in ("legal_reserve", "best_estimate_reserve"))
    counts = np.bincount(method, minlength=len(METHODS))
    return {
        "claims": len(method),
        "legal_reserve": legal,
        "best_estimate_reserve": best,
        "conversion_factor": best / legal if legal > 0 else None,
        **{f"method_{name}": int(count) for name, count in zip(METHODS, counts, strict=True)},
    }
