"""The walk's steps for the curve and for the investment margin."""

from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Protocol

import numpy as np
import pandas as pd

from comptariff.development.payments import present_value
from comptariff.frames.arrays import Floats
from comptariff.level.settings import LevelSettings


class Curve(Protocol):
    """A spot curve, such as the result of `select_curve`."""

    def discount(self, years: Floats, margin: float = 0.0) -> Floats: ...


@dataclass(frozen=True)
class Discounting:
    steps: list[tuple[str, str, float]]
    """The key, description and factor of each."""
    unwinding: float | None = None
    """The part of the first factor that takes out interest past the book's own ages."""
    warnings: tuple[str, ...] = ()


def discount_level(
    pattern: pd.DataFrame | None,
    curve: Curve | None,
    as_of: date,
    tariff_year: int,
    settings: LevelSettings,
) -> Discounting:
    margin = settings.investment_margin
    if curve is None or pattern is None or pattern.empty:
        lacking = "curve" if curve is None else "payment pattern"
        steps = [
            ("discounting", f"Not discounted: there is no {lacking}", 1.0),
            ("investment_margin", "No investment margin", 1.0),
        ]
        warning = (
            f"The level is not discounted and earns no investment margin: there is no "
            f"{lacking}. " + ("Add a curve." if curve is None else "That takes a claims file.")
        )
        return Discounting(steps, None, (warning,) if curve is not None or margin else ())

    def discount(years: Floats, extra: float) -> Floats:
        # A tariff year that has begun has times in the past, which earn the short rates.
        return curve.discount(np.abs(years), extra) ** np.sign(years)

    year_start = tariff_year - as_of.year - as_of.month / 12
    value = partial(
        present_value,
        pattern,
        discount,
        year_start=year_start,
        premium_date=year_start + settings.premium_month / 12,
        annuity_duration=settings.annuity_duration,
        unwinds=settings.benchmark_unwinds,
    )
    on_curve, with_margin = value(margin=0.0), value(margin=margin)
    steps = [
        ("discounting", "Discounted to the premium date, on the curve", on_curve),
        ("investment_margin", f"Investment margin of {margin:.2%}", with_margin / on_curve),
    ]
    return Discounting(steps, on_curve / value(margin=0.0, unwinds=False))
