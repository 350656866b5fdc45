"""The threshold of each accident year, and each event's claims split at it."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from comptariff.errors import SLIGHT, InputError, aside_if, counted
from comptariff.frames.arrays import Bools, Floats, Ints, divide, money, total_by
from comptariff.frames.columns import finite_column, optional_text, require_columns
from comptariff.large_claims.diagnostics import diagnose_tail, suggested_threshold
from comptariff.large_claims.events import Events, find_events
from comptariff.large_claims.pareto import amount_text
from comptariff.large_claims.settings import LargeClaimSettings
from comptariff.large_claims.tail import NO_SUGGESTION
from comptariff.results import Summary

# A threshold that caps more of the claims than this no longer separates the large ones.
MANY_CAPPED = 0.25


@dataclass(frozen=True)
class CappedClaims:
    """The claims split at the threshold, the threshold by accident year, and its diagnostics."""

    claims: pd.DataFrame
    thresholds: pd.DataFrame
    diagnostics: pd.DataFrame
    summary: Summary
    warnings: tuple[str, ...]


def cap_claims(
    claims: pd.DataFrame,
    year: int,
    settings: LargeClaimSettings | None = None,
    *,
    diagnose: bool = True,
) -> CappedClaims:
    """Split each claim's `incurred` into the part up to the threshold, and the excess.

    Claims that share an event_id, or else a contract_id and an accident_date, share one threshold
    in proportion to their cost. Rows keep their order, and a negative amount stays whole in
    `capped`.

    Args:
        claims: One row a claim, with claim_id, accident_year and incurred; and may have
            contract_id, category, accident_date and event_id.
        year: The year in whose money the threshold is. It is indexed back to each accident year.
        settings: The `[large_claims]` settings; by default, their defaults.
        diagnose: If false, the diagnostics are empty unless the threshold needs them.
    """
    settings = settings or LargeClaimSettings()
    require_columns(claims, ["claim_id"], "claims")
    claims = claims.reset_index(drop=True)
    incurred = money(finite_column(claims, "incurred", "claims"))
    accident_year = finite_column(claims, "accident_year", "claims").astype(np.int64)
    years = np.arange(accident_year.min(initial=year), accident_year.max(initial=year) + 1)
    index = (1 + settings.indexation) ** (years - year)
    of_claim = accident_year - years[0]
    current = incurred / index[of_claim]

    events = find_events(claims)
    diagnose |= settings.threshold is None and settings.threshold_rule == "suggested"
    diagnostics = diagnose_tail(
        total_by(events.codes, current) if diagnose else current[:0], settings.seed, settings.limit
    )
    suggested = suggested_threshold(diagnostics)
    threshold, source, warnings = _choose_threshold(current[current > 0], suggested, settings)
    by_year = money(threshold * index)
    share = _shares(events.codes, incurred)
    cost = total_by(events.codes, incurred)[events.codes]
    excess = money(share * np.maximum(money(cost) - by_year[of_claim], 0.0))
    capped = money(incurred - excess)
    named = _name_events(claims["claim_id"], events, cost > by_year[of_claim])
    warnings += events.warnings

    large = int(np.count_nonzero(excess))
    if large > MANY_CAPPED * np.count_nonzero(incurred > 0):
        warnings.append(
            f"The threshold of {amount_text(threshold)} caps {large:,} of {len(claims):,} claims, "
            "so the rating model sees little of their size. Check it against the claims' unit."
        )
    if negative := np.count_nonzero(incurred < 0):
        warnings.append(
            aside_if(
                -incurred[incurred < 0].sum() < SLIGHT * incurred.sum(),
                f"Recoveries leave {counted(int(negative), 'claim')} below zero. Such amounts stay "
                "in the capped losses, and play no part in the threshold.",
            )
        )
    carried = ("claim_id", "contract_id", "accident_year", "category")
    rows = {name: optional_text(claims, name) for name in carried}
    amounts = {"incurred": incurred, "capped": capped, "excess": excess}
    of_event = {"event": named, "event_share": np.where(named.isna(), 1.0, share)}
    return CappedClaims(
        pd.DataFrame(rows | amounts | of_event, copy=False),
        pd.DataFrame({"accident_year": years, "threshold": by_year}),
        diagnostics,
        {
            "threshold": threshold,
            "threshold_source": source,
            "suggested_threshold": suggested,
            "retention": settings.retention,
            "claims": len(claims),
            "large_claims": large,
            "shared_events": named.nunique(),
            "large_shared_events": named[excess > 0].nunique(),
            "incurred": math.fsum(incurred),
            "excess": math.fsum(excess[excess > 0]),
        },
        tuple(warnings),
    )


def _shares(events: Ints, incurred: Floats) -> Floats:
    """Each claim's part of its event's positive amounts; equal parts if there are none."""
    positive = np.maximum(incurred, 0.0)
    shares = divide(positive, total_by(events, positive)[events])
    return np.where(np.isnan(shares), 1 / np.bincount(events)[events], shares)


def _name_events(claim_ids: pd.Series, events: Events, is_capped: Bools) -> pd.Series:
    """The first claim id of each event with several claims, unless it is a mere coincidence."""
    shared = (np.bincount(events.codes)[events.codes] > 1) & (is_capped | ~events.coincidence)
    members = pd.DataFrame({"id": claim_ids[shared].astype("str"), "event": events.codes[shared]})
    names = members.sort_values("id").groupby("event")["id"].transform("first")
    return names.reindex(claim_ids.index)


def _choose_threshold(
    positive: Floats, suggested: float | None, settings: LargeClaimSettings
) -> tuple[float, str, list[str]]:
    """The threshold in current money, where it comes from, and warnings."""
    retention = settings.retention or math.inf
    if settings.threshold is not None:
        above = (
            f"The threshold of {amount_text(settings.threshold)} is above the reinsurance "
            f"retention of {amount_text(retention)}. It is used as set."
        )
        return settings.threshold, "settings", [above] if settings.threshold > retention else []
    if not positive.size:
        nothing = "No claim has a positive incurred amount, so there is nothing to cap."
        return settings.retention or 0.0, "none", [nothing]
    if settings.threshold_rule == "quantile":
        found = float(np.quantile(positive, settings.quantile))
    elif suggested is not None:
        found = suggested
    else:
        raise InputError(
            f"[large_claims] threshold_rule: {NO_SUGGESTION}. Set a threshold, or use the rule "
            '"quantile".'
        )
    rounded = float(f"{found:.2g}")
    if rounded > retention:
        return retention, "retention", []
    return rounded, settings.threshold_rule, []
