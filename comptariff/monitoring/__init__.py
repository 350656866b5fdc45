"""How earlier tariffs have done: actual against expected, and who lapsed."""

from comptariff.monitoring.comparison import Monitoring, monitor
from comptariff.monitoring.experience import BookSince
from comptariff.monitoring.forecast import TariffForecast
from comptariff.monitoring.settings import MonitoringSettings

__all__ = ["BookSince", "Monitoring", "MonitoringSettings", "TariffForecast", "monitor"]
