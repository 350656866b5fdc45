"""What the user should know about the selected link ratios."""

import numpy as np
import pandas as pd

from comptariff.development.chain_ladder import OwnRatios
from comptariff.development.frail import FrailRatios
from comptariff.development.settings import DevelopmentSettings
from comptariff.development.tail_curve import TailCurve
from comptariff.errors import Aside
from comptariff.frames.arrays import Bools
from comptariff.large_claims.pareto import amount_text

_MOST_AGES_NAMED = 6
_MATERIAL_TAIL = 1.025
# A fitted tail tends to fall short of a long one, so a missing tail is warned of sooner.
_MISSING_TAIL = 1.015


def own_warnings(table: pd.DataFrame, own: OwnRatios, settings: DevelopmentSettings) -> list[str]:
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


def frail_warnings(table: pd.DataFrame, own: OwnRatios, frail: FrailRatios) -> list[str]:
    warnings = []
    for link in np.flatnonzero(frail.found & (table["source"] != "override")):
        row = table.iloc[link]
        ratio = row[["own", "recent"]].dropna().iloc[0]
        outcome = "The benchmark is used there instead. An override can set another."
        if row["source"] == "additive":
            outcome = (
                f"It is replaced by {row['selected']:.4g}, which adds to each year what the "
                "earlier years gained on average. Give a benchmark or an override."
            )
        elif np.isnan(row["benchmark"]):
            outcome = (
                "It is used, so the ultimate may be far off. Give a benchmark or an override, or "
                'choose the blend "joint", which replaces it.'
            )
        warnings.append(
            f"The link ratio {amount_text(ratio)} at {row['age']} months rests on amounts of "
            f"{amount_text(own.before[:, link].sum())} in all, and multiplies "
            f"{amount_text(frail.multiplied[link])}. {outcome}"
        )
    return warnings


def tail_warnings(
    curve: TailCurve | None, still_rising: bool, last_age: int, settings: DevelopmentSettings
) -> list[str]:
    if settings.tail == "fitted":
        if curve is None:
            return ["No tail is fitted, because that takes two link ratios. Give a tail factor."]
        if curve.held and curve.factor > _MATERIAL_TAIL:
            return [
                f"The last link ratios hardly fall, so the fitted tail of {curve.factor:.3f} "
                f"assumes that development shrinks by {1 - curve.decay:.0%} a year. Check it "
                "against a longer benchmark, or give a tail factor."
            ]
    elif settings.tail_factor == 1 and still_rising and curve and curve.factor > _MISSING_TAIL:
        return [
            f"The losses are still developing at {last_age} months, where the link ratios end, "
            f"and there is no tail. A fitted one would add {curve.factor - 1:.1%}. Set "
            '[development] tail = "fitted" (--tail fitted), or give a tail factor or a longer '
            "benchmark."
        ]
    return []


def benchmark_warnings(
    table: pd.DataFrame, thin: Bools, scale: float | None, settings: DevelopmentSettings
) -> list[str]:
    has_own, has_market = (table[side].notna().to_numpy() for side in ("own", "benchmark"))
    free = table["source"].to_numpy() != "override"
    rule = settings.thin_columns.replace("_", " ")
    when_thin = f"Their credibility comes from an earlier age if one has enough ({rule})."
    if settings.blend == "joint":
        when_thin = "The benchmark is used there."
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
            free & thin,
            "The link ratios at {ages} are too few to measure their variance, or never move. "
            + when_thin,
        ),
    ]
    warnings: list[str] = [Aside(text) for text in _at_ages(table, sentences)]
    if scale is not None:
        warnings.append(
            f"The benchmark's development portions are multiplied by {scale:.3f}, to match the "
            "book's speed of development."
        )
    elif settings.scale_benchmark:
        warnings.append(
            "The benchmark is not scaled: the own link ratios do not differ from it in one "
            "direction at enough ages, or not by a plausible multiple."
        )
    return warnings


def _at_ages(table: pd.DataFrame, sentences: list[tuple[Bools, str]]) -> list[str]:
    """The sentences whose rule fired at some age, with those ages filled in."""
    said = []
    for fired, sentence in sentences:
        if not fired.any():
            continue
        ages = [str(age) for age in table["age"][fired]]
        named = ", ".join(ages[:_MOST_AGES_NAMED]) + " months"
        if len(ages) > _MOST_AGES_NAMED:
            named += f" and {len(ages) - _MOST_AGES_NAMED} later"
        said.append(sentence.format(ages=named))
    return said
