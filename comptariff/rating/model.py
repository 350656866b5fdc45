"""The a priori rating model, as the tables that a tariff stores."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from comptariff.errors import InputError, examples
from comptariff.frames.arrays import Floats, total_by
from comptariff.frames.levels import BLANK, natural_order
from comptariff.rating.barring import cost_of_barring
from comptariff.rating.design import RatingDesign, RatingTerm, lay_out
from comptariff.rating.fitters import ESTIMATES, Model, fit_model
from comptariff.rating.plan import YEAR, ModelPlan
from comptariff.rating.settings import ModelSettings
from comptariff.rating.steps import FACTOR, HIERARCHY
from comptariff.results import Summary

_TEXT = dict.fromkeys(("kind", "factor", "parent", "level"), "str")
_NUMBERS = dict.fromkeys(("payroll", "losses", "fitted", *ESTIMATES), "float64")


@dataclass(frozen=True, eq=False)
class RatingModel:
    relativities: pd.DataFrame
    bands: pd.DataFrame
    years: pd.DataFrame
    """Table fitted_years."""
    factor_tests: pd.DataFrame
    barred: pd.DataFrame
    """Table barred_factors."""
    relativity: Floats
    """Each row's product of relativities, in row order."""
    expected: Floats
    """Each row's a priori capped losses at the maturity of its year, in row order."""
    power: float
    summary: Summary
    warnings: tuple[str, ...]


def fit_rating_model(
    risks: pd.DataFrame,
    settings: ModelSettings,
    plan: ModelPlan,
    *,
    zones: pd.DataFrame | None = None,
) -> RatingModel:
    """Fit the model that prices, with accident year as one more factor.

    `risks` have contract_id, accident_year, payroll, capped `losses` and the plan's columns.
    `zones` is table zones, which a plan that is `zoned` needs.
    """
    design = lay_out(risks, plan)
    if plan.zoned:
        if zones is None:
            raise InputError('zones: "zone" is a factor, so pass the postcodes of fit_zones.')
        design = design.with_zones(risks, zones)
    model = fit_model(
        design,
        settings.method,
        plan.factors,
        plan.hierarchy,
        settings.tweedie_power,
        settings.estimator,
    )
    expected = design.payroll * model.rates()
    relativities = _relativities(model, expected)
    barring = cost_of_barring(model, settings, plan)
    names = {
        kind: ", ".join(term.name for term in model.terms if term.kind == kind) or None
        for kind in (FACTOR, HIERARCHY)
    }
    summary: Summary = {
        "method": settings.method,
        "factors": names[FACTOR],
        "hierarchy": names[HIERARCHY],
        **model.summary,
        "power": model.power,
        "rows": int(design.fitted.sum()),
        "rows_left_out": int((~design.fitted).sum()),
        **barring.summary,
    }
    warnings = (*design.warnings, *model.warnings, *_unfitted_warnings(relativities))
    return RatingModel(
        relativities=relativities,
        bands=design.bands,
        years=_years(model, expected),
        factor_tests=model.factor_tests,
        barred=barring.factors,
        relativity=model.relativity,
        expected=expected,
        power=model.power,
        summary=summary,
        warnings=(*warnings, *barring.warnings),
    )


def _relativities(model: Model, expected: Floats) -> pd.DataFrame:
    design, columns = model.design, _TEXT | _NUMBERS
    parts = [pd.DataFrame(columns=list(columns)).astype(columns)]
    for term, estimates in zip(model.terms, model.estimates, strict=True):
        parents = term.labels.get_level_values(0)
        part = estimates.assign(
            kind=term.kind,
            factor=term.name,
            parent=parents.where(parents != ""),
            level=term.labels.get_level_values(1),
            payroll=design.total(term, design.payroll),
            losses=design.total(term, design.losses),
            fitted=design.total(term, expected),
        )
        parts.append(part.iloc[_reading_order(design, term)][list(columns)].astype(columns))
    table = pd.concat(parts, ignore_index=True)
    return table.set_axis(table.index + 1).reset_index(names="position")


def _reading_order(design: RatingDesign, term: RatingTerm) -> list[int]:
    """Bands from the lowest up, other levels by name, and blanks last."""
    bands = design.bands[design.bands["factor"] == term.name]
    band = dict(zip(bands["level"], bands["band"], strict=True))
    keys = [
        (natural_order(parent), level == BLANK, band.get(level, 0), natural_order(level))
        for parent, level in term.labels
    ]
    return sorted(range(len(keys)), key=keys.__getitem__)


def _years(model: Model, expected: Floats) -> pd.DataFrame:
    design, years = model.design, model.design.levels[YEAR]
    table = pd.DataFrame(
        {
            YEAR: pd.to_numeric(years.categories).astype(np.int64),
            "payroll": total_by(years.codes, design.payroll),
            "losses": total_by(years.codes, design.losses * (design.payroll > 0)),
            "fitted": total_by(years.codes, expected),
            "rate": model.year_rates,
        }
    )
    return table.sort_values(YEAR, ignore_index=True)


def _unfitted_warnings(relativities: pd.DataFrame) -> list[str]:
    unfitted = relativities[relativities["payroll"] == 0]
    fates = {FACTOR: "the factor's average relativity", HIERARCHY: "the rate of its parent"}
    return [
        f"No fitted row has {factor} {examples(rows['level'])}. Each gets {fates[kind]}."
        for (kind, factor), rows in unfitted.groupby(["kind", "factor"], sort=False)
    ]
