"""The sections on the rating model, the zones and experience rating."""

from collections.abc import Iterator

from comptariff import charts
from comptariff.rating.plan import ZONE
from comptariff.rating.steps import FACTOR, HIERARCHY
from comptariff.report import numbers as n
from comptariff.report.blocks import Block, chart, grid
from comptariff.results import Results

_MOST_FACTORS_DRAWN = 10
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
    if rows.empty:
        yield "The model has no factors and no hierarchy, so every a priori rate is the base rate."
    else:
        uses = [
            *([f"rates on {', '.join(factors)}"] if len(factors) else []),
            *([f"weights {', then '.join(levels)} by credibility"] if len(levels) else []),
        ]
        yield (
            f"{_MODELS[figures['method']]} {' and '.join(uses)}. It is fitted on "
            f"{n.count(figures['rows'])} rows of capped losses, with a Tweedie power of "
            f"{figures['power']:.2f}."
        )
    for factor in factors[:_MOST_FACTORS_DRAWN]:
        smoothed = factor == ZONE and "zones" not in results.skipped
        reading = _READING.format("the base level", " but for the smoothing" if smoothed else "")
        yield chart(f"By {factor}", reading, charts.rating.relativity_chart(rows, factor))
    if len(factors) > _MOST_FACTORS_DRAWN:
        yield f"The workbook has the others: {', '.join(factors[_MOST_FACTORS_DRAWN:])}."
    if len(levels):
        reading = _READING.format("the average", " where credibility is high")
        yield chart(f"By {levels[0]}", reading, charts.rating.hierarchy_chart(rows))
    if len(tests := results.table("factor_tests")):
        yield grid(
            "Could a factor be dropped? A small p-value says no.",
            tests,
            {
                "factor": ("Factor", str),
                "degrees_of_freedom": ("Degrees of freedom", n.count),
                "statistic": ("F", "{:,.1f}".format),
                "p_value": ("p-value", n.p_value),
            },
            source="factor_tests",
        )


def zones(results: Results) -> Iterator[Block]:
    figures = results.figures["zones"]
    yield (
        f"The losses of {n.count(figures['postcodes_with_business'])} postcodes, against what the "
        f"other factors expect, are smoothed over the map and cut into {figures['zones']} zones of "
        f"equal payroll. A postcode without coordinates gets zone {figures['base_zone']}."
    )
    yield chart(
        "The zones",
        "Each point is a postcode: on the left its own noisy losses, on the right the zone that "
        "the smooth surface gives it.",
        charts.zones.zone_map(results.table("zones"), results.table("relativities")),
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
    yield chart(
        "The modifiers",
        "A contract below 1 pays less than its a priori rate, and one above 1 pays more.",
        charts.rating.modifier_chart(results.table("experience_rating")),
    )
