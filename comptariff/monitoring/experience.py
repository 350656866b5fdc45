"""The book as it is known today, and what it has gained since an earlier tariff."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from comptariff.frames.arrays import Bools, Floats
from comptariff.monitoring.forecast import TariffForecast
from comptariff.rating import loss_experience

# Smaller events are common enough to show in the contracts' ordinary scatter.
_FEW_VICTIMS = 3


@dataclass(frozen=True)
class Emerged:
    """What has been added to some exposure rows since a tariff."""

    losses: Floats
    claims: Floats | None
    claim_scale: float | None = None
    """The variance of losses over their mean, where single claims show it."""


@dataclass(frozen=True)
class ClaimSizes:
    """Each exposure row's claims with a positive cost."""

    count: Floats
    deviation: Floats
    """The sum of their log costs, each less the mean of its accident year."""
    variance: float
    mean_log: pd.Series
    """By accident year."""


@dataclass(frozen=True)
class BookSince:
    """Today's tables. `rows` is the exposure, with losses, excess and claims as in loss_experience.

    `claims` is table capped_claims, or None for annual losses. `thresholds` is that table, or None
    where nothing is capped.
    """

    rows: pd.DataFrame
    ultimates: pd.DataFrame
    claims: pd.DataFrame | None = None
    thresholds: pd.DataFrame | None = None

    def emerged(self, forecast: TariffForecast, chosen: Bools, shares: pd.DataFrame) -> Emerged:
        """The gain of the chosen rows, which are those of the years of `shares`.

        Claims are capped at the tariff's own threshold, since that is what it forecast.
        """
        rows, today = self.rows[chosen], pd.Series(1.0, index=shares.index)
        if self.thresholds is not None:
            today = self.thresholds.set_index("accident_year")["threshold"]
        caps = forecast.caps(today.reindex(today.index.union(shares.index)).ffill())
        if self.claims is None:
            losses = np.minimum(rows["losses"] + rows["excess"], rows["accident_year"].map(caps))
            return Emerged(losses.to_numpy(), None if self.counts is None else self.counts[chosen])
        claims = self.claims[self.claims["accident_year"].isin(shares.index)]
        cap = claims["accident_year"].map(caps) * claims["event_share"]
        capped, before = np.minimum(claims["incurred"], cap), pd.Series(np.nan, index=claims.index)
        if shares["losses_then"].any():
            then = forecast.table("capped_claims", ["claim_id", "capped"])
            before = claims["claim_id"].map(then.set_index("claim_id")["capped"])
        added = capped - before.fillna(0)
        # The count of new claims rides in the place of the excess, to be shared out alike.
        new = before.isna() * 1.0
        joined = loss_experience(_keys(rows), claims.assign(capped=added, excess=new))
        # A year of few claims may hold no large one, so the earlier years speak too.
        sizes = np.minimum(self.claims["incurred"], caps.max()).clip(lower=0)
        scale = float((sizes**2).sum() / sizes.sum()) if sizes.sum() else None
        return Emerged(joined.rows["losses"].to_numpy(), joined.rows["excess"].to_numpy(), scale)

    @cached_property
    def counts(self) -> Floats | None:
        """Each row's claims to date, counted as `emerged` counts them."""
        if self.claims is not None:
            ones = self.claims.assign(excess=1.0)
            return loss_experience(_keys(self.rows), ones).rows["excess"].to_numpy()
        known = self.rows["claims"]
        return None if known.isna().any() else known.to_numpy(dtype=np.float64)

    @cached_property
    def crowding(self) -> Floats:
        """What events with many victims add to the variance of each row's count."""
        if self.claims is None or self.claims["event"].isna().all():
            return np.zeros(len(self.rows))
        shared = self.claims[self.claims["event"].notna()]
        victims = shared.groupby("event")["event"].transform("size")
        others = (victims - 1.0).where(victims > _FEW_VICTIMS, 0.0)
        return (
            loss_experience(_keys(self.rows), shared.assign(excess=others))
            .rows["excess"]
            .to_numpy()
        )

    @cached_property
    def sizes(self) -> ClaimSizes | None:
        if self.claims is None:
            return None
        claims = self.claims[self.claims["incurred"] > 0]
        logs, year = np.log(claims["incurred"]), claims["accident_year"]
        mean_log = logs.groupby(year).mean()
        deviation = logs - year.map(mean_log)
        if not deviation.var() > 1e-12:
            return None
        rows = loss_experience(_keys(self.rows), claims.assign(capped=deviation, excess=1.0)).rows
        return ClaimSizes(
            rows["excess"].to_numpy(), rows["losses"].to_numpy(), deviation.var(), mean_log
        )


def _keys(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.drop(columns=["losses", "excess", "claims"])
