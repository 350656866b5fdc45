"""The a priori rating model, as the tables that a tariff stores."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from comptariff.errors import InputError, examples
from comptariff.frames.arrays import Floats, total_by
from comptariff.frames.columns import finite_column
from comptariff.frames.levels import BLANK, natural_order
from comptariff.rating.barring import cost_of_barring
from comptariff.rating.design import RatingDesign, RatingTerm, lay_out
from comptariff.rating.fitted import ESTIMATES, Model
from comptariff.rating.fitters import fit_model, layers_for
from comptariff.rating.layered.layers import (
    LOSSES,
    ClaimLayers,
    actual_column,
    no_layers,
    typical_column,
)
from comptariff.rating.plan import YEAR, ModelPlan
from comptariff.rating.rows import WHAT, read_rows
from comptariff.rating.settings import ModelSettings
from comptariff.rating.steps import CROSSING, FACTOR, HIERARCHY
from comptariff.results import Summary

_TEXT = dict.fromkeys(("kind", "factor", "parent", "level"), "str")
_NUMBERS = dict.fromkeys(
    ("payroll", "losses", "fitted", *ESTIMATES, "frequency", "severity"), "float64"
)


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
    layers: pd.DataFrame = field(default_factory=no_layers)
    """Table claim_layers; empty unless the method is "layered"."""
    history: dict[str, Floats] = field(default_factory=dict)
    """By name, the further columns of table expected_losses, which `rate_experience` reads."""


def fit_rating_model(
    risks: pd.DataFrame,
    settings: ModelSettings,
    plan: ModelPlan,
    *,
    zones: pd.DataFrame | None = None,
    layers: ClaimLayers | None = None,
) -> RatingModel:
    """Fit the model that prices, with accident year as one more factor.

    Args:
        risks: contract_id, accident_year, payroll, capped losses and the plan's columns, as
            `describe_risks` gives them.
        settings: The `[model]` settings.
        plan: The factors and hierarchy, from `plan_model`.
        zones: Table zones, from `fit_zones`. A plan that is `zoned` needs it.
        layers: For the method "layered", from `claim_layers`. Without them it has the risks' losses
            and any claim_count.
    """
    design = lay_out(read_rows(risks, plan), finite_column(risks, LOSSES, WHAT), plan)
    layers = layers_for(risks, settings, layers)
    if plan.zoned:
        if zones is None:
            raise InputError('zones: "zone" is a factor, so pass the postcodes of fit_zones.')
        design = design.with_zones(risks, zones, plan)
    model = fit_model(design, settings, plan.factors, plan.hierarchy, layers, intervals=True)
    expected, relativities = design.rows.payroll * model.rates(), _relativities(model)
    barring = cost_of_barring(model, settings, plan, layers)
    names = {
        kind: ", ".join(term.name for term in model.terms if term.kind == kind) or None
        for kind in (FACTOR, HIERARCHY, CROSSING)
    }
    summary: Summary = {
        "method": settings.method,
        "factors": names[FACTOR],
        "hierarchy": names[HIERARCHY],
        **({"crossings": names[CROSSING]} if layers else {}),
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
        layers=layers.layers if layers else no_layers(),
        history=_history(model, layers),
    )


def _history(model: Model, layers: ClaimLayers | None) -> dict[str, Floats]:
    payroll, cell = model.design.rows.payroll, model.design.cells.of_row
    columns = {typical_column(n): payroll * rates[cell] for n, rates in model.typical.items()}
    if layers is not None:
        columns |= {actual_column(n): layers.rows[n].to_numpy() for n in layers.names[:-1]}
    return columns


def _relativities(model: Model) -> pd.DataFrame:
    design, columns = model.design, _TEXT | _NUMBERS
    losses = total_by(design.cells.of_row, design.losses * design.fitted)
    parts = [pd.DataFrame(columns=list(columns)).astype(columns)]
    for term, estimates in zip(model.terms, model.estimates, strict=True):
        part = estimates.assign(
            kind=term.kind,
            factor=term.name,
            parent=[parent or None for parent, _ in term.labels],
            level=[level for _, level in term.labels],
            payroll=term.total(design.payroll),
            losses=term.total(losses),
            fitted=term.total(design.payroll * model.cell_rates),
        ).reindex(columns=list(columns))
        part["severity"] = part["relativity"] / part["frequency"]
        part = part.iloc[_reading_order(design, term)].astype(columns)
        parts.append(part[part["relativity"] != 1] if term.kind == CROSSING else part)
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
    design, years = model.design, model.design.levels[YEAR][model.design.cells.of_row]
    table = pd.DataFrame(
        {
            YEAR: pd.to_numeric(years.categories).astype(np.int64),
            "payroll": total_by(years.codes, design.rows.payroll),
            "losses": total_by(years.codes, design.losses * (design.rows.payroll > 0)),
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
