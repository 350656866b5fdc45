"""The pricing models behind one call."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from comptariff.errors import InputError
from comptariff.frames.arrays import Floats
from comptariff.rating.design import RatingDesign
from comptariff.rating.fitted import Model
from comptariff.rating.jewell import fit_hierarchy
from comptariff.rating.layered.a_priori import PRIMARY_POWER, fit_layers, primary_amounts
from comptariff.rating.layered.layers import LOSSES, ClaimLayers, claim_layers
from comptariff.rating.sample import LossMeasure
from comptariff.rating.settings import ModelSettings
from comptariff.rating.tweedie import TweedieFits

LAYERED = "layered"
# The power only weights the postcodes in the zones, so it is not worth a search of its own.
WORKING_POWER = 1.5


def layers_for(
    risks: pd.DataFrame, settings: ModelSettings, given: ClaimLayers | None
) -> ClaimLayers | None:
    """The layers that the method uses: none, those given, or those of the annual losses."""
    if settings.method != LAYERED:
        return None
    layers = given or claim_layers(risks)
    if len(layers.rows) != len(risks) or not np.allclose(layers.rows[LOSSES], risks[LOSSES]):
        raise InputError(
            "layers: their losses are not those of the risks. Make both from the same exposure "
            "rows, in the same order, and the same claims."
        )
    return layers


def fit_model(
    design: RatingDesign,
    settings: ModelSettings,
    factors: Sequence[str],
    hierarchy: Sequence[str],
    layers: ClaimLayers | None,
    *,
    intervals: bool = False,
) -> Model:
    """Fit the method, with what it uses of the factors and the hierarchy.

    `layers` are given for the layered method, and for no other.
    """
    method, power = settings.method, settings.tweedie_power
    if layers is not None:
        options = {"large_accounts": settings.large_accounts, "intervals": intervals}
        return fit_layers(design, layers, factors, hierarchy, power, **options)
    if method == "jewell" and hierarchy:
        # Jewell's model has no power, but experience rating needs one.
        power = power or TweedieFits(design, design.amounts, (), hierarchy).estimate_power()
        return fit_hierarchy(design, hierarchy, power, settings.estimator)
    factors, hierarchy = () if method == "jewell" else factors, () if method == "glm" else hierarchy
    fits = TweedieFits(design, design.amounts, factors, hierarchy)
    power = power or fits.estimate_power()
    weights = fits.large_account_weights(power) if _weighs_accounts(settings) else None
    model = fits.model(power, weights, intervals=intervals)
    if weights is None:
        return model
    scale = design.amounts.table.data.sum() / (design.payroll @ model.cell_rates)
    return replace(model, year_rates=model.year_rates * scale, typical={LOSSES: model.cell_rates})


def fit_for_zones(
    design: RatingDesign,
    settings: ModelSettings,
    factors: Sequence[str],
    hierarchy: Sequence[str],
    layers: ClaimLayers | None,
) -> tuple[LossMeasure, Floats, float, Floats | None]:
    """The amounts that the zones are cut on, the cells' rates, the power and the weights."""
    amounts, power = design.amounts, settings.tweedie_power or WORKING_POWER
    if layers is not None and layers.has_claims:
        amounts, power = primary_amounts(design, layers), PRIMARY_POWER
    fits = TweedieFits(design, amounts, factors, () if settings.method == "glm" else hierarchy)
    weights = fits.large_account_weights(power, 1) if _weighs_accounts(settings) else None
    if weights is not None:
        return amounts, fits.rates(power, weights), power, weights
    return amounts, fits.model(power, None, intervals=False).cell_rates, power, None


def _weighs_accounts(settings: ModelSettings) -> bool:
    return settings.large_accounts and settings.method in ("glmm", LAYERED)
