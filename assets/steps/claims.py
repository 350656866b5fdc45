"""From raw claims to each exposure row's capped losses."""

from assets.step import Outcome, outcome, skipped, step
from assets.steps.data import known_inputs
from comptariff import charts, rating
from comptariff.development import claim_states
from comptariff.large_claims import cap_claims
from comptariff.large_claims.annual import CAUTION, annual_claims
from comptariff.reserves import convert_reserves
from resources.quarter import Quarter
from warehouse import checks
from warehouse.tables.inputs import CASHFLOWS, CLAIMS, CURVE, EXPOSURE, MORTALITY
from warehouse.tables.large_claims import CAPPED_CLAIMS, THRESHOLD_DIAGNOSTICS, THRESHOLDS
from warehouse.tables.rating import LOSS_EXPERIENCE, UNMATCHED_CLAIMS
from warehouse.tables.reserves import BEST_ESTIMATES, RESERVE_SEGMENTS

CLAIM_KEYS = ["claim_id", "contract_id", "accident_year", "category"]
_ANNUAL = [*EXPOSURE.key, "payroll", "losses"]


@step(
    "claims",
    after=[known_inputs],
    inputs=[CLAIMS, CURVE, MORTALITY, CASHFLOWS],
    tables=[BEST_ESTIMATES, RESERVE_SEGMENTS],
    checks=[checks.claims_reconcile],
)
def best_estimates(quarter: Quarter) -> Outcome:
    """Each claim's cost, with its legal annuity reserve replaced by a best estimate."""
    if not quarter.has(CLAIMS):
        return skipped("There is no claims input; the annual losses are used as they are.")
    result = convert_reserves(
        claim_states(quarter.read(CLAIMS), quarter.as_of),
        quarter.as_of,
        quarter.settings.reserves,
        curve=quarter.optional(CURVE),
        mortality=quarter.optional(MORTALITY),
        cashflows=quarter.optional(CASHFLOWS),
    )
    rows = {BEST_ESTIMATES: result.claims, RESERVE_SEGMENTS: result.segments}
    if not result.summary["best_estimate_reserve"]:
        return outcome(result, rows)
    return outcome(result, rows, lambda: charts.reserves.reserve_chart(result.segments))


@step(
    "claims",
    after=[best_estimates],
    tables=[CAPPED_CLAIMS, THRESHOLDS, THRESHOLD_DIAGNOSTICS],
    checks=[checks.capped_plus_excess_is_incurred],
)
def capped_claims(quarter: Quarter) -> Outcome:
    """Each claim split at the large-claim threshold, so that a few claims do not set the rates."""
    settings, cautions = quarter.settings.large_claims, []
    claims = quarter.optional(BEST_ESTIMATES, [*CLAIM_KEYS, "incurred"])
    if claims is None:
        if settings.threshold is None:
            return skipped("There is no claims input, so there are no single claims to cap.")
        claims, cautions = annual_claims(quarter.read(EXPOSURE, _ANNUAL)), [CAUTION]
    result = cap_claims(claims, quarter.as_of.year, settings)
    rows = {
        CAPPED_CLAIMS: result.claims,
        THRESHOLDS: result.thresholds,
        THRESHOLD_DIAGNOSTICS: result.diagnostics,
    }
    return outcome(result, rows, earlier_warnings=cautions)


@step(
    "claims",
    after=[capped_claims],
    inputs=[EXPOSURE],
    tables=[LOSS_EXPERIENCE, UNMATCHED_CLAIMS],
    checks=[checks.losses_reconcile, checks.claims_have_exposure],
)
def loss_experience(quarter: Quarter) -> Outcome:
    """The capped claims beside the payroll that they arose from."""
    exposure = quarter.read(EXPOSURE, _ANNUAL)
    claims = quarter.optional(CAPPED_CLAIMS, [*CLAIM_KEYS, "capped", "excess"])
    annual = claims is not None and not quarter.has(CLAIMS)
    result = rating.loss_experience(exposure.drop(columns=["losses"] * annual), claims)
    rows = result.rows.assign(claims=None) if annual else result.rows
    return outcome(result, {LOSS_EXPERIENCE: rows, UNMATCHED_CLAIMS: result.unmatched})
