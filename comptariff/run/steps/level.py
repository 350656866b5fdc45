"""From the ultimate losses to the rate level."""

from dataclasses import asdict, dataclass
from datetime import date
from typing import Annotated

from comptariff import large_claims, level
from comptariff.errors import ComptariffError
from comptariff.frames.joins import join_by_key
from comptariff.large_claims import LargeClaimSettings, vary_loading
from comptariff.large_claims.variation import compare_loadings
from comptariff.level import LevelSettings
from comptariff.pricing import loading_factor
from comptariff.rating import describe_risks
from comptariff.reserves import ReserveSettings, select_curve
from comptariff.results import Summary
from comptariff.run.bundles import LookUps, rating_columns
from comptariff.run.reads import EarlierTariffs, FigureOf, Rows, SettingAt
from comptariff.run.step import Outcome, left_out, outcome, skipped, step

_RISK_LEVEL, _LOADING = "risk_level", "large_claim_loading"


@dataclass(frozen=True)
class LoadingFigures:
    """What the level takes from the loading; all None where nothing was capped."""

    loading: Annotated[float | None, FigureOf(_LOADING, "loading")]
    method: Annotated[str | None, FigureOf(_LOADING, "method")]
    ratio_loading: Annotated[float | None, FigureOf(_LOADING, "ratio_loading")]
    pareto_loading: Annotated[float | None, FigureOf(_LOADING, "pareto_loading")]
    prediction_error: Annotated[float | None, FigureOf(_LOADING, "prediction_error")]
    share_at_cap: Annotated[float | None, FigureOf(_LOADING, "share_at_cap")]
    indexation: Annotated[float | None, FigureOf(_LOADING, "indexation")]
    largest_year: Annotated[int | None, FigureOf(_LOADING, "largest_year")]
    largest_cost: Annotated[float | None, FigureOf(_LOADING, "largest_cost")]
    largest_capped: Annotated[float | None, FigureOf(_LOADING, "largest_capped")]
    loading_without_largest: Annotated[float | None, FigureOf(_LOADING, "loading_without_largest")]


@step("level", writes=["loading_levels"])
def large_claim_loading(
    capped_claims: Rows,
    thresholds: Rows,
    ultimates: Rows,
    expected_losses: Rows,
    exposure: Rows,
    look_ups: LookUps,
    settings: LargeClaimSettings,
    excluded: Annotated[tuple[int, ...], SettingAt("level.exclude_years")],
) -> Outcome:
    """The factor that puts the cost above the threshold back, and how it varies, if it does."""
    capped = capped_claims.optional(["accident_year", "capped", "excess", "event"])
    if capped is None:
        return skipped("Nothing was capped, so there is nothing to load for.")
    result = large_claims.large_claim_loading(
        capped, thresholds.read(), settings, ultimates=ultimates.read(), exclude_years=excluded
    )
    columns = rating_columns(exposure.filled, look_ups.nace.filled, look_ups.postcodes.filled)
    if settings.vary_by is None:
        if _RISK_LEVEL not in columns:
            return outcome(result, {})
        figures, doubts = _by_risk_level(
            capped_claims, expected_losses, exposure, look_ups.nace, result.factor
        )
        return Outcome({}, result.summary | figures, [*result.warnings, *doubts])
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


def _by_risk_level(
    capped_claims: Rows, expected_losses: Rows, exposure: Rows, nace: Rows, loading: float
) -> tuple[Summary, tuple[str, ...]]:
    key = list(exposure.key)
    codes = [name for name in ("nace_code", _RISK_LEVEL) if name in exposure.filled]
    risks = describe_risks(
        exposure.read(list(dict.fromkeys([*key, *codes]))), nace.optional()
    ).frame
    if _RISK_LEVEL not in risks:
        return {}, ()
    rows = join_by_key(expected_losses.read([*key, "losses"]), risks[[*key, _RISK_LEVEL]], key)
    large = capped_claims.having("excess").read(["contract_id", "capped", "excess"])
    return compare_loadings(rows, large, _RISK_LEVEL, loading)


@step("level", writes=["level_walk", "level_years", "level_sensitivity"])
def level_walk(
    ultimates: Rows,
    link_ratios: Rows,
    expected_losses: Rows,
    loss_experience: Rows,
    payment_pattern: Rows,
    curve: Rows,
    large: LoadingFigures,
    basis: Annotated[str, FigureOf("link_ratios", "basis")],
    as_of: date,
    settings: LevelSettings,
    reserves: ReserveSettings,
) -> Outcome:
    """The rate level and its range: reported losses developed, trended, loaded and discounted."""
    spot = select_curve(curve.read(), as_of, reserves) if curve else None
    key = expected_losses.key
    result = level.rate_level(
        ultimates.read(),
        join_by_key(
            expected_losses.read([*key, "payroll", "relativity", "tariff_payroll", "losses"]),
            loss_experience.read([*key, "claims"]),
            key,
        ),
        as_of,
        settings,
        loading=large.loading or 1.0,
        payment_pattern=payment_pattern.optional(),
        curve=spot,
        large_claims=asdict(large),
        link_ratios=link_ratios.optional(),
        already_ultimate=basis == "already ultimate",
    )
    rows = {
        "level_walk": result.walk,
        "level_years": result.years,
        "level_sensitivity": result.sensitivity,
    }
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
