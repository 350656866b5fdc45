"""From exposure and claims to each risk's relativity and each contract's modifier."""

from comptariff.rating.experience import rate_experience
from comptariff.rating.layered.layers import ClaimLayers, claim_layers
from comptariff.rating.layered.tariff import LayeredFit, fit_layered
from comptariff.rating.losses import loss_experience
from comptariff.rating.model import RatingModel, fit_rating_model
from comptariff.rating.plan import ModelPlan, plan_model
from comptariff.rating.risks import describe_risks
from comptariff.rating.settings import ExperienceSettings, ModelSettings
from comptariff.rating.tables import RatingTables
from comptariff.rating.zones import fit_zones

__all__ = [
    "ClaimLayers",
    "ExperienceSettings",
    "LayeredFit",
    "ModelPlan",
    "ModelSettings",
    "RatingModel",
    "RatingTables",
    "claim_layers",
    "describe_risks",
    "fit_layered",
    "fit_rating_model",
    "fit_zones",
    "loss_experience",
    "plan_model",
    "rate_experience",
]
