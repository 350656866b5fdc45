"""From pure rates to rates that can be sold, and who is affected (Stassen et al., 3.3)."""

from comptariff.commercial.adjustments import Adjustment
from comptariff.commercial.movement import Impact, impact
from comptariff.commercial.rates import (
    CommercialTariff,
    NewBusinessRates,
    commercial_rates,
    new_business_rates,
)
from comptariff.commercial.settings import CommercialSettings

__all__ = [
    "Adjustment",
    "CommercialSettings",
    "CommercialTariff",
    "Impact",
    "NewBusinessRates",
    "commercial_rates",
    "impact",
    "new_business_rates",
]
