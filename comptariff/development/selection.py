"""The selected link ratio at each age, and where it came from."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from comptariff.development.benchmark import parse_benchmark
from comptariff.development.boor import Blend, blend
from comptariff.development.chain_ladder import OwnRatios, mack_variances, own_ratios
from comptariff.development.settings import DevelopmentSettings
from comptariff.development.triangle import Triangle
from comptariff.errors import InputError
from comptariff.frames.arrays import Bools, Floats, Ints

_MOST_AGES_NAMED = 6


@dataclass(frozen=True)
class Selection:
    """The link ratios of one triangle."""

    ages: Ints
    """The ages that the link ratios join: one more than there are link ratios."""
    own: OwnRatios
    table: pd.DataFrame
    benchmark_scale: float | None
    warnings: tuple[str, ...]

    @property
    def selected(self) -> Floats:
        return self.table["selected"].to_numpy()


def to_ultimate(link_ratios: Floats, tail_factor: float) -> Floats:
    """The age-to-ultimate factor at each age, the last one included."""
    return np.append(link_ratios, tail_factor)[::-1].cumprod()[::-1]


def select_link_ratios(
    triangle: Triangle, ages: Ints, benchmark: pd.DataFrame | None, settings: DevelopmentSettings
) -> Selection:
    """Link ratios between the ages, and on past them as far as the benchmark or overrides go."""
    step = int(ages[-1] - ages[-2]) if len(ages) > 1 else 12
    market = None if benchmark is None else parse_benchmark(benchmark, step)
    end = max(ages[-1], max(settings.overrides, default=-step) + step)
    if market is not None:
        end = max(end, market.ends[-1])
    ages = np.append(ages, np.arange(ages[-1] + step, end + 1, step))
    starts = ages[:-1]

    own = own_ratios(triangle.at(ages), settings)
    given = np.full(len(starts), np.nan) if market is None else market.between(ages)
    blended = blend(own, given, settings)
    overrides = _overrides(starts, settings)
    overridden, unknown = np.isfinite(overrides), np.isnan(blended.selected)
    selected = np.where(overridden, overrides, np.where(unknown, 1.0, blended.selected))
    source = np.select(
        [overridden, unknown, blended.credibility == 1, blended.credibility == 0],
        ["override", "none", "own", "benchmark"],
        "blend",
    )
    table = pd.DataFrame(
        {
            "age": starts,
            "next_age": ages[1:],
            "own": own.average,
            "benchmark": blended.benchmark,
            "credibility": blended.credibility,
            "selected": selected,
            "source": pd.array(source, dtype="str"),
            "to_ultimate": to_ultimate(selected, settings.tail_factor)[:-1],
            "observations": own.observations,
            "sigma": np.sqrt(mack_variances(own)),
        }
    )
    warnings = _own_warnings(table, own, settings)
    if market is not None:
        warnings += _benchmark_warnings(table, blended, settings)
        matched = np.isfinite(given)
        if not market.has_ages(np.append(starts[matched], ages[1:][matched])):
            warnings.append(
                "The benchmark is on other ages than the triangle, so it is interpolated: its "
                "losses are taken to emerge evenly between its ages."
            )
    elif settings.blend == "benchmark" or settings.scale_benchmark:
        warnings.append("The settings ask for a benchmark, but there is none to use.")
    return Selection(ages, own, table, blended.scale, tuple(warnings))


def _overrides(starts: Ints, settings: DevelopmentSettings) -> Floats:
    for age in sorted(set(settings.overrides) - set(starts)):
        raise InputError(
            f"[development] overrides: no link ratio starts at age {age}. Give the age in "
            f"months, such as {starts[0] if len(starts) else 12}."
        )
    return np.array([settings.overrides.get(age, np.nan) for age in starts], dtype=np.float64)


def _at_ages(table: pd.DataFrame, sentences: list[tuple[Bools, str]]) -> list[str]:
    """The sentences whose rule fired at some age, with those ages filled in."""
    said = []
    for fired, sentence in sentences:
        ages = [str(age) for age in table["age"][fired]]
        named = ", ".join(ages[:_MOST_AGES_NAMED]) + " months"
        if len(ages) > _MOST_AGES_NAMED:
            named += f" and {len(ages) - _MOST_AGES_NAMED} later"
        if ages:
            said.append(sentence.format(ages=named))
    return said


def _own_warnings(table: pd.DataFrame, own: OwnRatios, settings: DevelopmentSettings) -> list[str]:
    source = table["source"].to_numpy()
    sentences = [
        (own.unusable, "The amounts at {ages} give no positive link ratio, so none is used."),
        (
            source == "none",
            "There is neither an own link ratio nor a benchmark at {ages}, so no development is "
            "assumed there.",
        ),
        (source == "override", "The selected link ratios at {ages} are the actuary's overrides."),
    ]
    warnings = _at_ages(table, sentences)
    if own.from_zero:
        warnings.append(
            f"Cells that move from an amount of zero or less ({own.from_zero:,}) have no link "
            + (
                "ratio of their own. They count in the average, but not in its variance."
                if settings.average == "volume"
                else "ratio, so a straight average leaves their movement out."
            )
        )
    return warnings


def _benchmark_warnings(
    table: pd.DataFrame, blended: Blend, settings: DevelopmentSettings
) -> list[str]:
    has_own, has_market = table["own"].notna().to_numpy(), np.isfinite(blended.benchmark)
    free = table["source"].to_numpy() != "override"
    rule = settings.thin_columns.replace("_", " ")
    sentences = [
        (
            free & has_own & ~has_market,
            "The benchmark has no link ratio at {ages}, so the own link ratios are used there.",
        ),
        (
            free & has_market & ~has_own,
            "There is no own link ratio at {ages}, so the benchmark is used there.",
        ),
        (
            free & blended.thin,
            "The link ratios at {ages} are too few to measure their variance, or never move. "
            f"Their credibility comes from an earlier age if one has enough ({rule}).",
        ),
    ]
    warnings = _at_ages(table, sentences)
    if blended.scale is not None:
        warnings.append(
            f"The benchmark's development portions are multiplied by {blended.scale:.3f}, to "
            "match the book's speed of development."
        )
    elif settings.scale_benchmark:
        warnings.append(
            "The benchmark is not scaled: the own link ratios do not differ from it in one "
            "direction at enough ages."
        )
    return warnings
