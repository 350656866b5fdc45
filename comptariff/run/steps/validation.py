"""Whether the rating model holds on a year that it has not seen."""

from datetime import date

from comptariff.large_claims import LargeClaimSettings
from comptariff.rating import ExperienceSettings
from comptariff.run.bundles import RatingData
from comptariff.run.reads import Rows
from comptariff.run.step import Outcome, outcome, skipped, step
from comptariff.validation import validate, why_not_validated

_TABLES = [
    "validation",
    "validation_lift",
    "validation_double_lift",
    "validation_quintiles",
    "validation_years",
]


@step("tariff", writes=_TABLES)
def validation(
    data: RatingData,
    fitted_years: Rows,
    revalued_claims: Rows,
    as_of: date,
    large_claims: LargeClaimSettings,
    experience: ExperienceSettings,
) -> Outcome:
    """The models compared on the latest accident years, each refitted without them."""
    if reason := why_not_validated(fitted_years.read(), data.model):
        return skipped(f"The model is not validated: {reason}.")
    result = validate(
        data.risks(also=["category", "premium"])[0],
        data.model,
        data.plan,
        claims=data.capped("incurred"),
        postcodes=data.postcodes.optional(),
        large_claims=large_claims,
        experience=experience,
        year=as_of.year,
        revalued=revalued_claims.optional(),
        single_claims=bool(data.claims),
    )
    frames = (result.models, result.lift, result.double_lift, result.quintiles, result.years)
    return outcome(result, dict(zip(_TABLES, frames, strict=True)))
