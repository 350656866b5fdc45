"""Each model's relativities for a held-out year, from the earlier years alone."""

from dataclasses import dataclass, replace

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
_ORDER = ("flat", "jewell", "glm", "glmm", LAYERED)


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
        chosen, plan = self.settings.method, self.plan
        # Without a hierarchy, Jewell is flat and the GLM is the GLMM; without factors, it is flat.
        nested, rated = bool(plan.hierarchy), bool(plan.factors)
        distinct = {"jewell": nested, "glm": nested and rated, "glmm": True}
        first = "glmm" if chosen == LAYERED else chosen
        plain = [first, *(method for method in distinct if distinct[method] and method != first)]
        found, warnings = {"flat": np.ones(len(tested))}, []
        power = self.settings.tweedie_power
        # The chosen model comes first, for its power. Each group shares one design, the first's.
        groups: list[list[str]] = [[LAYERED], plain] if chosen == LAYERED else [plain, [LAYERED]]
        for methods in groups:
            design, used = None, layers if methods == [LAYERED] else None
            for method in methods:
                own = self.settings.with_method(method).model_copy(update={"tweedie_power": power})
                try:
                    design = design or self._design(held_out, methods[0], layers)
                    power = self._add(found, design, own, used, held_out, tested)
                except ComptariffError as error:
                    if method == chosen:
                        raise
                    warnings.append(
                        f'Validation leaves out "{method}", which cannot be fitted. {error}'
                    )
        names = [name for method in _ORDER for name in (method, method + WITH_EXPERIENCE)]
        return Forecasts(
            {n: found[n] for n in names if n in found}, float(power or 0), tuple(warnings)
        )

    def _add(
        self,
        found: dict[str, Floats],
        design: RatingDesign,
        settings: ModelSettings,
        layers: ClaimLayers | None,
        held_out: int,
        tested: Ints,
    ) -> float:
        """Fit one method, add its relativities to those found, and give its power."""
        method = settings.method
        model = fit_model(design, settings, self.plan.factors, self.plan.hierarchy, layers)
        found[method] = model.cell_relativity[design.cells.of_row[tested]]
        if method in ("glmm", LAYERED, self.settings.method):
            modifier = self._modifiers(model, held_out, layers)[self.rows.contract[tested]]
            found[method + WITH_EXPERIENCE] = found[method] * modifier
        return model.power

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
