"""Each model's relativities for the held-out year, from the earlier years alone."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from comptariff.errors import ComptariffError
from comptariff.frames.arrays import Bools, Floats
from comptariff.frames.columns import finite_column
from comptariff.frames.levels import as_levels, positions_in
from comptariff.rating.design import WHAT, lay_out
from comptariff.rating.experience import rate_experience
from comptariff.rating.fitters import Model, fit_model
from comptariff.rating.plan import YEAR, ModelPlan
from comptariff.rating.settings import ExperienceSettings, ModelSettings
from comptariff.rating.zones import zone_design

WITH_EXPERIENCE = " with experience"


@dataclass(frozen=True)
class Forecasts:
    relativities: dict[str, Floats]
    """By model, from the simplest up: the relativity of each tested row."""
    power: float
    warnings: tuple[str, ...]


def forecast(
    risks: pd.DataFrame,
    tested: Bools,
    held_out: int,
    settings: ModelSettings,
    plan: ModelPlan,
    postcodes: pd.DataFrame | None,
    experience: ExperienceSettings,
) -> Forecasts:
    """Refit the bands, the zones, the power, each model and the modifiers."""
    design = lay_out(risks, plan, before=held_out)
    if plan.zoned and postcodes is not None:
        zones = zone_design(design, risks, postcodes, settings, plan).postcodes
        design = design.with_zones(risks, zones)

    def fit(method: str, power: float | None) -> Model:
        return fit_model(design, method, plan.factors, plan.hierarchy, power, settings.estimator)

    chosen = fit(settings.method, settings.tweedie_power)
    # Without a hierarchy, Jewell is flat and the GLM is the GLMM; without factors, the GLM is flat.
    distinct = {"jewell": plan.hierarchy, "glm": plan.hierarchy and plan.factors, "glmm": True}
    relativities, warnings = {"flat": np.ones(int(tested.sum()))}, []
    for method in (name for name in distinct if distinct[name] or name == settings.method):
        try:
            model = chosen if method == settings.method else fit(method, chosen.power)
        except ComptariffError as error:
            warnings.append(f'Validation leaves out "{method}", which cannot be fitted. {error}')
            continue
        relativities[method] = model.relativity[tested]
        if method in ("glmm", settings.method):
            modifier = _modifiers(risks, tested, held_out, model, experience)
            relativities[method + WITH_EXPERIENCE] = relativities[method] * modifier
    return Forecasts(relativities, chosen.power, tuple(warnings))


def _modifiers(
    risks: pd.DataFrame, tested: Bools, held_out: int, model: Model, settings: ExperienceSettings
) -> Floats:
    history = risks[["contract_id", YEAR, "payroll", "losses"]].assign(
        expected=model.design.payroll * model.rates(), relativity=model.relativity
    )
    history = history[finite_column(risks, YEAR, WHAT) < held_out]
    # Switched off, experience rating is still tested, to show what it would add.
    enabled = settings.model_copy(update={"enabled": True})
    contracts = rate_experience(history, model.power, enabled).contracts
    row = positions_in(as_levels(risks["contract_id"][tested]), pd.Index(contracts["contract_id"]))
    return np.append(contracts["modifier"], 1.0)[row]
