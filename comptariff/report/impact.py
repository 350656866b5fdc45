"""The section on who moves by how much, and what each constraint costs."""

from collections.abc import Iterator
from functools import partial

from comptariff import charts
from comptariff.report import numbers as n
from comptariff.report.blocks import Block, Chart, grid, words
from comptariff.report.naming import LevelNames, factor_title
from comptariff.results import Results

_STEPS = {
    "pure_premium": "Pure premium",
    "loading": "Expenses, commission and profit",
    "positioning": "Positioning",
    "adjustment": "Adjustments",
    "corridor": "Corridor round the competitor",
    "minimum_premium": "Minimum premium",
    "max_increase": "Limit on increases",
    "max_decrease": "Limit on decreases",
    "off_balance": "Off-balance, which keeps the total",
    "rounding": "Rounding",
}


def impact(results: Results) -> Iterator[Block]:
    steps = results.table("constraint_costs")
    yield grid(
        "From the pure to the commercial premium",
        steps[steps["contracts"] > 0].replace({"premium_change": {0: None}, "constraint": _STEPS}),
        {
            "constraint": ("Step", words),
            "contracts": ("Contracts touched", n.count),
            "premium_change": ("Gain or cost", n.money),
            "premium": ("Premium after", n.money),
        },
    )
    if (steps["premium_change"].iloc[2:] != 0).any():
        yield Chart(
            "What each constraint costs",
            "A negative bar is premium that the constraint gives up; a positive one is gained.",
            partial(charts.impact.constraint_chart, steps),
        )
    if len(barred := results.table("barred_factors")):
        yield grid(
            "What barring a factor costs, against a refit that uses it",
            barred.assign(factor=barred["factor"].map(factor_title)),
            {
                "factor": ("Factor", str),
                "deviance_increase": ("Deviance", n.change),
                "cross_subsidy": ("Premium shifted", n.share),
                "largest_overcharge": ("Largest overcharge", n.share),
                "largest_undercharge": ("Largest undercharge", n.share),
            },
        )
    distribution, segments = results.table("impact_distribution"), results.table("impact_segments")
    if distribution.empty:
        yield grid(
            "The premium by size of contract",
            segments[segments["dimension"] == "size"],
            {
                "segment": ("Payroll", str),
                "contracts": ("Contracts", n.count),
                "payroll": ("Total payroll", n.money),
                "commercial_premium": ("Premium", n.money),
            },
        )
        return
    yield Chart(
        "How the renewals move",
        "Each band is a range of change in a contract's premium, on the same payroll.",
        partial(charts.impact.distribution_chart, distribution),
    )
    names, industry = LevelNames(results), segments["dimension"] == "industry"
    segments.loc[industry, "segment"] = [
        names.level("nace_class", code) for code in segments["segment"][industry]
    ]
    for dimension in ("size", "industry", "broker"):
        if (segments["dimension"] == dimension).any():
            yield Chart(
                f"The change by {dimension}",
                "Each bar is a segment's new premium against its current one, on the same payroll.",
                partial(charts.impact.segment_chart, segments, dimension),
            )
