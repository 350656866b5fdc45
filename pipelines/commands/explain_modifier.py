"""The part of `comptariff explain` that accounts for the modifier."""

from textwrap import fill

import pandas as pd

from comptariff.rating.layered.account import ModifierAccount
from pipelines.commands.terminal import out, print_table


def account_document(account: ModifierAccount) -> dict[str, object]:
    return {
        "rows": account.rows.to_dict("records"),
        "one_more": account.one_more.to_dict("records"),
        "sentences": list(account.sentences),
    }


def print_account(account: ModifierAccount) -> None:
    out.print("The experience modifier", style="bold")
    opening, *rest = account.sentences
    out.print(opening)
    if len(rows := account.rows):
        measures = rows.groupby("measure", sort=False)
        lines = [
            [str(year), *_pairs(own), f"{own['weight'].sum():.1%}"]
            for year, own in rows.groupby("accident_year")
        ]
        totals = measures.agg({"layer": "first", "seen": "sum", "expected": "sum", "weight": "sum"})
        lines.append(["all", *_pairs(totals), f"{rows['weight'].sum():.1%}"])
        lines.append(["weight", *(f"{weight:.1%}" for weight in totals["weight"]), ""])
        headings = ["year", *(fill(name, 13) for name in totals.index), "weight"]
        out.print("Seen / expected, and the weight of each year and measure:")
        print_table(headings, lines, numeric=headings[1:])
    for sentence in rest:
        out.print(sentence)


def _pairs(rows: pd.DataFrame) -> list[str]:
    return [
        f"{row.seen:,.0f} / {row.expected:,.{2 if row.layer == 'count' else 0}f}"
        for row in rows.itertuples()
    ]
