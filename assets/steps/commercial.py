"""From relativities and a level to the rates that are sold."""

import pandas as pd

from assets.step import Outcome, outcome, step
from assets.steps.development import large_claim_loading, level_walk
from assets.steps.rating import relativities
from comptariff import charts
from comptariff.commercial import impact
from comptariff.pricing import price_book, rating_tables
from comptariff.rating import describe_risks, rate_experience
from resources.quarter import Quarter
from warehouse import checks
from warehouse.tables.commercial import (
    CONSTRAINT_COSTS,
    IMPACT_DISTRIBUTION,
    IMPACT_SEGMENTS,
    TARIFF,
)
from warehouse.tables.expected import EXPECTED_LOSSES
from warehouse.tables.inputs import EXPOSURE, NACE
from warehouse.tables.large_claims import LOADING_LEVELS
from warehouse.tables.rating import EXPERIENCE_RATING


@step("tariff", after=[relativities, large_claim_loading], tables=[EXPERIENCE_RATING])
def experience_rating(quarter: Quarter) -> Outcome:
    """Each contract's modifier, from its own losses by Bühlmann-Straub. The total is kept."""
    rows = quarter.read(EXPECTED_LOSSES)
    if quarter.has(LOADING_LEVELS):
        tables = rating_tables(quarter.table)
        rows["relativity"] = tables.rate(quarter.read(EXPOSURE), average_unseen=True).relativity
    power = quarter.figures(relativities.name)["power"]
    result = rate_experience(rows, power, quarter.settings.experience)
    return outcome(result, {EXPERIENCE_RATING: result.contracts})


@step(
    "tariff",
    after=[relativities, experience_rating, level_walk],
    inputs=[EXPOSURE],
    tables=[TARIFF, CONSTRAINT_COSTS],
    checks=[checks.payroll_reconciles, checks.rates_give_the_level],
)
def tariff(quarter: Quarter) -> Outcome:
    """A rate for each contract of the latest year: a priori, experience-rated, and commercial."""
    result = price_book(
        quarter.in_force(),
        rating_tables(quarter.table),
        quarter.figures(level_walk.name)["base_rate"],
        quarter.read(EXPERIENCE_RATING, ["contract_id", "modifier"]),
        quarter.settings.commercial,
    )
    return outcome(result, {TARIFF: result.tariff, CONSTRAINT_COSTS: result.constraints})


@step(
    "tariff", after=[tariff], inputs=[EXPOSURE, NACE], tables=[IMPACT_SEGMENTS, IMPACT_DISTRIBUTION]
)
def impact_segments(quarter: Quarter) -> Outcome:
    """Who moves by how much against the current rate, by size, industry and broker."""
    risks = describe_risks(quarter.in_force(), quarter.optional(NACE)).frame
    rates = quarter.read(TARIFF, ["contract_id", "payroll", "current_rate", "commercial_rate"])
    segments = risks.filter(["nace_class", "broker_id"])
    result = impact(pd.concat([rates, segments], axis="columns"))
    rows = {IMPACT_SEGMENTS: result.segments, IMPACT_DISTRIBUTION: result.distribution}
    if result.distribution.empty:
        return outcome(result, rows)
    return outcome(result, rows, lambda: charts.impact.distribution_chart(result.distribution))
