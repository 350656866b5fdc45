"""The sections on the rating model, the zones and experience rating."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from comptariff import charts
from comptariff.frames.columns import has_values
from comptariff.rating.layered.account import measure_words
from comptariff.rating.layered.layers import COUNT
from comptariff.rating.plan import ZONE
from comptariff.rating.steps import CROSSING, FACTOR, HIERARCHY
from comptariff.report import numbers as n
from comptariff.report.blocks import Block, Chart, grid
from comptariff.report.naming import LevelNames, factor_title, factor_words
from comptariff.results import Results

_MOST_FACTORS_DRAWN = 10
_MOST_LEVELS_LISTED = 40
_MOST_CROSSINGS = 10
_MODELS = {
    "layered": "The layered model",
    "glmm": "A Tweedie GLMM",
    "glm": "A Tweedie GLM",
    "jewell": "Jewell's credibility model",
}
_READING = (
    "A relativity of 1.2 pays 20% more than {}; the line through it is its 95% interval. Beside "
    "it, actual and fitted losses should agree{}."
)


def relativities(results: Results) -> Iterator[Block]:
    figures, rows = results.figures["relativities"], results.table("relativities")
    factors, levels = (
        rows["factor"][rows["kind"] == kind].unique() for kind in (FACTOR, HIERARCHY)
    )
    named = LevelNames(results).in_rows(rows)
    if rows.empty:
        yield "The model has no factors and no hierarchy, so every a priori rate is the base rate."
    else:
        uses = [
            *([f"rates on {', '.join(map(factor_words, factors))}"] if len(factors) else []),
            *(
                [f"weights {', then '.join(map(factor_words, levels))} by credibility"]
                if len(levels)
                else []
            ),
        ]
        layers, basis = (
            results.table("claim_layers"),
            f"with a Tweedie power of {figures['power']:.2f}",
        )
        if len(layers) > 1:
            measures = "; ".join(map(measure_words, layers.itertuples()))
            basis = f"measured in {len(layers)} layers: {measures}"
        yield (
            f"{_MODELS[figures['method']]} {' and '.join(uses)}. It is fitted on "
            f"{n.count(figures['rows'])} rows of capped losses, {basis}."
        )
    if has_values(plain := named[named["kind"] == FACTOR], "frequency"):
        yield grid(
            "Each relativity is how often claims happen (frequency) times their size (severity)",
            plain,
            {
                "factor": ("Factor", str),
                "level": ("Level", str),
                "relativity": ("Relativity", n.factor),
                "frequency": ("Frequency", n.factor),
                "severity": ("Severity", n.factor),
            },
            source="relativities",
            most=_MOST_LEVELS_LISTED,
        )
    for factor in factors[:_MOST_FACTORS_DRAWN]:
        smoothed = factor == ZONE and "zones" not in results.skipped
        reading = _READING.format("the base level", " but for the smoothing" if smoothed else "")
        yield Chart(
            f"By {factor_words(factor)}",
            reading,
            partial(charts.rating.relativity_chart, named, factor_title(factor), results.unit),
        )
    if len(factors) > _MOST_FACTORS_DRAWN:
        others = map(factor_words, factors[_MOST_FACTORS_DRAWN:])
        yield f"The workbook has the others: {', '.join(others)}."
    if len(levels):
        reading = _READING.format("the average", " where credibility is high")
        yield Chart(
            f"By {factor_words(levels[0])}",
            reading,
            partial(charts.rating.hierarchy_chart, named, results.unit),
        )
    if figures["method"] == "layered" and len(rows):
        yield from _crossings(named)
    if len(tests := results.table("factor_tests")):
        yield grid(
            "Could a factor be dropped? A small p-value says no.",
            tests.assign(factor=tests["factor"].map(factor_title)),
            {
                "factor": ("Factor", str),
                "degrees_of_freedom": ("Degrees of freedom", n.count),
                "statistic": ("F", "{:,.1f}".format),
                "p_value": ("p-value", n.p_value),
            },
            source="factor_tests",
        )


def _crossings(relativities: pd.DataFrame) -> Iterator[Block]:
    rows = relativities[relativities["kind"] == CROSSING]
    if rows.empty:
        yield "No two factors together differ from the product of their relativities beyond chance."
        return
    total = relativities.groupby("factor")["fitted"].sum().max()
    rows = rows.assign(moved=rows["fitted"] * (1 - 1 / rows["relativity"]) / total)
    yield (
        "A crossing corrects the rate where two factors together differ from the product of their "
        f"relativities. The tariff has {', '.join(rows['factor'].unique())}. A pair of levels that "
        "is not listed has a relativity of 1."
    )
    yield grid(
        "The crossings that move the most premium",
        rows.sort_values("moved", key=abs, ascending=False),
        {
            "factor": ("Crossing", str),
            "level": ("Levels", str),
            "relativity": ("Relativity", n.factor),
            "lower": ("95% from", n.factor),
            "upper": ("to", n.factor),
            "credibility": ("Credibility", n.share),
            "moved": ("Premium moved", n.change),
        },
        source="relativities",
        most=_MOST_CROSSINGS,
    )


def zones(results: Results) -> Iterator[Block]:
    figures = results.figures["zones"]
    yield (
        f"The losses of {n.count(figures['postcodes_with_business'])} postcodes, against what the "
        f"other factors expect, are smoothed over the map and cut into {figures['zones']} zones of "
        f"equal payroll. A postcode without coordinates gets zone {figures['base_zone']}."
    )
    yield Chart(
        "The zones",
        "On the left, each postcode's own noisy losses. On the right, the zones that the smooth "
        "surface gives, darker where dearer. The outline is drawn round the postcodes, and those "
        "with most payroll are named.",
        partial(
            charts.zones.zone_map,
            results.table("zones"),
            results.table("relativities"),
            results.table("postcodes"),
        ),
    )


def experience(results: Results) -> Iterator[Block]:
    figures = results.figures["experience_rating"]
    if figures["lowest_modifier"] == figures["highest_modifier"]:
        yield "No contract's own losses move its rate: every modifier is 1."
        return
    bounded = f" A bound holds {n.count(figures['bounded'])} of them." if figures["bounded"] else ""
    yield (
        f"A contract's own losses get a credibility of {n.share(figures['mean_credibility'])} on "
        f"average. The modifiers run from {figures['lowest_modifier']:.2f} to "
        f"{figures['highest_modifier']:.2f}, and leave the total premium unchanged.{bounded}"
    )
    if (lasting := figures.get("lasting_share", 1.0)) < 1:
        yield (
            f"Employers change: {n.share(1 - lasting)} of the variance between them fades with "
            "time, so recent years weigh more."
        )
    if COUNT in set(results.table("claim_layers")["layer"]):
        yield (
            "The number of claims counts, as well as their cost. That predicts better, but can "
            "discourage employers from reporting small claims; [experience] count_claims = false "
            "leaves the number out."
            if results.settings["experience"]["count_claims"]
            else "Only the cost of claims counts in a modifier, and not their number."
        )
    yield Chart(
        "The modifiers",
        "A contract below 1 pays less than its a priori rate, and one above 1 pays more.",
        partial(charts.rating.modifier_chart, results.table("experience_rating")),
    )
