"""What the committee reads first: the level, the change, and how the level comes about."""

from collections.abc import Iterator

from comptariff import charts
from comptariff.report import numbers as n
from comptariff.report.blocks import Block, chart, grid, words
from comptariff.report.validation import verdict
from comptariff.results import Results

_LOADINGS = ("expenses", "commission", "profit")


def headlines(results: Results) -> list[tuple[str, str, str]]:
    """The name, value and detail of each key figure."""
    level, tariff = results.figures["level_walk"], results.figures["tariff"]
    shown = [
        ("Rate level", n.rate(level["level"]), f"of payroll, for {level['tariff_year']}"),
        (
            "Commercial premium",
            n.round_money(tariff["commercial_premium"]),
            f"on {n.count(tariff['contracts'])} contracts",
        ),
    ]
    if tariff["rate_change"] is not None:
        shown.append(("Change in premium", n.change(tariff["rate_change"]), "on current rates"))
    if moved := results.figures.get("level_change"):
        shown.append(("Change in level", n.change(moved["change"]), f"since {moved['since']}"))
    return shown


def sentences(results: Results) -> Iterator[str]:
    level, tariff = results.figures["level_walk"], results.figures["tariff"]
    yield (
        f"Claims of {level['tariff_year']} are expected to cost {n.round_money(level['premium'])} "
        f"on a payroll of {n.round_money(tariff['payroll'])}. The tariff asks "
        f"{n.round_money(tariff['commercial_premium'])}, {_loadings(results)}."
    )
    moves = results.figures["impact_segments"]
    if moves["compared"]:
        yield (
            f"Of {n.count(moves['compared'])} renewals, {n.count(moves['increases'])} go up and "
            f"{n.count(moves['decreases'])} go down by more than 1%. The changes run from "
            f"{n.change(moves['smallest_change'])} to {n.change(moves['largest_change'])}."
        )
    else:
        yield "The inputs have no premiums, so the change on current rates is not known."
    yield results.skipped.get("validation") or verdict(results)


def _loadings(results: Results) -> str:
    shares = sum(results.settings["commercial"][name] for name in _LOADINGS)
    if not shares:
        return "with nothing for expenses, commission or profit, since none is set"
    return f"of which {n.share(shares)} is for expenses, commission and profit"


def level(results: Results) -> Iterator[Block]:
    figures, walk = results.figures["level_walk"], results.table("level_walk")
    trend = figures["fitted_trend"]
    yield (
        f"The level rests on accident years {figures['accident_years']}, trended at "
        f"{n.change(figures['trend'])} a year"
        + ("." if trend is None else f"; their own trend is {n.change(trend)} a year.")
        + f" A risk whose every relativity is 1 has the base rate, {n.rate(figures['base_rate'])}."
    )
    if walk["factor"].round(3).ne(1).any():
        yield chart(
            "From reported losses to the rate level",
            "Between the reported rate and the level, each bar is what one step adds or takes.",
            charts.development.level_walk_chart(walk),
        )
    yield grid(
        "The walk to the level, in figures",
        walk,
        {
            "description": ("Step", str),
            "factor": ("Factor", n.factor),
            "amount": ("Amount", n.money),
            "rate": ("Of payroll", n.rate),
        },
    )
    years = results.table("level_years")
    if len(years) > 1:
        yield chart(
            "The cost of each accident year",
            "Developed years that lie around their mean support a flat trend; a slope does not.",
            charts.development.year_cost_chart(years),
        )
    moved = results.figures.get("level_change")
    if moved and moved["largest_step"]:
        yield chart(
            f"Why the level moved since {moved['since']}",
            "Each bar is one step's factor now over its factor then, and together they multiply to "
            f"the whole move. The largest is {words(moved['largest_step'])}.",
            charts.impact.level_change_chart(results.table("level_change")),
        )
