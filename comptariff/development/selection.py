"""The selected link ratio at each age, and where it came from."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from comptariff.development import boor
from comptariff.development import selection_warnings as said
from comptariff.development.benchmark import parse_benchmark
from comptariff.development.chain_ladder import OwnRatios, mack_variances, own_ratios
from comptariff.development.frail import frail_ratios
from comptariff.development.joint import YEARLY_WEIGHT, joint_blend
from comptariff.development.noise import movement, steady_variances
from comptariff.development.settings import DevelopmentSettings
from comptariff.development.tail_curve import fit_tail_curve
from comptariff.development.triangle import Triangle
from comptariff.errors import InputError
from comptariff.frames.arrays import Floats, Ints, divide

# A last link ratio that adds this much a year is clearly above 1, however noisy it is.
_CLEAR_GROWTH = 0.02


@dataclass(frozen=True)
class Selection:
    """The link ratios of one triangle."""

    ages: Ints
    """The ages that the link ratios join: one more than there are link ratios."""
    own: OwnRatios
    table: pd.DataFrame
    benchmark_scale: float | None
    warnings: tuple[str, ...]
    tail_factor: float
    """Development after the last age: as set, or fitted."""
    variances: Floats
    """σ² / f² at each age, steadied by the other ages."""
    estimated_on: Floats
    """The amounts behind the own link ratio at each age; 0 where none is used."""

    @property
    def selected(self) -> Floats:
        return self.table["selected"].to_numpy()


def to_ultimate(link_ratios: Floats, tail_factor: float) -> Floats:
    """The age-to-ultimate factor at each age, the last one included."""
    return np.append(link_ratios, tail_factor)[::-1].cumprod()[::-1]


def select_link_ratios(
    triangle: Triangle,
    ages: Ints,
    benchmark: pd.DataFrame | None,
    settings: DevelopmentSettings,
    unwinding: float = 0.0,
) -> Selection:
    """Link ratios between the ages, and on past them as far as the benchmark or overrides go.

    `unwinding` is what the interest on annuity reserves adds to the late link ratios in a year,
    such as 0.008. It is no development, so the tail does not continue it.
    """
    step = int(ages[-1] - ages[-2]) if len(ages) > 1 else 12
    market = None if benchmark is None else parse_benchmark(benchmark, step)
    end = max(ages[-1], max(settings.overrides, default=-step) + step)
    if market is not None:
        end = max(end, market.ends[-1])
    ages = np.append(ages, np.arange(ages[-1] + step, end + 1, step))
    starts = ages[:-1]
    given = np.full(len(starts), np.nan) if market is None else market.between(ages)

    joint = settings.blend == "joint"
    own = weighed = own_ratios(triangle.at(ages), settings)
    if joint:
        years_ago = (triangle.starts[-1] - triangle.starts) / 12
        weighed = own_ratios(triangle.at(ages), settings, YEARLY_WEIGHT**years_ago)
    frail = frail_ratios(triangle, ages, weighed, given)
    sound = weighed.without(frail.found & np.isfinite(given))
    scale = boor.benchmark_scale(sound, given, settings) if settings.scale_benchmark else None
    scaled = given if scale is None else 1 + scale * (given - 1)
    blended = joint_blend(sound, scaled, ages) if joint else boor.blend(sound, scaled, settings)

    # What the earlier years gained is a plain average, however the blend weighs them.
    additive = frail_ratios(triangle, ages, own, given).additive
    overrides = _overrides(starts, settings)
    rules = {
        "override": (np.isfinite(overrides), overrides),
        "none": (np.isnan(blended.selected), np.ones(len(starts))),
        # Without a benchmark, the other blends are the plain chain ladder, as other tools give it.
        "additive": (frail.found & np.isnan(given) & joint, additive),
        "own": (blended.credibility == 1, blended.selected),
        "benchmark": ((blended.credibility == 0) & np.isclose(blended.selected, scaled), scaled),
    }
    applies, values = zip(*rules.values(), strict=True)
    selected = np.select(applies, values, blended.selected)
    source = np.select(applies, list(rules), "blend")

    periods = np.diff(ages) / 12
    growth = np.where(source == "none", np.nan, np.log(selected) - unwinding * periods)
    curve = fit_tail_curve(ages, growth)
    tail_factor = curve.factor if curve and settings.tail == "fitted" else settings.tail_factor
    variances = steady_variances(own.without(frail.found), movement(selected, ages))
    errors = blended.credibility * np.sqrt(divide(variances, own.basis, 0.0))
    clear = (growth > np.fmin(2 * errors, _CLEAR_GROWTH * periods))[np.isfinite(growth)]

    table = pd.DataFrame(
        {
            "age": starts,
            "next_age": ages[1:],
            "own": own.average,
            "recent": weighed.average if joint else np.nan,
            "benchmark": scaled,
            "credibility": blended.credibility,
            "selected": selected,
            "source": pd.array(source, dtype="str"),
            "to_ultimate": to_ultimate(selected, tail_factor)[:-1],
            "observations": own.observations,
            "sigma": np.sqrt(mack_variances(own)),
        }
    )
    warnings = said.own_warnings(table, own, settings) + said.frail_warnings(table, own, frail)
    warnings += said.tail_warnings(curve, bool(clear[-1:].any()), int(ages[-1]), settings)
    if market is not None:
        warnings += said.benchmark_warnings(table, blended.thin, scale, settings)
        matched = np.isfinite(given)
        if not market.has_ages(np.append(starts[matched], ages[1:][matched])):
            warnings.append(
                "The benchmark is on other ages than the triangle, so it is interpolated: its "
                "losses are taken to emerge evenly between its ages."
            )
    elif settings.blend == "benchmark" or settings.scale_benchmark:
        warnings.append("The settings ask for a benchmark, but there is none to use.")
    used = np.where(np.isfinite(sound.average) & (source != "additive"), own.basis, 0.0)
    return Selection(ages, own, table, scale, tuple(warnings), tail_factor, variances, used)


def _overrides(starts: Ints, settings: DevelopmentSettings) -> Floats:
    for age in sorted(set(settings.overrides) - set(starts)):
        raise InputError(
            f"[development] overrides: no link ratio starts at age {age}. Give the age in "
            f"months, such as {starts[0] if len(starts) else 12}."
        )
    return np.array([settings.overrides.get(age, np.nan) for age in starts], dtype=np.float64)
