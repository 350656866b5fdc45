"""From raw claims to each exposure row's capped losses."""

from datetime import date
from itertools import chain

import pandas as pd

from comptariff import rating
from comptariff.development import claim_states
from comptariff.frames.joins import join_by_key
from comptariff.large_claims import LargeClaimSettings, cap_claims
from comptariff.large_claims.annual import CAUTION, annual_claims
from comptariff.rating.losses import claim_counts
from comptariff.reserves import ReserveSettings, convert_reserves
from comptariff.reserves.by_year import set_annuities_aside, with_plain_claims
from comptariff.run.bundles import CLAIM_KEYS, LossesDate, placed_claims
from comptariff.run.reads import Rows
from comptariff.run.step import Outcome, outcome, skipped, step

_BESIDE_PAYROLL = ("losses", "claim_count", "covered_from", "covered_to")


@step("claims", writes=["best_estimates", "reserve_segments"])
def best_estimates(
    claims: Rows,
    curve: Rows,
    mortality: Rows,
    cashflows: Rows,
    as_of: date,
    settings: ReserveSettings,
) -> Outcome:
    """Each claim's cost, with its legal annuity reserve replaced by a best estimate."""
    if not claims:
        return skipped("There is no claims input; the annual losses are used as they are.")
    shares = claims.by_year(_latest_states, lambda years: {"as_of": as_of, "settings": settings})
    result = convert_reserves(
        pd.concat(shares("pooled")).sort_values("claim_id"),
        as_of,
        settings,
        curve=curve.optional(),
        mortality=mortality.optional(),
        cashflows=cashflows.optional(),
    )
    return Outcome(
        {
            "best_estimates": chain([result.claims], shares("plain")),
            "reserve_segments": result.segments,
        },
        with_plain_claims(result.summary, sum(map(len, shares("plain")))),
        result.warnings,
    )


def _latest_states(
    claims: pd.DataFrame, as_of: date, settings: ReserveSettings
) -> dict[str, pd.DataFrame]:
    return set_annuities_aside(claim_states(claims, as_of), as_of, settings)


@step("claims", writes=["capped_claims", "thresholds", "threshold_diagnostics"])
def capped_claims(
    best_estimates: Rows, exposure: Rows, as_of: date, settings: LargeClaimSettings
) -> Outcome:
    """Each event split at the large-claim threshold, so that a few claims do not set the rates."""
    claims = best_estimates.optional([*CLAIM_KEYS, "accident_date", "event_id", "incurred"])
    cautions = []
    if claims is None:
        if settings.threshold is None:
            return skipped("There is no claims input, so there are no single claims to cap.")
        claims = annual_claims(exposure.read([*exposure.key, "payroll", "losses"]))
        cautions = [CAUTION]
    result = cap_claims(claims, as_of.year, settings)
    rows = {
        "capped_claims": result.claims,
        "thresholds": result.thresholds,
        "threshold_diagnostics": result.diagnostics,
    }
    return outcome(result, rows, cautions)


@step("claims", writes=["loss_experience", "unmatched_claims"])
def loss_experience(
    exposure: Rows, capped_claims: Rows, claims: Rows, as_of: date, valued: LossesDate
) -> Outcome:
    """The capped claims beside the payroll that they arose from."""
    given = [name for name in exposure.filled if name in _BESIDE_PAYROLL]
    rows = exposure.read([*exposure.key, "payroll", *given])
    capped = capped_claims.optional([*CLAIM_KEYS, "capped", "excess"])
    if capped is None or claims:
        capped = capped if capped is None else placed_claims(capped, claims, exposure, as_of)
        result = rating.loss_experience(rows, capped, valued.day)
        found = result.rows
    else:
        # Annual losses that were capped have come back as claims, one for each row.
        capped = join_by_key(capped, annual_claims(rows)[["claim_id", "line_key"]], ["claim_id"])
        result = rating.loss_experience(rows.drop(columns="losses"), capped, valued.day)
        found = result.rows.assign(claims=claim_counts(rows))
    return outcome(result, {"loss_experience": found, "unmatched_claims": result.unmatched})
