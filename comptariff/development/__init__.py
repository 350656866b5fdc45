"""Loss development."""

from comptariff.development.claim_rows import claim_history, claim_states
from comptariff.development.interval import prediction_error, ultimate_interval
from comptariff.development.projection import DevelopedTriangle, develop_triangle
from comptariff.development.settings import DevelopmentSettings
from comptariff.development.triangles import Triangles, annual_triangles, build_triangles
from comptariff.development.ultimates import Development, develop

__all__ = [
    "DevelopedTriangle",
    "Development",
    "DevelopmentSettings",
    "Triangles",
    "annual_triangles",
    "build_triangles",
    "claim_history",
    "claim_states",
    "develop",
    "develop_triangle",
    "prediction_error",
    "ultimate_interval",
]
