"""The section on how the earlier tariffs have done."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from comptariff import charts
from comptariff.errors import counted
from comptariff.monitoring.measures import CLAIM_SIZE, CLAIMS, LOSSES, TOTAL
from comptariff.report import numbers as n
from comptariff.report.blocks import Block, Chart, grid
from comptariff.report.naming import LevelNames, factor_title, factor_words
from comptariff.results import Results

_MEASURES = {LOSSES: "Capped losses", CLAIMS: "Number of claims", CLAIM_SIZE: "Typical claim"}
_DRAWN = ("nace_class", "broker_id")


def outcome_sentence(results: Results) -> str | None:
    """For the first page."""
    figures = results.figures.get("monitoring", {})
    if figures.get("losses_ratio") is None:
        return None
    rows = results.table("monitoring", ["tariff", "factor", "measure", "ratio", "marked"])
    rows = rows[rows["tariff"] == figures["tariff"]]
    totals = " and ".join(
        f"{row.measure} at {row.ratio:.0%} ({'beyond' if row.marked else 'within'} noise)"
        for row in rows[rows["factor"] == TOTAL].itertuples()
    )
    sentence = (
        f"Against what the tariff of {figures['tariff']} expected by now, the book has {totals}."
    )
    if (levels := rows[rows["factor"] != TOTAL]).empty:
        return sentence
    return (
        f"{sentence} Of {counted(len(levels), 'comparison')} by factor and broker, "
        f"{int(levels['marked'].sum()) or 'none'} went beyond noise."
    )


def monitoring(results: Results) -> Iterator[Block]:
    if reason := results.skipped.get("monitoring"):
        yield f"There is nothing to compare yet. {reason}"
        return
    rows, name = results.table("monitoring"), results.figures["monitoring"].get("tariff")
    if sentence := outcome_sentence(results):
        yield f"{sentence} Each accident year is compared at the age that it has reached."
    if len(rows):
        totals = rows[rows["factor"] == TOTAL].sort_values(
            ["tariff_date", "position"], ascending=[False, True]
        )
        yield grid(
            "Actual against expected, in total",
            totals.assign(measure=totals["measure"].map(_MEASURES)),
            {
                "tariff": ("Tariff", str),
                "months": ("Months since", n.count),
                "measure": ("Measure", str),
                "actual": ("Actual", n.count),
                "expected": ("Expected", n.count),
                "ratio": ("Ratio", n.share),
                "verdict": ("Verdict", str),
            },
            source="monitoring",
        )
        yield from _by_level(rows[(rows["tariff"] == name) & (rows["factor"] != TOTAL)], results)
    if len(lapses := results.table("monitoring_lapses")):
        own = lapses[lapses["tariff"] == name]
        yield _lapses(own if len(own) else lapses[lapses["tariff"] == lapses["tariff"].iloc[-1]])


def _by_level(rows: pd.DataFrame, results: Results) -> Iterator[Block]:
    named = LevelNames(results).in_rows(rows)
    if len(marked := named[named["marked"]].sort_values("p_value", kind="stable")):
        yield grid(
            f"What is beyond noise since {marked['tariff'].iloc[0]}, the surest first",
            marked.assign(measure=marked["measure"].map(_MEASURES), gap=marked["relative"] - 1),
            {
                "factor": ("Factor", str),
                "level": ("Level", str),
                "measure": ("Measure", str),
                "actual": ("Actual", n.count),
                "expected": ("Expected", n.count),
                "gap": ("Against the rest", n.change),
            },
            source="monitoring",
        )
    factors = list(rows["factor"].unique())
    for factor in [name for name in _DRAWN if name in factors] or factors[:1]:
        yield Chart(
            f"Actual against expected, by {factor_words(factor)}",
            "A red diamond is beyond noise. Losses scatter widely by chance; the number of claims "
            "and the typical claim show a change sooner.",
            partial(
                charts.monitoring.ratio_chart,
                named[named["factor"] == factor_title(factor)],
                _MEASURES,
            ),
        )


def _lapses(rows: pd.DataFrame) -> Block:
    overall = rows["lapsed"].sum() / rows["contracts"].sum()
    return grid(
        f"Who lapsed after {rows['tariff'].iloc[0]}: {n.share(overall)} of the contracts",
        rows,
        {
            "band": ("Change of premium", str),
            "contracts": ("Contracts", n.count),
            "lapsed": ("Lapsed", n.count),
            "lapse_rate": ("Share", n.share),
            "lapsed_premium": ("Premium lost", n.money),
            "verdict": ("Against the others", str),
        },
    )
