"""The brokers as a market of companies, for a project that has no market data."""

from dataclasses import dataclass

import pandas as pd

from comptariff.brokers.years import broker_years
from comptariff.errors import examples
from comptariff.solvency.settings import SolvencySettings

SMALL_BROKERS = "(small brokers)"

# Leaving out loss-free years overstates a loss ratio by about their share of the premium.
_MOST_LOSS_FREE = 0.05


@dataclass(frozen=True)
class BrokerMarket:
    """A frame for `solvency_margins`."""

    frame: pd.DataFrame
    summary: dict[str, float | int | str | None]
    warnings: tuple[str, ...]


def brokers_as_market(
    frame: pd.DataFrame, settings: SolvencySettings | None = None
) -> BrokerMarket:
    """Turn the rows that `score_brokers` takes into company, year, loss_ratio and premium.

    Their premium is an expected loss. It is grossed up for the expenses, so that a broker whose
    losses are as expected breaks even. Brokers too small to have losses every year are pooled.
    """
    settings = settings or SolvencySettings()
    cells, warnings = broker_years(frame)
    broker = cells["broker_id"]
    loss_free = cells["premium"].where(cells["losses"] <= 0, 0).groupby(broker).transform("sum")
    small = loss_free > _MOST_LOSS_FREE * cells["premium"].groupby(broker).transform("sum")
    pooled = broker[small].unique()
    if len(pooled):
        warnings.append(
            "The solvency model cannot take years without losses, so brokers with over "
            f'{_MOST_LOSS_FREE:.0%} of their premium in such years are pooled as "{SMALL_BROKERS}". '
            f"This concerns {len(pooled):,}: {examples(pooled, 3)}."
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
