"""Expected loss ratios and solvency margins from a mixed model (El-Bassiouni)."""

from comptariff.solvency.broker_market import BrokerMarket, brokers_as_market
from comptariff.solvency.margins import SolvencyMargins, solvency_margins
from comptariff.solvency.settings import SolvencySettings

__all__ = [
    "BrokerMarket",
    "SolvencyMargins",
    "SolvencySettings",
    "brokers_as_market",
    "solvency_margins",
]
