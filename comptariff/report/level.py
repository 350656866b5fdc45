"""The section on the rate level: how it comes about, its range, and what would move it."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import pandas as pd

from comptariff import charts
from comptariff.report import numbers as n
from comptariff.report.blocks import Block, Chart, grid, words
from comptariff.results import Results

_SOURCES = {
    "chance": "Chance in the capped losses",
    "large_claims": "Large claims",
    "development": "Development",
    "trend": "Trend",
}


def range_sentence(results: Results) -> str:
    """For the first page: the range, and what it leaves out."""
    figures = results.figures["level_walk"]
    if figures.get("level_lower") is None:
        return "The level has no range: nothing in the inputs shows how much a year varies."
    lower, upper, level = (figures[name] for name in ("level_lower", "level_upper", "level"))
    return (
        f"With 90% confidence the level lies between {n.rate(lower, results.unit)} and "
        f"{n.rate(upper, results.unit)}, which is "
        f"{n.change(lower / level - 1)} to {n.change(upper / level - 1)}. "
        f"{figures['range_leaves_out']}"
    )


def level(results: Results) -> Iterator[Block]:
    figures, walk = results.figures["level_walk"], results.table("level_walk")
    yield (
        f"The level rests on accident years {figures['accident_years']}, trended at "
        f"{n.change(figures['trend'])} a year.{_trend(figures)}"
        " A risk whose every relativity is 1 has the base rate, "
        f"{n.rate(figures['base_rate'], results.unit)}."
    )
    if walk["factor"].round(3).ne(1).any():
        yield Chart(
            "From reported losses to the rate level",
            "Between the reported rate and the level, each bar is what one step adds or takes.",
            partial(charts.development.level_walk_chart, walk, results.unit),
        )
    basis = results.unit.basis
    yield grid(
        "The walk to the level, in figures",
        walk,
        {
            "description": ("Step", str),
            "factor": ("Factor", n.factor),
            "amount": ("Amount", n.money),
            "rate": (basis[0].upper() + basis[1:], partial(n.rate, unit=results.unit)),
        },
    )
    yield from _certainty(results)
    years = results.table("level_years")
    if len(years) > 1:
        yield Chart(
            "The cost of each accident year",
            "Developed years that lie around their mean support a flat trend; a slope does not.",
            partial(charts.development.year_cost_chart, years, results.unit),
        )
    moved = results.figures.get("level_change")
    if moved and moved["largest_step"]:
        yield Chart(
            f"Why the level moved since {moved['since']}",
            "Each bar is one step's factor now over its factor then, and together they multiply to "
            f"the whole move. The largest is {words(moved['largest_step'])}.",
            partial(charts.impact.level_change_chart, results.table("level_change")),
        )


def _trend(figures: Mapping[str, Any]) -> str:
    own = figures["fitted_trend"]
    text = "" if own is None else f" Their own trend in capped losses is {n.change(own)} a year."
    if figures.get("trend_method") != "credibility":
        return text
    if not figures["trend_credibility"]:
        return text + " A trend by credibility takes three years with losses."
    text += f" The trend applied is that of {figures['trend_years']}, weighted by its precision"
    if figures["frequency_trend"] is None:
        return f"{text}: {n.share(figures['trend_credibility'])}."
    return (
        f"{text}: {n.change(figures['frequency_trend'])} a year in the number of claims for a "
        f"given exposure, and {n.change(figures['severity_trend'])} in their mean cost."
    )


def _certainty(results: Results) -> Iterator[Block]:
    figures = results.figures["level_walk"]
    if figures.get("level_lower") is not None:
        errors = {name: figures[f"error_from_{source}"] for source, name in _SOURCES.items()}
        yield grid(
            "Where the range comes from",
            pd.DataFrame(errors.items(), columns=["source", "error"]),
            {"source": ("Source", str), "error": ("Standard error of the level", n.share)},
        )
    if len(changes := results.table("level_sensitivity")):
        yield grid(
            "How far the level moves with each assumption",
            changes,
            {
                "description": ("Assumption", str),
                "level": ("Level", partial(n.rate, unit=results.unit)),
                "change": ("Change", n.change),
            },
        )
