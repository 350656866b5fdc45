"""From the claim history to each accident year's ultimate losses."""

from datetime import date
from typing import Annotated

from comptariff import development
from comptariff.development import DevelopmentSettings
from comptariff.reserves import ReserveSettings, restate_history
from comptariff.run.bundles import LossesDate, Volumes
from comptariff.run.reads import Rows, SettingAt
from comptariff.run.step import Outcome, outcome, step
from comptariff.validation import revalued_claims

_TODAY = ["claim_id", "paid", "case_reserve", "legal_reserve", "annuity_factor"]


@step("level", writes=["triangles", "revalued_claims"])
def triangles(
    claims: Rows,
    best_estimates: Rows,
    reserve_segments: Rows,
    thresholds: Rows,
    loss_experience: Rows,
    curve: Rows,
    mortality: Rows,
    as_of: date,
    valued: LossesDate,
    settings: ReserveSettings,
    held_out: Annotated[int, SettingAt("model.validation_years")],
) -> Outcome:
    """Paid, incurred and counts by accident year and age, all on today's reserve basis."""
    if not claims:
        rows = loss_experience.read(["accident_year", "losses", "excess"])
        result = development.annual_triangles(rows, valued.day)
        return outcome(result, {"triangles": result.cells})
    history = development.claim_history(claims.read(), valued.day)
    history["incurred"] = restate_history(
        history,
        as_of,
        settings,
        best_estimates=best_estimates.read(_TODAY),
        segments=reserve_segments.read(),
        curve=curve.optional(),
        mortality=mortality.optional(),
    )
    result = development.build_triangles(history, valued.day, thresholds.read())
    revalued = revalued_claims(history, held_out)
    return outcome(result, {"triangles": result.cells, "revalued_claims": revalued})


@step(
    "level",
    writes=["link_ratios", "other_link_ratios", "ultimates", "life_table", "payment_pattern"],
)
def link_ratios(
    triangles: Rows,
    benchmark: Rows,
    volumes: Volumes,
    valued: LossesDate,
    settings: DevelopmentSettings,
) -> Outcome:
    """The book's own link ratios, weighted by credibility against the benchmark; the ultimates."""
    result = development.develop(
        triangles.read(),
        valued.day,
        settings,
        benchmark=benchmark.optional(),
        volumes=volumes.by_year(),
    )
    rows = {
        "link_ratios": result.link_ratios,
        "other_link_ratios": result.other_link_ratios,
        "ultimates": result.ultimates,
        "life_table": result.life_table,
        "payment_pattern": result.payment_pattern,
    }
    return outcome(result, rows)
