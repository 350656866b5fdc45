"""The layered a priori rate: a GLMM on the primary layer, and credible steps to the others."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from comptariff.frames.arrays import Floats, divide, total_by
from comptariff.rating.design import RatingDesign, RatingTerm
from comptariff.rating.fitted import Model, base_level
from comptariff.rating.layered.crossings import NORMAL_95, Crossing, candidates, find_crossings
from comptariff.rating.layered.layers import COUNT, LOSSES, ClaimLayers
from comptariff.rating.layered.shrinking import Residuals, Units
from comptariff.rating.plan import YEAR, ZONE
from comptariff.rating.sample import LossMeasure
from comptariff.rating.steps import FACTOR
from comptariff.rating.tweedie import TweedieFits, power_around
from comptariff.rating.variances import History, large_account_weights

PRIMARY_POWER = 1.3


@dataclass(frozen=True)
class _Layer:
    """A layer's fit, as steps away from the primary layer's."""

    amounts: LossMeasure
    rates: Floats
    """By cell, for a typical contract."""
    multipliers: dict[str, Floats]
    """By term, for each of its levels."""
    errors: dict[str, Floats]
    """The variances of those."""


def primary_amounts(design: RatingDesign, layers: ClaimLayers) -> LossMeasure:
    return _amounts(design, layers, layers.primary)


def fit_layers(
    design: RatingDesign,
    layers: ClaimLayers,
    factors: Sequence[str],
    hierarchy: Sequence[str],
    power: float | None,
    *,
    large_accounts: bool,
    intervals: bool,
) -> Model:
    """`power` is that of the losses: it is estimated if None, and fitted at only without claims."""
    amounts = primary_amounts(design, layers)
    fits = TweedieFits(design, amounts, factors, hierarchy)
    working = PRIMARY_POWER if layers.has_claims else power or fits.estimate_power()
    weights = fits.large_account_weights(working) if large_accounts else None
    terms = [term for term in fits.terms if term.name != ZONE]
    units, pairs = Units(design, terms), list(candidates(design, terms))

    def crossings_of(rates: Floats) -> list[Crossing]:
        return find_crossings(pairs, Residuals(units, amounts, rates, working, weights))

    crossings = crossings_of(fits.rates(working, weights)) if pairs else []
    model = fits.model(working, weights, offset=_product(crossings), intervals=intervals)
    crossings = crossings_of(model.cell_rates) if crossings else []
    del fits
    units.forget()
    rates = _scale_years(design, model.cell_rates * _product(crossings), amounts, weights)

    ones = {term.name: np.ones(len(term.labels)) for term in terms}
    fitted = {
        layers.primary: _Layer(amounts, rates, ones, {name: 0 * one for name, one in ones.items()})
    }
    start = layers.names.index(layers.primary)
    for outward in (layers.names[start::-1], layers.names[start:]):
        for inner, name in pairwise(outward):
            own = _amounts(design, layers, name)
            fitted[name] = _step(design, units, terms, fitted[inner], own, weights)

    counted = (COUNT if COUNT in fitted else LOSSES) if layers.has_claims else None
    estimates = [
        _estimates(design, term, own, fitted[LOSSES], fitted[counted] if counted else None)
        for term, own in zip(model.terms, model.estimates, strict=True)
    ]
    for crossing in crossings:
        own = crossing.estimates
        estimates.append(own.assign(frequency=own["relativity"] if counted else np.nan))
    model = replace(model, terms=[*model.terms, *(c.term for c in crossings)], estimates=estimates)
    typical, year = fitted[LOSSES].rates, design.levels[YEAR].codes
    year_rates = divide(
        total_by(year, design.payroll * typical),
        total_by(year, design.payroll * model.cell_relativity),
        0.0,
    )
    if layers.has_claims:
        working = power or power_around(design, typical)
    return replace(
        model,
        year_rates=year_rates * (design.amounts.table.data.sum() / (design.payroll @ typical)),
        power=working,
        summary=model.summary | layers.summary,
        warnings=(*layers.warnings, *model.warnings),
        typical={name: fitted[name].rates for name in layers.names},
    )


def _amounts(design: RatingDesign, layers: ClaimLayers, name: str) -> LossMeasure:
    return design.amounts if name == LOSSES else design.sample.amounts(layers.rows[name].to_numpy())


def _product(crossings: list[Crossing]) -> Floats | float:
    return np.prod([crossing.by_cell for crossing in crossings], axis=0)


def _scale_years(
    design: RatingDesign, rates: Floats, amounts: LossMeasure, weights: Floats | None
) -> Floats:
    """The rates, scaled so that each year gives its weighted amounts."""
    sample = design.sample
    weight = 1.0 if weights is None else weights[sample.owner]
    year, years = sample.year_code, len(design.levels[YEAR].categories)
    actual = total_by(year, weight * amounts.by_period, years)
    expected = total_by(year, weight * sample.expected(rates), years)
    # A year whose recoveries cancel its claims keeps its fitted rate.
    return rates * np.where(actual > 0, divide(actual, expected), 1.0)[design.levels[YEAR].codes]


def _step(
    design: RatingDesign,
    units: Units,
    terms: list[RatingTerm],
    inner: _Layer,
    amounts: LossMeasure,
    weights: Floats | None,
) -> _Layer:
    """The next layer out, which differs from its neighbour only as far as is credible."""
    sample, rates = design.sample, _scale_years(design, inner.rates, amounts, weights)
    own_weights = None
    if weights is not None:
        # Contracts differ far less in the size of their claims than in their number.
        expected = sample.expected(rates)
        surplus = amounts.by_period / expected - inner.amounts.by_period / sample.expected(
            inner.rates
        )
        own_weights = large_account_weights(
            History(sample.owner, 1 + surplus, expected), sample.contracts
        )
    residuals = Residuals(units, amounts, rates, 1.0, own_weights, (inner.amounts, inner.rates))
    multipliers, errors = {}, {}
    for term in terms:
        shrunk = residuals.shrink(term)
        residuals.apply(term, shrunk.multiplier)
        rates = rates * shrunk.multiplier[term.codes]
        multipliers[term.name] = inner.multipliers[term.name] * shrunk.multiplier
        errors[term.name] = inner.errors[term.name] + shrunk.error
    return _Layer(amounts, _scale_years(design, rates, amounts, weights), multipliers, errors)


def _estimates(
    design: RatingDesign,
    term: RatingTerm,
    primary: pd.DataFrame,
    losses: _Layer,
    count: _Layer | None,
) -> pd.DataFrame:
    """The primary layer's estimates, carried to the losses and to the number of claims."""
    relativity = primary["relativity"].to_numpy()
    base = base_level(design, term, primary) if term.kind == FACTOR else None

    def carried(layer: _Layer) -> Floats:
        multiplier = layer.multipliers.get(term.name, np.ones(len(relativity)))
        if base is None:
            return relativity * multiplier
        own, payroll = relativity * multiplier / multiplier[base], term.total(design.payroll)
        return np.where(payroll > 0, own, np.average(own, weights=payroll))

    error = losses.errors.get(term.name, np.zeros(len(relativity)))
    if base is not None:
        error = np.where(np.arange(len(error)) == base, 0, error + error[base])
    margin = np.exp(np.sqrt(np.log(primary["upper"] / relativity) ** 2 + NORMAL_95**2 * error))
    priced = carried(losses)
    return primary.assign(
        relativity=priced,
        lower=priced / margin,
        upper=priced * margin,
        frequency=carried(count) if count else np.nan,
    )
