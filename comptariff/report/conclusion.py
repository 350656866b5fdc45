"""What the committee reads first: the level, its range and the change."""

from collections.abc import Iterator

from comptariff.report import numbers as n
from comptariff.report.level import range_sentence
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
    yield range_sentence(results)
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
