"""The overall level of the tariff, and the walk to it from reported losses."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from comptariff.errors import InputError
from comptariff.frames.arrays import Floats
from comptariff.level.basis import LevelBasis
from comptariff.level.contracts import contract_history
from comptariff.level.discounting import Curve, discount_level
from comptariff.level.interval import LevelErrors, development_error, left_out
from comptariff.level.selection import allow_for_turnover
from comptariff.level.sensitivity import sensitivity_table
from comptariff.level.series import cost_rates
from comptariff.level.settings import LevelSettings
from comptariff.level.trending import choose_trend
from comptariff.level.years import level_years, span_of, volumes_of
from comptariff.results import Summary


@dataclass(frozen=True)
class RateLevel:
    """A contract's a priori rate is `base_rate` times its relativity."""

    base_rate: float
    walk: pd.DataFrame
    """position, step, description, factor, amount, rate: the last rate is the level."""
    years: pd.DataFrame
    """Each accident year's cost and weight."""
    summary: Summary
    warnings: tuple[str, ...]
    sensitivity: pd.DataFrame = field(default_factory=pd.DataFrame)
    """position, assumption, description, level, change: the level with one thing changed."""


def rate_level(
    ultimates: pd.DataFrame,
    rows: pd.DataFrame,
    as_of: date,
    settings: LevelSettings | None = None,
    *,
    loading: float = 1.0,
    payment_pattern: pd.DataFrame | None = None,
    curve: Curve | None = None,
    large_claims: Mapping[str, Any] | None = None,
    link_ratios: pd.DataFrame | None = None,
    already_ultimate: bool = False,
) -> RateLevel:
    """The expected cost of the tariff year, over payroll, at the latest year's mix of risks.

    Args:
        ultimates: From `develop`.
        rows: The exposure, with `accident_year`, `payroll` and `relativity`. With `contract_id`,
            capped `losses` and the number of `claims` too, the level allows for who lapsed, and
            its range and trend know how noisy a year is.
        as_of: The valuation date.
        settings: The table `[level]`.
        loading: Total over capped losses.
        payment_pattern: From `develop`.
        curve: Without one, nothing is discounted.
        large_claims: The summary of `large_claim_loading`, for the range, the trend and the
            sensitivities.
        link_ratios: From `develop`, for the sensitivities.
        already_ultimate: Whether losses that were not developed are known to be final.
    """
    settings = settings or LevelSettings()
    if not (np.isfinite(loading) and loading > 0):
        raise InputError(f"loading: {loading} is not a positive factor. Give 1 for no loading.")
    if (settings.tariff_year or as_of.year) < as_of.year:
        raise InputError(
            f"[level] tariff_year: {settings.tariff_year} ended before the valuation date "
            f"{as_of:%Y-%m-%d}. Move it on, or leave it out."
        )
    basis = LevelBasis(
        ultimates,
        *volumes_of(rows, as_of),
        contract_history(rows, as_of.year),
        as_of,
        settings,
        loading,
        large_claims or {},
        payment_pattern,
        curve,
        already_ultimate,
    )
    found = _walk(basis)
    table = sensitivity_table(
        basis, found.summary, found.years, link_ratios, lambda x: _walk(x).walk["rate"].iloc[-1]
    )
    return replace(found, sensitivity=table)


def _walk(basis: LevelBasis) -> RateLevel:
    settings, latest, tariff_year = basis.settings, basis.latest, basis.tariff_year
    years, warnings = level_years(basis)
    _require_losses(years[years["weight"] > 0], "reported", basis)
    turnover = allow_for_turnover(years, basis.history, settings.selection_weight)
    years = _at_todays_quality(years, turnover.quality)
    trend = choose_trend(years[years["weight"] > 0], basis)
    years["trend_factor"] = (1 + trend.rate) ** (tariff_year - years["accident_year"])
    used = years[years["weight"] > 0]
    used = used.assign(trended=used["reported"] * used["trend_factor"])
    _require_losses(used, "trended", basis)

    payroll, capped = used["payroll"].sum(), used["reported"].sum()
    in_use = basis.ultimates["accident_year"].isin(used["accident_year"])
    reported = float(basis.ultimates.loc[in_use, "reported_total"].sum())
    adjusted = used["payroll"] * used["mix"]
    developed = adjusted / used["to_ultimate"]
    selection = developed.sum() / (developed * used["quality"]).sum()
    discounting = discount_level(
        basis.payment_pattern, basis.curve, basis.as_of, tariff_year, settings
    )
    steps = [
        ("reported", f"Incurred losses of {span_of(used)}, as reported", 1.0),
        ("capping", "Large claims capped", capped / reported),
        (
            "development",
            "Developed to ultimate, with Cape Cod weights",
            adjusted.sum() / developed.sum(),
        ),
        (
            "trend",
            f"Trended to {tariff_year} at {trend.rate:.2%} a year",
            used["trended"].sum() / capped,
        ),
        (
            "mix",
            f"At the mix of risks of {latest['accident_year']:.0f}",
            latest["mix"] * payroll / adjusted.sum(),
        ),
        *[("selection", "At the experience of the contracts that stay", selection)]
        * bool(turnover.weight),
        ("large_claims", "Large-claim loading", basis.loading),
        *discounting.steps,
    ]
    walk = pd.DataFrame(steps, columns=["step", "description", "factor"])
    walk.insert(0, "position", np.arange(1, len(walk) + 1))
    walk["amount"] = reported * walk["factor"].cumprod()
    walk["rate"] = walk["amount"] / payroll

    level = float(walk["rate"].iloc[-1])
    chance = cost_rates(used, basis.history).mean_variance()
    errors = LevelErrors(
        chance=None if chance is None else float(np.sqrt(chance + turnover.error**2)),
        development=development_error(used, basis.ultimates, trend.tilt),
        large_claims=(basis.large_claims.get("prediction_error") or 0.0) / basis.loading,
        trend=trend.error,
    )
    base_rate = level / float(latest["mix"])
    summary: Summary = {
        "base_rate": base_rate,
        "level": level,
        **errors.figures(level),
        "range_leaves_out": left_out(
            trend_is_set=settings.trend != "credibility",
            developed=not basis.undeveloped,
            discounted=discounting.unwinding is not None,
        ),
        "premium": level * float(latest["payroll"]),
        "tariff_year": tariff_year,
        "accident_years": span_of(used),
        **trend.summary,
        "selection_weight": turnover.weight,
        "selection_factor": float(selection),
        **{f"{step}_factor": float(factor) for step, _, factor in steps[1:]},
        "unwinding_factor": discounting.unwinding,
    }
    said = (*warnings, *discounting.warnings, *trend.warnings, *turnover.warnings)
    return RateLevel(base_rate, walk, years, summary, said)


def _at_todays_quality(years: pd.DataFrame, quality: Floats) -> pd.DataFrame:
    """The years as if their contracts had been as good as those in force."""
    weight = years["weight"] * quality
    rates = {name: years[name] / quality for name in ("reported_cost", "cost", "frequency")}
    return years.assign(quality=quality, weight=weight / weight.sum(), **rates)


def _require_losses(used: pd.DataFrame, column: str, basis: LevelBasis) -> None:
    if used[column].sum() <= 0:
        raise InputError(
            f"The losses of {span_of(used)} add up to {used['reported'].sum():,.0f} at "
            f"{basis.as_of:%Y-%m-%d}, so they set no rate level. Check that the claims or losses "
            "cover the years of the exposure, or choose a later valuation date."
        )
