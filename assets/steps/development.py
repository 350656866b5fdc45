"""From the claim history to the rate level."""

from datetime import date

from assets.step import Outcome, left_out, outcome, skipped, step
from assets.steps.claims import loss_experience
from assets.steps.data import known_inputs
from assets.steps.rating import relativities
from comptariff import charts, development, large_claims, level
from comptariff.errors import ComptariffError
from comptariff.large_claims.variation import vary_loading
from comptariff.pricing import loading_factor, rating_tables
from comptariff.reserves import restate_history, select_curve
from resources.publishing.versions import versions
from resources.quarter import Quarter
from warehouse import checks
from warehouse.tables.commercial import LEVEL_CHANGE
from warehouse.tables.development import (
    LEVEL_WALK,
    LEVEL_YEARS,
    LIFE_TABLE,
    LINK_RATIOS,
    OTHER_LINK_RATIOS,
    PAYMENT_PATTERN,
    TRIANGLES,
    ULTIMATES,
)
from warehouse.tables.expected import EXPECTED_LOSSES
from warehouse.tables.inputs import BENCHMARK, CLAIMS, CURVE, EXPOSURE, MORTALITY
from warehouse.tables.large_claims import CAPPED_CLAIMS, LOADING_LEVELS, THRESHOLDS
from warehouse.tables.rating import LOSS_EXPERIENCE
from warehouse.tables.reserves import BEST_ESTIMATES, RESERVE_SEGMENTS

_TODAY = ["claim_id", "paid", "case_reserve", "legal_reserve", "annuity_factor"]


def _losses_date(quarter: Quarter) -> date:
    return date.fromisoformat(quarter.figures(known_inputs.name)["losses_valued_at"])


@step(
    "level",
    after=[loss_experience],
    inputs=[CLAIMS],
    tables=[TRIANGLES],
    checks=[checks.diagonal_reconciles],
)
def triangles(quarter: Quarter) -> Outcome:
    """Paid, incurred and counts by accident year and age, all on today's reserve basis."""
    valued = _losses_date(quarter)
    if not quarter.has(CLAIMS):
        rows = quarter.read(LOSS_EXPERIENCE, ["accident_year", "losses", "excess"])
        result = development.annual_triangles(rows, valued)
        return outcome(result, {TRIANGLES: result.cells})
    history = development.claim_history(quarter.read(CLAIMS), valued)
    history["incurred"] = restate_history(
        history,
        quarter.as_of,
        quarter.settings.reserves,
        best_estimates=quarter.read(BEST_ESTIMATES, _TODAY),
        segments=quarter.read(RESERVE_SEGMENTS),
        curve=quarter.optional(CURVE),
        mortality=quarter.optional(MORTALITY),
    )
    result = development.build_triangles(history, valued, quarter.read(THRESHOLDS))
    return outcome(result, {TRIANGLES: result.cells})


@step(
    "level",
    after=[triangles],
    inputs=[BENCHMARK],
    tables=[LINK_RATIOS, OTHER_LINK_RATIOS, ULTIMATES, LIFE_TABLE, PAYMENT_PATTERN],
)
def link_ratios(quarter: Quarter) -> Outcome:
    """The book's own link ratios, weighted by credibility against the benchmark; the ultimates."""
    result = development.develop(
        quarter.read(TRIANGLES),
        _losses_date(quarter),
        quarter.settings.development,
        benchmark=quarter.optional(BENCHMARK),
        volumes=quarter.read(LOSS_EXPERIENCE, ["accident_year", "payroll"]),
    )
    rows = {
        LINK_RATIOS: result.link_ratios,
        OTHER_LINK_RATIOS: result.other_link_ratios,
        ULTIMATES: result.ultimates,
        LIFE_TABLE: result.life_table,
        PAYMENT_PATTERN: result.payment_pattern,
    }
    if result.summary["basis"] == "undeveloped":
        return outcome(result, rows)
    return outcome(result, rows, lambda: charts.development.link_ratio_chart(result.link_ratios))


@step("level", after=[link_ratios, relativities], tables=[LOADING_LEVELS])
def large_claim_loading(quarter: Quarter) -> Outcome:
    """The factor that puts the cost above the threshold back, and how it varies, if it does."""
    settings = quarter.settings.large_claims
    capped = quarter.optional(CAPPED_CLAIMS, ["accident_year", "capped", "excess"])
    if capped is None:
        return skipped("Nothing was capped, so there is nothing to load for.")
    result = large_claims.large_claim_loading(
        capped, quarter.read(THRESHOLDS), settings, ultimates=quarter.read(ULTIMATES)
    )
    if settings.vary_by is None:
        return outcome(result, {})
    rows = quarter.read(EXPECTED_LOSSES)
    tables = rating_tables(quarter.table, with_loadings=False)
    factor = loading_factor(settings.vary_by, quarter.rating_columns())
    rows[factor] = tables.levels(quarter.read(EXPOSURE), factor, what="exposure")
    # Weighted by the tariff's own premium, so that the total is kept.
    latest = rows["accident_year"] == rows["accident_year"][rows["payroll"] > 0].max()
    premium = rows["payroll"] * rows["relativity"] * latest
    varied = vary_loading(rows, factor, result.factor, premium)
    return Outcome(
        {LOADING_LEVELS: varied.levels},
        result.summary | varied.summary,
        [*result.warnings, *varied.warnings],
    )


@step("level", after=[large_claim_loading], inputs=[CURVE], tables=[LEVEL_WALK, LEVEL_YEARS])
def level_walk(quarter: Quarter) -> Outcome:
    """The rate level: reported losses developed, trended, loaded and discounted, step by step."""
    curves, reserves = quarter.optional(CURVE), quarter.settings.reserves
    curve = None if curves is None else select_curve(curves, quarter.as_of, reserves)
    result = level.rate_level(
        quarter.read(ULTIMATES),
        quarter.read(EXPECTED_LOSSES, ["accident_year", "payroll", "relativity"]),
        quarter.as_of,
        quarter.settings.level,
        loading=quarter.figures(large_claim_loading.name).get("loading", 1.0),
        payment_pattern=quarter.optional(PAYMENT_PATTERN),
        curve=curve,
    )
    return outcome(
        result,
        {LEVEL_WALK: result.walk, LEVEL_YEARS: result.years},
        lambda: charts.development.level_walk_chart(result.walk),
        curve.warnings if curve else (),
    )


@step("level", after=[level_walk], tables=[LEVEL_CHANGE])
def level_change(quarter: Quarter) -> Outcome:
    """Why the rate level moved since the last published quarter."""
    earlier = [version for version in versions(quarter.project) if version.as_of < quarter.as_of]
    if not earlier:
        return skipped("No earlier quarter is published.")
    try:
        with earlier[-1].open() as published:
            previous = published.read(LEVEL_WALK.name)
    except ComptariffError as error:
        return left_out(error)
    result = level.level_change(previous, quarter.read(LEVEL_WALK))
    figures = {"since": str(earlier[-1]), **result.summary}
    return Outcome({LEVEL_CHANGE: result.steps}, figures, result.warnings)
