"""From pure rates to rates that can be sold, and who is affected (Stassen et al., 3.3)."""

from comptariff.commercial.level import LevelChange, level_change
from comptariff.commercial.movement import Impact, impact
from comptariff.commercial.rates import (
    CommercialTariff,
    NewBusinessRates,
    commercial_rates,
    new_business_rates,
)
from comptariff.commercial.settings import CommercialSettings

__all__ = [
    "CommercialSettings",
    "CommercialTariff",
    "Impact",
    "LevelChange",
    "NewBusinessRates",
    "commercial_rates",
    "impact",
    "level_change",
    "new_business_rates",
]
