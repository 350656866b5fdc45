"""What an earlier tariff expected, read from its own tables."""

import json
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from comptariff.frames.arrays import Floats
from comptariff.pricing import rating_tables
from comptariff.rating import RatingTables
from comptariff.results import TableReader


@dataclass(frozen=True)
class TariffForecast:
    """A published tariff: its `name`, its valuation date, and a reader of its tables."""

    name: str
    as_of: date
    table: TableReader

    @cached_property
    def tables(self) -> RatingTables:
        """Without the large-claim loading, since capped losses are compared."""
        return rating_tables(self.table, with_loadings=False)

    @cached_property
    def frequency_tables(self) -> RatingTables | None:
        """Its relativities for the number of claims, where its model fitted those."""
        rows = self.tables.relativities
        if rows.empty or rows["frequency"].isna().any():
            return None
        return replace(self.tables, relativities=rows.assign(relativity=rows["frequency"]))

    @cached_property
    def ultimates(self) -> pd.DataFrame:
        return self.table("ultimates").set_index("accident_year")

    @cached_property
    def level_years(self) -> pd.DataFrame:
        years = self.table("level_years")
        return years[years["weight"] > 0]

    @cached_property
    def _figures(self) -> pd.Series:
        return self.table("figures").set_index(["step", "name"])["value"]

    def figure(self, step: str, name: str) -> Any:
        return json.loads(self._figures.get((step, name), "null"))

    def modifiers(self, contracts: pd.Index) -> Floats:
        """A contract that it did not know has a modifier of 1."""
        known = self.table("experience_rating", ["contract_id", "modifier"])
        return (
            known.set_index("contract_id")["modifier"].reindex(contracts, fill_value=1).to_numpy()
        )

    def cost(self, year: int) -> float:
        """The ultimate capped losses that it expected of a unit of payroll at relativity 1.

        Claims without an exposure row count in its level, and on neither side here.
        """
        years, trend = self.level_years, self.figure("level_walk", "trend") or 0.0
        mix = self.figure("level_walk", "level") / self.figure("level_walk", "base_rate")
        trended = years["cost"] / mix * (1 + trend) ** (year - years["accident_year"])
        return float(np.average(trended, weights=years["weight"])) * self._matched

    @property
    def year_variance(self) -> float:
        """How far a new year may lie from its cost, as a share, by how its own years scattered."""
        years = self.level_years
        if len(years) < 3:
            return 0.0
        cost = (years["cost"] * years["trend_factor"]).to_numpy()
        return float(cost.var(ddof=1) / cost.mean() ** 2 * (1 + 1 / len(cost)))

    @cached_property
    def _matched(self) -> float:
        lost, years = self.table("unmatched_claims", ["accident_year", "capped"]), self.level_years
        in_level = lost["accident_year"].isin(years["accident_year"])
        return 1 - float(lost["capped"][in_level].sum() / years["reported"].sum())

    def maturity(self, now: pd.DataFrame) -> pd.DataFrame:
        """The accident years that have run on since, with the shares that should have emerged.

        `now` is today's table ultimates. The columns are `losses` and `claims` for today, and
        `losses_then` and `claims_then` for a year that was under way when the tariff was made.
        """
        then = self.ultimates
        now = now[now["payroll"] > 0].set_index("accident_year")
        finished = then.index[then["age"] >= 12]
        now = now[now.index > max(finished, default=0)]
        before = then.reindex(now.index)
        # The tariff's own pattern is part of its forecast. Today's fills the ages that it lacks.
        own = then.loc[finished].set_index("age")["to_ultimate"]
        to_ultimate = now["age"].map(own).fillna(now["to_ultimate"])
        known_then = before["payroll"] / now["payroll"]
        shares = pd.DataFrame(
            {
                "age": now["age"],
                "losses": 1 / to_ultimate,
                "claims": reported_share(now),
                "losses_then": (known_then / before["to_ultimate"]).fillna(0),
                "claims_then": (known_then * reported_share(before)).fillna(0),
            }
        ).astype("float64")
        return shares[shares["age"] > before["age"].fillna(0)]

    def caps(self, today: pd.Series) -> pd.Series:
        """Its large-claim threshold for each of today's years, carried on at today's indexation."""
        own = self.table("thresholds").set_index("accident_year")["threshold"]
        if own.empty:
            return today * np.inf
        last = own.index.max()
        return today * own[last] / today.get(last, today.iloc[0])


def reported_share(ultimates: pd.DataFrame) -> pd.Series:
    """The share of each year's claims that is reported; all of them where nothing says more."""
    expected = ultimates["ultimate_count"].astype("float64")
    return (ultimates["reported_count"].astype("float64") / expected.where(expected > 0)).fillna(1)
