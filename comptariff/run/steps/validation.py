"""Whether the rating model holds on a year that it has not seen."""

from datetime import date

from comptariff.large_claims import LargeClaimSettings
from comptariff.rating import ExperienceSettings
from comptariff.run.bundles import CLAIM_KEYS, RatingData, placed_claims
from comptariff.run.reads import Rows
from comptariff.run.step import Outcome, outcome, skipped, step
from comptariff.validation import validate, why_not_validated

_TABLES = ["validation", "validation_lift", "validation_double_lift", "validation_quintiles"]


@step("rating", writes=_TABLES)
def validation(
    data: RatingData,
    fitted_years: Rows,
    capped_claims: Rows,
    claims: Rows,
    as_of: date,
    large_claims: LargeClaimSettings,
    experience: ExperienceSettings,
) -> Outcome:
    """The models compared on the latest accident year, each refitted without it."""
    if reason := why_not_validated(fitted_years.read(), data.model):
        return skipped(f"The model is not validated: {reason}.")
    capped = capped_claims.optional([*CLAIM_KEYS, "incurred"])
    result = validate(
        data.risks(also=["category", "premium"])[0],
        data.model,
        data.plan,
        claims=None if capped is None else placed_claims(capped, claims, data.exposure, as_of),
        postcodes=data.postcodes.optional(),
        large_claims=large_claims,
        experience=experience,
        year=as_of.year,
    )
    frames = (result.models, result.lift, result.double_lift, result.quintiles)
    return outcome(result, dict(zip(_TABLES, frames, strict=True)))
