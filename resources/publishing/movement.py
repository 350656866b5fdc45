"""What moves from one tariff to another: the key figures, the relativities and the contracts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from comptariff.commercial import impact
from comptariff.rating.steps import CROSSING
from comptariff.results import Summary
from resources.publishing.differences import SAME_RATE, Differences, compare
from resources.publishing.versions import PublishedTariff

_NODE = ["kind", "factor", "parent", "level"]


@dataclass(frozen=True)
class Movement:
    differences: Differences
    spread: Summary
    """The summary of `impact`, with the old tariff's rates in the place of the current ones."""
    contracts: pd.DataFrame
    """contract_id, old, new and move: premiums on the new payroll, the largest fall first."""
    relativities: pd.DataFrame
    """The levels of either tariff whose relativities "_old" and "_new" differ, furthest first."""


def movement(old: PublishedTariff, new: PublishedTariff) -> Movement:
    differences = compare(old, new)
    rows = differences.rows.dropna(subset="payroll_new").rename(
        columns={
            "payroll_new": "payroll",
            "commercial_rate_old": "current_rate",
            "commercial_rate_new": "commercial_rate",
        }
    )
    premiums = rows.assign(old=rows["payroll"] * rows["current_rate"], new=rows["premium_new"])
    contracts = (
        premiums.dropna(subset="old").groupby("contract_id", sort=False)[["old", "new"]].sum()
    )
    contracts["move"] = contracts["new"] - contracts["old"]
    moved = contracts[contracts["move"].abs() > SAME_RATE * contracts["old"]].reset_index()
    return Movement(
        differences,
        impact(rows).summary,
        moved.sort_values("move", kind="stable"),
        _relativities(old, new),
    )


def _relativities(old: PublishedTariff, new: PublishedTariff) -> pd.DataFrame:
    before, after = (one.read("relativities", [*_NODE, "relativity"]) for one in (old, new))
    # pandas cannot join two empty columns of Arrow text, which a model without factors has.
    before, after = (rows.astype(dict.fromkeys(_NODE, object)) for rows in (before, after))
    both = before.merge(after, how="outer", on=_NODE, suffixes=("_old", "_new"))
    # A crossing lists only the cells that it moves.
    sides = ["relativity_old", "relativity_new"]
    both[sides] = both[sides].mask(both["kind"] == CROSSING, both[sides].fillna(1.0))
    both["change"] = both["relativity_new"] / both["relativity_old"] - 1
    moved = both[~(both["change"].abs() <= SAME_RATE)]
    return moved.sort_values("change", key=lambda c: -np.abs(np.log1p(c)), kind="stable")
