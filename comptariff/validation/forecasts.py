"""Each model's relativities for a held-out year, from the earlier years alone."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd

from comptariff.errors import ComptariffError
from comptariff.frames.arrays import Floats, Ints, total_by
from comptariff.rating.design import RatingDesign, lay_out
from comptariff.rating.experience import set_modifiers
from comptariff.rating.fitted import Model
from comptariff.rating.fitters import LAYERED, fit_model
from comptariff.rating.layered.layers import LOSSES, ClaimLayers
from comptariff.rating.plan import WAGE_CLASS, ModelPlan
from comptariff.rating.record import record_of_model
from comptariff.rating.rows import RatingRows, is_derived
from comptariff.rating.settings import ExperienceSettings, ModelSettings
from comptariff.rating.zones import zone_design

WITH_EXPERIENCE = " with experience"


@dataclass(frozen=True)
class Forecasts:
    relativities: dict[str, Floats]
    """By model, from the simplest up: the relativity of each tested row."""
    power: float
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Forecaster:
    """All that is the same whichever year is held out."""

    risks: pd.DataFrame
    rows: RatingRows
    settings: ModelSettings
    plan: ModelPlan
    postcodes: pd.DataFrame | None
    experience: ExperienceSettings

    def forecast(self, held_out: int, tested: Ints, layers: ClaimLayers) -> Forecasts:
        """Refit the bands, the zones, the power, each model and the modifiers on the `layers`."""
        settings, plan = self.settings, self.plan

        @cache
        def design(layered: bool) -> RatingDesign:
            other = "glmm" if settings.method == LAYERED else settings.method
            return self._design(held_out, LAYERED if layered else other, layers)

        def fit(method: str, power: float | None) -> Model:
            own = settings.with_method(method).model_copy(update={"tweedie_power": power})
            used = layers if method == LAYERED else None
            return fit_model(design(method == LAYERED), own, plan.factors, plan.hierarchy, used)

        chosen = fit(settings.method, settings.tweedie_power)
        # Without a hierarchy, Jewell is flat and the GLM is the GLMM; without factors, it is flat.
        distinct = {"jewell": plan.hierarchy, "glm": plan.hierarchy and plan.factors}
        relativities, warnings = {"flat": np.ones(len(tested))}, []
        for method in ("jewell", "glm", "glmm", LAYERED):
            if not distinct.get(method, True) and method != settings.method:
                continue
            try:
                model = chosen if method == settings.method else fit(method, chosen.power)
            except ComptariffError as error:
                warnings.append(
                    f'Validation leaves out "{method}", which cannot be fitted. {error}'
                )
                continue
            relativities[method] = model.cell_relativity[model.design.cells.of_row[tested]]
            if method in ("glmm", LAYERED, settings.method):
                modifier = self._modifiers(model, held_out, layers if method == LAYERED else None)
                own = modifier[self.rows.contract[tested]]
                relativities[method + WITH_EXPERIENCE] = relativities[method] * own
        return Forecasts(relativities, chosen.power, tuple(warnings))

    def _design(self, held_out: int, method: str, layers: ClaimLayers) -> RatingDesign:
        settings, plan = self.settings.with_method(method), self.plan
        if WAGE_CLASS in plan.bands and is_derived(WAGE_CLASS, plan):
            plan = replace(plan, bands=plan.bands | {WAGE_CLASS: settings.wage_classes})
        design = lay_out(self.rows, layers.rows[LOSSES].to_numpy(), plan, before=held_out)
        if not plan.zoned or self.postcodes is None:
            return design
        used = layers if method == LAYERED else None
        zones = zone_design(design, self.risks, self.postcodes, settings, plan, used)
        return design.with_zones(self.risks, zones.postcodes, plan)

    def _modifiers(self, model: Model, held_out: int, layers: ClaimLayers | None) -> Floats:
        """By contract."""
        rows, record = self.rows, record_of_model(model, layers).latest(self.experience.years)
        latest = np.flatnonzero(rows.year == rows.year[rows.year < held_out].max())
        due = rows.payroll[latest] * model.cell_relativity[model.design.cells.of_row[latest]]
        premium = total_by(rows.contract[latest], due, record.contracts)
        # Switched off, experience rating is still tested, to show what it would add.
        enabled = self.experience.model_copy(update={"enabled": True})
        return set_modifiers(record, premium, layers.layers if layers else None, enabled).modifier
