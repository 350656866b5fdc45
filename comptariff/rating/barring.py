"""What barring a factor costs: the tariff beside a refit that may use the factor."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from comptariff.errors import ComptariffError, examples
from comptariff.frames.arrays import Floats
from comptariff.glmm import tweedie_deviance
from comptariff.rating.fitted import Model
from comptariff.rating.fitters import fit_model
from comptariff.rating.layered.layers import ClaimLayers
from comptariff.rating.plan import ModelPlan
from comptariff.rating.settings import ModelSettings
from comptariff.results import Summary

COSTS = ("deviance_increase", "cross_subsidy", "largest_overcharge", "largest_undercharge")


@dataclass(frozen=True)
class Barring:
    factors: pd.DataFrame
    """Table barred_factors."""
    summary: Summary
    warnings: tuple[str, ...]


def cost_of_barring(
    model: Model, settings: ModelSettings, plan: ModelPlan, layers: ClaimLayers | None
) -> Barring:
    """The cost of each barred factor alone and, in the summary, of all of them together."""
    costs: dict[tuple[str, ...], list[float]] = {}
    warnings = []
    for allowed in dict.fromkeys([*((name,) for name in plan.barred), plan.barred]):
        try:
            costs[allowed] = (
                _costs(model, _refit(model, settings, plan, layers, allowed)) if allowed else []
            )
        except ComptariffError as error:
            costs[allowed] = [np.nan] * len(COSTS)
            warnings.append(f"The cost of barring {examples(allowed)} is unknown. {error}")
    table = pd.DataFrame([costs[name,] for name in plan.barred], columns=COSTS, dtype=np.float64)
    table.insert(0, "factor", pd.array(plan.barred, dtype="str"))
    summary: Summary = {"barred": ", ".join(plan.barred) or None}
    for name, cost in zip(COSTS, costs[plan.barred], strict=False):
        summary[f"barred_{name}"] = None if np.isnan(cost) else cost
    return Barring(table, summary, tuple(warnings))


def _refit(
    model: Model,
    settings: ModelSettings,
    plan: ModelPlan,
    layers: ClaimLayers | None,
    allowed: Collection[str],
) -> Model:
    factors = [*plan.factors, *(name for name in plan.barred_factors if name in allowed)]
    hierarchy = [name for name in plan.unbarred_hierarchy if name in (*plan.hierarchy, *allowed)]
    at_power = settings.model_copy(update={"tweedie_power": model.power})
    return fit_model(model.design.allowing(allowed), at_power, factors, hierarchy, layers)


def _costs(barred: Model, free: Model) -> list[float]:
    """The `COSTS`. Both tariffs collect the same premium from the latest year's payroll."""
    design, payroll, year = barred.design, barred.design.rows.payroll, barred.design.rows.year
    weight = payroll[design.fitted]
    actual = design.losses[design.fitted] / weight
    worse, better = (
        tweedie_deviance(actual, model.rates()[design.fitted], weight, barred.power)
        for model in (barred, free)
    )
    latest = (payroll > 0) & (year == year[payroll > 0].max())

    def shares(model: Model) -> Floats:
        premium = (payroll * model.relativity)[latest]
        return premium / premium.sum()

    charged, fair = shares(barred), shares(free)
    return [
        worse / better - 1 if better > 0 else np.nan,
        float(np.abs(charged - fair).sum() / 2),
        float((charged / fair).max() - 1),
        float(1 - (charged / fair).min()),
    ]
