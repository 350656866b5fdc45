"""Tariffs side by side in the terminal, and what moves between two of them."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd

from comptariff.errors import counted
from comptariff.results import Results
from pipelines.commands.terminal import out, print_table, printable
from resources.publishing.movement import Movement

_SHOWN = 5
_CHANGE, _COUNT = "{:+z.2%}".format, "{:,.0f}".format

Column = tuple[str, Results, Movement | None]
"""A tariff's name and results, and how it differs from the published one."""


def print_side_by_side(columns: Sequence[Column], published: object) -> None:
    def figure(step: str, name: str) -> list[Any]:
        return [results.figures.get(step, {}).get(name) for _, results, _ in columns]

    def spread(name: str) -> list[Any]:
        return [moved and moved.spread[name] for *_, moved in columns]

    rate = columns[0][1].unit.rate
    lines: list[tuple[str, list[Any], Callable[[Any], str]]] = [
        ("Rate level", figure("level_walk", "level"), rate),
        ("Base rate", figure("level_walk", "base_rate"), rate),
        ("Commercial premium", figure("tariff", "commercial_premium"), _COUNT),
        ("  against current rates", figure("tariff", "rate_change"), _CHANGE),
        (f"  against {published}", spread("change"), _CHANGE),
        ("Winners: down by over 1%", spread("decreases"), _COUNT),
        ("Losers: up by over 1%", spread("increases"), _COUNT),
        ("Largest fall", [x and min(x, 0) for x in spread("smallest_change")], _CHANGE),
        ("Largest rise", [x and max(x, 0) for x in spread("largest_change")], _CHANGE),
        ("Relativities that move", [m and len(m.relativities) for *_, m in columns], _COUNT),
        (
            "Validation: deviance, flat = 1",
            figure("validation", "relative_deviance"),
            "{:.4f}".format,
        ),
        ("Validation: Gini", figure("validation", "gini"), "{:.4f}".format),
        ("Warnings", [len(results.all_warnings) for _, results, _ in columns], _COUNT),
    ]
    names = [name for name, *_ in columns]
    rows = (
        [label, *("" if value is None else shown(value) for value in values)]
        for label, values, shown in lines
        if any(value is not None for value in values)
    )
    print_table(["", *names], rows, numeric=names)
    if all(value is None for value in figure("validation", "relative_deviance")):
        out.print("There is no validation to compare.")


def print_moves(moved: Movement) -> None:
    if len(levels := moved.relativities):
        out.print(f"The furthest of {counted(len(levels), 'level')} whose relativity moves:")
        print_table(
            ["factor", "level", "old", "new", "change"],
            (
                [
                    row.factor,
                    row.level,
                    *_old_and_new(row.relativity_old, row.relativity_new, ".4f"),
                ]
                for row in levels.head(2 * _SHOWN).itertuples()
            ),
            numeric=["old", "new", "change"],
        )
    else:
        out.print("No relativity moves.")
    contracts = moved.contracts
    _print_contracts("winners", contracts[contracts["move"] < 0])
    _print_contracts("losers", contracts[contracts["move"] > 0][::-1])


def _print_contracts(who: str, contracts: pd.DataFrame) -> None:
    if len(contracts):
        out.print(printable(f"The largest {who}, in premium:"))
        print_table(
            ["contract", "old", "new", "change"],
            (
                [row.contract_id, *_old_and_new(row.old, row.new, ",.0f")]
                for row in contracts.head(_SHOWN).itertuples()
            ),
            numeric=["old", "new", "change"],
        )


def _old_and_new(old: float, new: float, shown: str) -> list[str]:
    values = ["none" if math.isnan(value) else format(value, shown) for value in (old, new)]
    return [*values, _CHANGE(new / old - 1) if old > 0 and new > 0 else ""]
