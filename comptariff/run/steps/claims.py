"""From raw claims to each exposure row's capped losses."""

from datetime import date

from comptariff import rating
from comptariff.development import claim_states
from comptariff.large_claims import LargeClaimSettings, cap_claims
from comptariff.large_claims.annual import CAUTION, annual_claims
from comptariff.reserves import ReserveSettings, convert_reserves
from comptariff.run.bundles import CLAIM_KEYS
from comptariff.run.reads import Rows
from comptariff.run.step import Outcome, outcome, skipped, step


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
    result = convert_reserves(
        claim_states(claims.read(), as_of),
        as_of,
        settings,
        curve=curve.optional(),
        mortality=mortality.optional(),
        cashflows=cashflows.optional(),
    )
    return outcome(result, {"best_estimates": result.claims, "reserve_segments": result.segments})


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
def loss_experience(exposure: Rows, capped_claims: Rows, best_estimates: Rows) -> Outcome:
    """The capped claims beside the payroll that they arose from."""
    claims = capped_claims.optional([*CLAIM_KEYS, "capped", "excess"])
    # Annual losses that were capped have come back as claims, one for each row.
    annual = claims is not None and not best_estimates
    amounts = ["payroll"] if annual else ["payroll", "losses"]
    result = rating.loss_experience(exposure.read([*exposure.key, *amounts]), claims)
    rows = result.rows.assign(claims=None) if annual else result.rows
    return outcome(result, {"loss_experience": rows, "unmatched_claims": result.unmatched})
