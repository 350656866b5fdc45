"""From the ultimate losses to the rate level."""

from datetime import date
from typing import Annotated

from comptariff import large_claims, level
from comptariff.errors import ComptariffError
from comptariff.frames.joins import join_by_key
from comptariff.large_claims import LargeClaimSettings, vary_loading
from comptariff.level import LevelSettings
from comptariff.pricing import loading_factor
from comptariff.reserves import ReserveSettings, select_curve
from comptariff.run.bundles import LookUps, rating_columns
from comptariff.run.reads import EarlierTariffs, FigureOf, Rows
from comptariff.run.step import Outcome, left_out, outcome, skipped, step


@step("level", writes=["loading_levels"])
def large_claim_loading(
    capped_claims: Rows,
    thresholds: Rows,
    ultimates: Rows,
    expected_losses: Rows,
    exposure: Rows,
    look_ups: LookUps,
    settings: LargeClaimSettings,
) -> Outcome:
    """The factor that puts the cost above the threshold back, and how it varies, if it does."""
    capped = capped_claims.optional(["accident_year", "capped", "excess"])
    if capped is None:
        return skipped("Nothing was capped, so there is nothing to load for.")
    result = large_claims.large_claim_loading(
        capped, thresholds.read(), settings, ultimates=ultimates.read()
    )
    if settings.vary_by is None:
        return outcome(result, {})
    columns = rating_columns(exposure.filled, look_ups.nace.filled, look_ups.postcodes.filled)
    factor, risks, key = loading_factor(settings.vary_by, columns), exposure.read(), exposure.key
    levels = risks[list(key)].assign(
        _level=look_ups.tables().levels(risks, factor, what="exposure")
    )
    rows = join_by_key(expected_losses.read(), levels, key)
    rows[factor] = rows.pop("_level")
    # Weighted by the tariff's own premium, so that the total is kept.
    latest = rows["accident_year"] == rows["accident_year"][rows["payroll"] > 0].max()
    premium = rows["payroll"] * rows["relativity"] * latest
    if rows["tariff_payroll"].sum() > 0:
        premium = rows["tariff_payroll"].fillna(0.0) * rows["relativity"]
    varied = vary_loading(rows, factor, result.factor, premium)
    return Outcome(
        {"loading_levels": varied.levels},
        result.summary | varied.summary,
        [*result.warnings, *varied.warnings],
    )


@step("level", writes=["level_walk", "level_years"])
def level_walk(
    ultimates: Rows,
    expected_losses: Rows,
    payment_pattern: Rows,
    curve: Rows,
    loading: Annotated[float | None, FigureOf("large_claim_loading", "loading")],
    as_of: date,
    settings: LevelSettings,
    reserves: ReserveSettings,
) -> Outcome:
    """The rate level: reported losses developed, trended, loaded and discounted, step by step."""
    spot = select_curve(curve.read(), as_of, reserves) if curve else None
    result = level.rate_level(
        ultimates.read(),
        expected_losses.read(["accident_year", "payroll", "relativity", "tariff_payroll"]),
        as_of,
        settings,
        loading=loading or 1.0,
        payment_pattern=payment_pattern.optional(),
        curve=spot,
    )
    rows = {"level_walk": result.walk, "level_years": result.years}
    return outcome(result, rows, spot.warnings if spot else ())


@step("level", writes=["level_change"])
def level_change(level_walk: Rows, earlier: EarlierTariffs) -> Outcome:
    """Why the rate level moved since the last published quarter."""
    if not earlier.tariffs:
        return skipped("No earlier quarter is published.")
    last = earlier.tariffs[-1]
    try:
        previous = last.table("level_walk")
    except ComptariffError as error:
        return left_out(error)
    result = level.level_change(previous, level_walk.read())
    figures = {"since": last.name, **result.summary}
    return Outcome({"level_change": result.steps}, figures, result.warnings)
