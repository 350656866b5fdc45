"""The overall level of the tariff, and the walk to it from reported losses."""

from dataclasses import dataclass
from datetime import date
from typing import Protocol

import numpy as np
import pandas as pd

from comptariff.development.payments import present_value
from comptariff.errors import InputError
from comptariff.frames.arrays import Floats
from comptariff.level.settings import LevelSettings
from comptariff.level.years import fitted_trend, level_years
from comptariff.results import Summary


class Curve(Protocol):
    """A spot curve, such as the result of `select_curve`."""

    def discount(self, years: Floats, margin: float = 0.0) -> Floats: ...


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


def rate_level(
    ultimates: pd.DataFrame,
    rows: pd.DataFrame,
    as_of: date,
    settings: LevelSettings | None = None,
    *,
    loading: float = 1.0,
    payment_pattern: pd.DataFrame | None = None,
    curve: Curve | None = None,
) -> RateLevel:
    """The expected cost of the tariff year, over payroll, at the latest year's mix of risks.

    `ultimates` and `payment_pattern` come from `develop`. `rows` has `accident_year`, `payroll`
    and `relativity`. `loading` is total over capped losses. Without a curve nothing is discounted.
    """
    settings = settings or LevelSettings()
    if not (np.isfinite(loading) and loading > 0):
        raise InputError(f"loading: {loading} is not a positive factor. Give 1 for no loading.")
    tariff_year = settings.tariff_year or as_of.year + 1
    if tariff_year < as_of.year:
        raise InputError(
            f"[level] tariff_year: {tariff_year} ended before the valuation date "
            f"{as_of:%Y-%m-%d}. Move it on, or leave it out."
        )
    years, latest, warnings = level_years(ultimates, rows, as_of, tariff_year, settings)
    used = years[years["weight"] > 0]
    payroll, capped = used["payroll"].sum(), used["reported"].sum()
    trended = (used["reported"] * used["trend_factor"]).sum()
    total = ultimates.loc[ultimates["accident_year"].isin(used["accident_year"]), "reported_total"]
    reported = float(total.sum())
    span = "–".join(dict.fromkeys(str(year) for year in used["accident_year"].iloc[[0, -1]]))
    if min(capped, trended) <= 0:
        raise InputError(
            f"The losses of {span} add up to {capped:,.0f} at {as_of:%Y-%m-%d}, so they set no "
            "rate level. Check that the claims or losses cover the years of the exposure, or "
            "choose a later valuation date."
        )

    adjusted = used["payroll"] * used["mix"]
    development = adjusted.sum() / (adjusted / used["to_ultimate"]).sum()
    steps = [
        ("reported", f"Incurred losses of {span}, as reported", 1.0),
        ("capping", "Large claims capped", capped / reported),
        ("development", "Developed to ultimate, with Cape Cod weights", development),
        ("trend", f"Trended to {tariff_year} at {settings.trend:.2%} a year", trended / capped),
        (
            "mix",
            f"At the mix of risks of {latest['accident_year']:.0f}",
            latest["mix"] * payroll / adjusted.sum(),
        ),
        ("large_claims", "Large-claim loading", loading),
        *_discount_steps(payment_pattern, curve, as_of, tariff_year, settings, warnings),
    ]
    walk = pd.DataFrame(steps, columns=["step", "description", "factor"])
    walk.insert(0, "position", np.arange(1, len(walk) + 1))
    walk["amount"] = reported * walk["factor"].cumprod()
    walk["rate"] = walk["amount"] / payroll

    level = float(walk["rate"].iloc[-1])
    base_rate = level / float(latest["mix"])
    trend, trend_error = fitted_trend(used)
    if trend is not None and abs(trend - settings.trend) > max(3 * (trend_error or 0), 0.01):
        warnings.append(
            f"The cost of {span} moves by {trend:+.1%} a year, but the level is trended at "
            f"{settings.trend:+.1%}. Set [level] trend if the movement will last."
        )
    summary: Summary = {
        "base_rate": base_rate,
        "level": level,
        "premium": level * float(latest["payroll"]),
        "tariff_year": tariff_year,
        "accident_years": span,
        "trend": settings.trend,
        "fitted_trend": trend,
        "fitted_trend_error": trend_error,
        **{f"{step}_factor": float(factor) for step, _, factor in steps[1:]},
    }
    return RateLevel(base_rate, walk, years, summary, tuple(warnings))


def _discount_steps(
    pattern: pd.DataFrame | None,
    curve: Curve | None,
    as_of: date,
    tariff_year: int,
    settings: LevelSettings,
    warnings: list[str],
) -> list[tuple[str, str, float]]:
    """The steps for the curve and for the investment margin."""
    margin = settings.investment_margin
    if curve is None or pattern is None or pattern.empty:
        lacking = "curve" if curve is None else "payment pattern"
        if curve is not None or margin:
            warnings.append(
                f"The level is not discounted and earns no investment margin: there is no "
                f"{lacking}. " + ("Add a curve." if curve is None else "That takes a claims file.")
            )
        return [
            ("discounting", f"Not discounted: there is no {lacking}", 1.0),
            ("investment_margin", "No investment margin", 1.0),
        ]

    def discount(years: Floats, extra: float) -> Floats:
        # A tariff year that has begun has times in the past, which earn the short rates.
        return curve.discount(np.abs(years), extra) ** np.sign(years)

    year_start = tariff_year - as_of.year - as_of.month / 12
    on_curve, with_margin = (
        present_value(
            pattern,
            discount,
            year_start=year_start,
            premium_date=year_start + settings.premium_month / 12,
            margin=extra,
            annuity_duration=settings.annuity_duration,
        )
        for extra in (0.0, margin)
    )
    return [
        ("discounting", "Discounted to the premium date, on the curve", on_curve),
        ("investment_margin", f"Investment margin of {margin:.2%}", with_margin / on_curve),
    ]
