"""Who pays more than whom, and whether that holds on a year the model has not seen."""

from collections.abc import Sequence

import pandas as pd

from assets.step import Outcome, outcome, skipped, step
from assets.steps.claims import CLAIM_KEYS, loss_experience
from comptariff import charts
from comptariff.rating import ModelPlan, describe_risks, fit_rating_model, fit_zones
from comptariff.validation import validate, why_not_validated
from resources.ingest.run_problems import model_plan
from resources.quarter import Quarter
from warehouse import checks
from warehouse.tables import validation as tested
from warehouse.tables.expected import EXPECTED_LOSSES
from warehouse.tables.inputs import EXPOSURE, NACE, POSTCODES
from warehouse.tables.large_claims import CAPPED_CLAIMS
from warehouse.tables.rating import (
    BANDS,
    BARRED_FACTORS,
    FACTOR_TESTS,
    FITTED_YEARS,
    LOSS_EXPERIENCE,
    RELATIVITIES,
    ZONES,
)

_LOOK_UPS = [EXPOSURE, NACE, POSTCODES]


def _plan(quarter: Quarter) -> ModelPlan:
    return model_plan(quarter.settings, quarter.rating_columns())


def _risks(
    quarter: Quarter, plan: ModelPlan, also: Sequence[str] = ()
) -> tuple[pd.DataFrame, Sequence[str]]:
    """Each exposure row with its look-ups and losses; and what the look-ups warn of."""
    columns = [name for name in quarter.filled(EXPOSURE) if name in (*plan.columns, *also)]
    # Both tables have the same key, and so the same order.
    rows = quarter.read(EXPOSURE, columns).join(quarter.read(LOSS_EXPERIENCE, ["losses"]))
    described = describe_risks(rows, quarter.optional(NACE), quarter.optional(POSTCODES))
    return described.frame, described.warnings


@step("rating", after=[loss_experience], inputs=_LOOK_UPS, tables=[ZONES])
def zones(quarter: Quarter) -> Outcome:
    """Postcodes grouped into zones of equal payroll, by a smooth surface of their losses."""
    plan = _plan(quarter)
    if not plan.zoned:
        return skipped("The model derives no zones. That takes postcodes with coordinates.")
    risks, _ = _risks(quarter, plan)
    result = fit_zones(risks, quarter.read(POSTCODES), quarter.settings.model, plan)
    return outcome(result, {ZONES: result.postcodes})


@step(
    "rating",
    after=[zones],
    inputs=_LOOK_UPS,
    tables=[RELATIVITIES, BANDS, FITTED_YEARS, FACTOR_TESTS, BARRED_FACTORS, EXPECTED_LOSSES],
)
def relativities(quarter: Quarter) -> Outcome:
    """The Tweedie GLMM: ordinary factors, and industries weighted by credibility."""
    plan = _plan(quarter)
    risks, notes = _risks(quarter, plan)
    model = fit_rating_model(risks, quarter.settings.model, plan, zones=quarter.optional(ZONES))
    experience = quarter.read(
        LOSS_EXPERIENCE, [*LOSS_EXPERIENCE.key, "payroll", "losses", "excess"]
    )
    rows = {
        RELATIVITIES: model.relativities,
        BANDS: model.bands,
        FITTED_YEARS: model.years,
        FACTOR_TESTS: model.factor_tests,
        BARRED_FACTORS: model.barred,
        EXPECTED_LOSSES: experience.assign(relativity=model.relativity, expected=model.expected),
    }
    return outcome(model, rows, earlier_warnings=[*plan.warnings, *notes])


@step(
    "rating",
    after=[relativities],
    inputs=_LOOK_UPS,
    tables=tested.TABLES,
    checks=[checks.no_simpler_model_wins],
)
def validation(quarter: Quarter) -> Outcome:
    """The models compared on the latest accident year, each refitted without it."""
    settings, plan = quarter.settings, _plan(quarter)
    if reason := why_not_validated(quarter.read(FITTED_YEARS), settings.model):
        return skipped(f"The model is not validated: {reason}.")
    result = validate(
        _risks(quarter, plan, also=["category", "premium"])[0],
        settings.model,
        plan,
        claims=quarter.optional(CAPPED_CLAIMS, [*CLAIM_KEYS, "incurred"]),
        postcodes=quarter.optional(POSTCODES),
        large_claims=settings.large_claims,
        experience=settings.experience,
        year=quarter.as_of.year,
    )
    frames = (result.models, result.lift, result.double_lift, result.quintiles)
    rows = dict(zip(tested.TABLES, frames, strict=True))
    if result.models.empty:
        return outcome(result, rows)
    return outcome(result, rows, lambda: charts.validation.deviance_chart(result.models))
