"""Best-estimate reserves: statutory annuity reserves revalued on market rates and mortality."""

from comptariff.reserves.annuities import life_annuity
from comptariff.reserves.conversion import BestEstimates, convert_reserves
from comptariff.reserves.curve import SpotCurve, select_curve
from comptariff.reserves.history import restate_history
from comptariff.reserves.settings import ReserveSettings

__all__ = [
    "BestEstimates",
    "ReserveSettings",
    "SpotCurve",
    "convert_reserves",
    "life_annuity",
    "restate_history",
    "select_curve",
]
