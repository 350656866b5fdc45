"""The brokers as a market of companies, for a project that has no market data."""

from dataclasses import dataclass
from datetime import date, timedelta

import pandas as pd

from comptariff.brokers.years import broker_years
from comptariff.errors import InputError, examples
from comptariff.results import Summary
from comptariff.solvency.settings import SolvencySettings

SMALL_BROKERS = "(small brokers)"

# Leaving out loss-free years overstates a loss ratio by about their share of the premium.
_MOST_LOSS_FREE = 0.05
# A year's standard deviation over the book's loss ratio. Beyond it, margins are many premiums.
_MOST_VOLATILE = 0.5


@dataclass(frozen=True)
class BrokerMarket:
    """A frame for `solvency_margins`."""

    frame: pd.DataFrame
    summary: Summary
    warnings: tuple[str, ...]


def brokers_as_market(
    frame: pd.DataFrame, settings: SolvencySettings | None = None, *, as_of: date | None = None
) -> BrokerMarket:
    """Turn the rows that `score_brokers` takes into company, year, loss_ratio and premium.

    Their premium is an expected loss. It is grossed up for the expenses, so that a broker whose
    losses are as expected breaks even. Brokers too small for the model are pooled.

    Args:
        frame: broker_id, year, losses and premium.
        settings: The `[solvency]` settings; by default, their defaults.
        as_of: A year that has not ended by then is left out: its few months would make every broker
            look erratic.
    """
    settings = settings or SolvencySettings()
    cells, warnings = broker_years(frame)
    if as_of is not None:
        cells = cells[cells["year"] < (as_of + timedelta(days=1)).year]
        if cells.empty:
            raise InputError(f"solvency: no year of the brokers has ended by {as_of:%Y-%m-%d}.")
    broker = cells["broker_id"]
    small = _too_small(cells)
    pooled = broker[small].unique()
    if len(pooled):
        warnings.append(
            "Brokers with loss-free or very erratic years are too small for the solvency model, "
            f'and are pooled as "{SMALL_BROKERS}". This concerns {len(pooled):,} of '
            f"{broker.nunique():,}: {examples(pooled, 3)}."
        )
    company = broker.mask(small, SMALL_BROKERS).rename("company")
    market = cells.groupby([company, "year"])[["losses", "premium"]].sum().reset_index()
    expenses = market["company"].map(settings.company_expenses).fillna(settings.expenses)
    market["premium"] /= 1 - expenses.astype("float64")
    market["loss_ratio"] = 100 * market["losses"] / market["premium"]
    return BrokerMarket(
        market[["company", "year", "loss_ratio", "premium"]],
        {"pooled_brokers": len(pooled)},
        tuple(warnings),
    )


def _too_small(cells: pd.DataFrame) -> pd.Series:
    """Which rows belong to a broker whose loss ratios a lognormal cannot describe."""
    losses, premium = cells["losses"], cells["premium"]
    brokers = cells.assign(loss_free=premium.where(losses <= 0, 0)).groupby("broker_id")
    totals = brokers[["losses", "premium", "loss_free"]].transform("sum")
    deviation = losses / premium - totals["losses"] / totals["premium"]
    variance = (premium * deviation**2).sum() / max(len(cells) - brokers.ngroups, 1)
    latest_variance = variance / brokers["premium"].transform("last")
    erratic = latest_variance > (_MOST_VOLATILE * losses.sum() / premium.sum()) ** 2
    return erratic | (totals["loss_free"] > _MOST_LOSS_FREE * totals["premium"])
