"""The section on how the models did on a year that they had not seen."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from comptariff import charts
from comptariff.errors import joined
from comptariff.report import numbers as n
from comptariff.report.blocks import Block, Chart, grid
from comptariff.results import Results

_OUTCOMES = {
    "worse": "It beats",
    "within noise": "It differs by no more than noise from",
    "better": "It loses to",
}


def verdict(results: Results) -> str:
    figures, models = results.figures["validation"], results.table("validation")
    if models.empty:
        return "The model could not be tested on a year that it had not seen."
    names = models["model"].map(charts.validation.model_name)
    outcomes = [
        f" {opening}: {', '.join(names[models['verdict'] == outcome])}."
        for outcome, opening in _OUTCOMES.items()
        if (models["verdict"] == outcome).any()
    ]
    chosen = charts.validation.model_name(figures["chosen"])
    relative = figures["relative_deviance"]
    score = (
        "" if relative is None else f" has {n.share(relative)} of a flat rate's deviance when it"
    )
    years, held_out = results.table("validation_years")["accident_year"], figures["held_out_year"]
    opening, target = f"Refitted without {held_out}", "that year"
    if years.nunique() > 1:
        opening, target = "Refitted on the years before each", joined(years.unique())
    return f"{opening}, the chosen model ({chosen}){score} predicts {target}.{''.join(outcomes)}"


def _basis(results: Results) -> Iterator[Block]:
    figures = results.figures["validation"]
    if (ratio := figures.get("layered_to_chosen")) is not None and ratio < 1:
        yield (
            f"The layered model would have had {n.share(1 - ratio)} less deviance. "
            '[model] method = "layered" prices with it.'
        )
    if not figures.get("years_as_known_then"):
        yield (
            "The refits saw the earlier losses at today's values, since the inputs do not give "
            "those of the time. That flatters experience rating."
        )
    elif figures["years_as_known_then"] == figures["held_out_years"]:
        yield "Each refit saw the claims as they stood when its held-out year began."
    else:
        yield (
            f"Only {figures['years_as_known_then']} of the {figures['held_out_years']} refits saw "
            "the claims as they stood at the time. The others flatter experience rating."
        )


def _by_year(years: pd.DataFrame) -> Block:
    table = years.pivot(index="model", columns="accident_year", values="relative_deviance")
    table = table.rename(columns=str).sort_values(str(table.columns[-1]), ascending=False)
    return grid(
        "Deviance in each held-out year, flat = 1",
        table.assign(model=table.index.map(charts.validation.model_name)),
        {"model": ("Model", str), **{year: (year, n.factor) for year in table.columns}},
    )


def validation(results: Results) -> Iterator[Block]:
    yield verdict(results)
    if (models := results.table("validation")).empty:
        return
    figures = results.figures["validation"]
    yield from _basis(results)
    yield Chart(
        "The models on what was held out",
        "A lower deviance and a higher Gini are better.",
        partial(charts.validation.deviance_chart, models),
    )
    yield grid(
        "Against the chosen model",
        models.assign(model=models["model"].map(charts.validation.model_name)),
        {
            "model": ("Model", str),
            "relative_deviance": ("Deviance, flat = 1", n.factor),
            "gini": ("Gini", n.factor),
            "difference": ("Difference", n.factor),
            "standard_error": ("Standard error", n.factor),
            "verdict": ("Verdict", str),
        },
    )
    if (years := results.table("validation_years"))["accident_year"].nunique() > 1:
        yield _by_year(years)
    yield Chart(
        "Lift",
        "Payroll is split into tenths by predicted rate; actual rates should rise with it.",
        partial(
            charts.validation.lift_chart,
            results.table("validation_lift"),
            figures["chosen"],
            results.unit,
        ),
    )
    if len(double_lift := results.table("validation_double_lift")):
        yield Chart(
            "Double lift, against the premium charged",
            "The model and the premium disagree most at the two ends; whichever lies nearer the "
            "actual losses there is the better tariff.",
            partial(charts.validation.double_lift_chart, double_lift, results.unit),
        )
    if len(quintiles := results.table("validation_quintiles")):
        yield Chart(
            "The quintile test of the modifiers",
            "Loss ratios should rise with the modifier before it is applied, and lie near 1 after.",
            partial(charts.validation.quintile_chart, quintiles),
        )
