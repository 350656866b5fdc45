"""The section on how the models did on a year that they had not seen."""

from collections.abc import Iterator

from comptariff import charts
from comptariff.report import numbers as n
from comptariff.report.blocks import Block, chart, grid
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
    return (
        f"Refitted without {figures['held_out_year']}, the chosen model ({chosen})"
        f"{score} predicts that year.{''.join(outcomes)}"
    )


def validation(results: Results) -> Iterator[Block]:
    yield verdict(results)
    if (models := results.table("validation")).empty:
        return
    figures = results.figures["validation"]
    yield chart(
        "The models on the held-out year",
        "A lower deviance and a higher Gini are better.",
        charts.validation.deviance_chart(models),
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
    yield chart(
        "Lift",
        "Payroll is split into tenths by predicted rate; actual rates should rise with it.",
        charts.validation.lift_chart(results.table("validation_lift"), figures["chosen"]),
    )
    if len(double_lift := results.table("validation_double_lift")):
        yield chart(
            "Double lift, against the premium charged",
            "The model and the premium disagree most at the two ends; whichever lies nearer the "
            "actual losses there is the better tariff.",
            charts.validation.double_lift_chart(double_lift),
        )
    if len(quintiles := results.table("validation_quintiles")):
        yield chart(
            "The quintile test of the modifiers",
            "Loss ratios should rise with the modifier before it is applied, and lie near 1 after.",
            charts.validation.quintile_chart(quintiles),
        )
