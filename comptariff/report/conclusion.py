"""The first page: the change, its range, its causes, and the few warnings that matter."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from comptariff.errors import Aside, counted
from comptariff.report import numbers as n
from comptariff.report.adjustments import adjustments_sentence
from comptariff.report.blocks import DataTable, grid, words
from comptariff.report.level import range_sentence
from comptariff.report.monitoring import outcome_sentence
from comptariff.report.naming import LevelNames
from comptariff.report.validation import verdict
from comptariff.results import Results

_LOADINGS = ("expenses", "commission", "profit")
_MOST_ROWS = 5
_MOST_WARNINGS = 5
# Doubts about the data and the level come first, since they move every rate.
_FIRST = ("known_inputs", "level_walk", "link_ratios", "monitoring", "tariff", "validation")
_MOVING_NO_RATE = (
    "level_change",
    "impact_segments",
    "broker_scores",
    "solvency_margins",
    "quote_comparison",
)
_CAUSES = {
    "reported": "Reported losses",
    "capping": "The part that is capped",
    "selection": "Who lapsed and who joined",
    "mix": "The mix of risks",
    "large_claims": "The large-claim loading",
    "discounting": "Interest rates",
}


@dataclass(frozen=True)
class FirstPage:
    headlines: list[tuple[str, str, str]]
    """The name, value and detail of each key figure."""
    proposal: list[str]
    tables: list[DataTable]
    evidence: list[str]
    changes: list[str]
    warnings: list[str]
    other_warnings: list[str]
    """Those that are left for the end of the report."""


def first_page(results: Results) -> FirstPage:
    names = LevelNames(results)
    pressing = _pressing(results)[:_MOST_WARNINGS]
    others = [text for text in results.all_warnings if text not in pressing]
    evidence = [outcome_sentence(results), results.skipped.get("validation") or verdict(results)]
    return FirstPage(
        list(_headlines(results)),
        [text for text in _proposal(results) if text],
        [table for table in (_causes(results), _sensitivity(results)) if table],
        [text for text in evidence if text],
        *(
            [names.in_sentence(text) for text in texts]
            for texts in (results.changes, pressing, others)
        ),
    )


def _pressing(results: Results) -> list[str]:
    steps = dict.fromkeys([*_FIRST, *results.warnings])
    found = (
        text
        for step in steps
        for text in results.warnings.get(step, ())
        if step not in _MOVING_NO_RATE and not isinstance(text, Aside)
    )
    return list(dict.fromkeys(found))


def _headlines(results: Results) -> Iterator[tuple[str, str, str]]:
    level, tariff = results.figures["level_walk"], results.figures["tariff"]
    ends = [level[name] for name in ("level_lower", "level_upper") if level.get(name)]
    if (change := tariff["rate_change"]) is not None:
        yield "Change in premium", n.change(change), "on current rates"
    if ends:
        # The premium that the limits leave unpaid is needed all the same.
        needed = (
            1
            if change is None
            else (1 + change) * tariff["target_premium"] / tariff["commercial_premium"]
        )
        span = " to ".join(n.change(needed * end / level["level"] - 1) for end in ends)
        yield (
            "Its 90% range" if change is not None else "90% range",
            span,
            "that the claims support",
        )
    unit = results.unit
    yield "Rate level", n.rate(level["level"], unit), f"{unit.basis}, for {level['tariff_year']}"
    contracts = counted(tariff["contracts"], "contract")
    yield "Commercial premium", n.round_money(tariff["commercial_premium"]), f"on {contracts}"


def _proposal(results: Results) -> Iterator[str | None]:
    level, tariff = results.figures["level_walk"], results.figures["tariff"]
    yield (
        f"Claims of {level['tariff_year']} are expected to cost {n.round_money(level['premium'])} "
        f"on {results.unit.volume(n.round_money(tariff['payroll']))}. The tariff asks "
        f"{n.round_money(tariff['commercial_premium'])}, {_loadings(results)}. "
        + (adjustments_sentence(results) or "")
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
    yield range_sentence(results)


def _loadings(results: Results) -> str:
    shares = sum(results.settings["commercial"][name] for name in _LOADINGS)
    if not shares:
        return "with nothing for expenses, commission or profit, since none is set"
    return f"of which {n.share(shares)} is for expenses, commission and profit"


def _causes(results: Results) -> DataTable | None:
    if not (moved := results.figures.get("level_change")):
        return None
    steps = results.table("level_change").set_index("step")["multiplier"]
    largest = steps[np.log(steps).abs().nlargest(_MOST_ROWS - 1).index]
    largest = largest[(largest - 1).abs() >= 0.0005]
    rows = [
        *((_CAUSES.get(step, words(step).capitalize()), value) for step, value in largest.items()),
        ("Everything else", steps.drop(largest.index).prod()),
        ("The rate level", steps.prod()),
    ]
    return grid(
        f"Why the level moved since {moved['since']}",
        pd.DataFrame(rows, columns=["cause", "effect"]),
        {"cause": ("Cause", str), "effect": ("Effect", lambda value: n.change(value - 1))},
    )


def _sensitivity(results: Results) -> DataTable | None:
    if (rows := results.table("level_sensitivity")).empty:
        return None
    return grid(
        "What would move the level most",
        rows.loc[rows["change"].abs().nlargest(_MOST_ROWS + 1).index],
        {"description": ("If", str), "change": ("Change", n.change)},
    )
