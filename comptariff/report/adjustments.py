"""The section on the committee's own adjustments."""

from collections.abc import Iterator

from comptariff.errors import counted
from comptariff.report import numbers as n
from comptariff.report.blocks import Block, grid
from comptariff.report.naming import LevelNames
from comptariff.results import Results

_MOST_SHOWN = 100


def adjustments_sentence(results: Results) -> str | None:
    """For the first page."""
    if (rows := results.table("adjustments")).empty:
        return None
    total = rows["premium_change"].sum()
    return (
        f"Judgement {'costs' if total < 0 else 'adds'} {n.round_money(abs(total))} of premium, in "
        f"{counted(len(rows), 'adjustment')} to the fitted rates."
    )


def adjustments(results: Results) -> Iterator[Block]:
    if (sentence := adjustments_sentence(results)) is None:
        return
    yield (
        f"{sentence} The fitted value is the level's relativity, a contract's modifier, or 1 for a "
        "broker. The premium is measured before the limits, which still hold."
    )
    yield grid(
        "Fitted and chosen",
        LevelNames(results).in_rows(results.table("adjustments")),
        {
            "factor": ("Factor", str),
            "level": ("Level", str),
            "fitted": ("Fitted", n.factor),
            "chosen": ("Chosen", n.factor),
            "contracts": ("Contracts", n.count),
            "premium_change": ("Gain or cost", n.money),
            "reason": ("Reason", str),
        },
        source="adjustments",
        most=_MOST_SHOWN,
        longest=2000,
    )
