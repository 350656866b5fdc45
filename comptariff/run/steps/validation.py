"""Whether the rating model holds on a year that it has not seen."""

from datetime import date

from comptariff.errors import Aside
from comptariff.large_claims import LargeClaimSettings
from comptariff.rating import ExperienceSettings
from comptariff.run.bundles import RatingData
from comptariff.run.reads import Rows
from comptariff.run.step import Outcome, outcome, skipped, step
from comptariff.validation import validate, why_not_validated
from comptariff.validation.sampling import sample_contracts, sampled_share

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
    share = sampled_share(data.exposure.count)
    risks = sample_contracts(data.risks(also=["category", "premium"])[0], share)
    claims = data.capped("incurred")
    claims = claims if claims is None else sample_contracts(claims, share)
    result = validate(
        risks,
        data.model,
        data.plan,
        claims=claims,
        postcodes=data.postcodes.optional(),
        large_claims=large_claims,
        experience=experience,
        year=as_of.year,
        revalued=revalued_claims.optional(),
        single_claims=bool(data.claims),
    )
    frames = (result.models, result.lift, result.double_lift, result.quintiles, result.years)
    sampled = Aside(f"The book is so large that validation takes {share:.0%} of its contracts.")
    return outcome(result, dict(zip(_TABLES, frames, strict=True)), [sampled] * (share < 1))
