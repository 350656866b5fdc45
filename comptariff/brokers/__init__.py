"""Which brokers bring worse risks than the tariff expects (Denuit and Trufin)."""

from comptariff.brokers.scores import BrokerScores, score_brokers
from comptariff.brokers.settings import BrokerSettings

__all__ = ["BrokerScores", "BrokerSettings", "score_brokers"]
