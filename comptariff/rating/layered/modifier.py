"""The layered modifier: next year's losses, predicted from every year and layer of a contract.

It is multivariate Bühlmann-Straub, with each weight the product of a layer's and a year's, and
none negative. So no claim lowers a modifier, and a larger claim never counts for less.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from comptariff.frames.arrays import Bools, Floats, divide
from comptariff.frames.levels import renumber
from comptariff.rating.layered import persistence
from comptariff.rating.layered.layers import COUNT, LOSSES, PRIMARY
from comptariff.rating.layered.persistence import FADE, Panel, Persistence
from comptariff.rating.record import LossRecord
from comptariff.rating.variances import ContractCredibility, contract_credibility

# A contract-year that expects this many claims counts half in the covariances.
_HALF_TRUST = 3.0
# The layers' mix is solved at these volumes, as multiples of the losses' within variance.
_VOLUMES = np.geomspace(1e-4, 1e5, 46)


@dataclass(frozen=True)
class Prediction:
    """Of each contract's losses over expected: 1 + `credibility` × (`experience` − 1)."""

    experience: Floats
    credibility: Floats
    model: Persistence
    textbook: float | None = None


def plain_prediction(fit: ContractCredibility, layers: int = 1) -> Prediction:
    ones = np.ones((layers, layers))
    model = Persistence(fit.within * ones, fit.between * ones)
    return Prediction(fit.experience, fit.weight, model, fit.textbook)


def predict(
    record: LossRecord, layers: pd.DataFrame, guarded: bool, count_claims: bool
) -> Prediction:
    """`layers` is table claim_layers."""
    names = list(layers["layer"])
    volume = layer_volume(record, layers)
    owner, contracts = renumber(record.owner, record.contracts)
    amounts = [(record.actual[name], record.expected[name]) for name in names]
    panel = Panel.of(owner, record.year, volume, amounts)
    if layers["mean"].notna().all():
        model = _with_claims(panel, _within(record, layers), names)
    else:
        fit = contract_credibility(record.history, record.contracts, guarded)
        if fit.between == 0 or (drifting := _without_claims(panel, fit)) is None:
            return plain_prediction(fit)
        model = drifting
    mix, years = _weights(model, panel, usable_layers(names, count_claims))
    credibility, moved = np.zeros((2, record.contracts))
    credibility[contracts] = years.sum(axis=0)
    moved[contracts] = (years * np.einsum("lc,ltc->tc", mix, panel.surprise)).sum(axis=0)
    return Prediction(1 + divide(moved, credibility, 0.0), credibility, model)


def layer_volume(record: LossRecord, layers: pd.DataFrame) -> Floats:
    """The expected number of claims; without claims, Bühlmann and Straub's volume."""
    first = layers.iloc[0]
    return record.volume if pd.isna(first["mean"]) else record.expected[first.layer] / first["mean"]


def usable_layers(names: list[str], count_claims: bool) -> Bools:
    return np.array([count_claims or name != COUNT for name in names])


def contract_weights(model: Persistence, years: Floats, volume: Floats, usable: Bools) -> Floats:
    """One contract's weights, layers by years. `years` are the whole book's, in order."""
    panel = Panel(years, volume[:, None], np.zeros((len(usable), len(years), 1)))
    mix, by_year = _weights(model, panel, usable)
    return mix * by_year.T


def _within(record: LossRecord, layers: pd.DataFrame) -> Floats:
    moments = layers[[f"moment_{name}" for name in layers["layer"]]].to_numpy(dtype=np.float64)
    if not np.isnan(moments).any():
        return moments
    if len(layers) == 1:
        return np.ones((1, 1))
    # Without single claims, their spread comes from each contract-year's average claim.
    hit = record.actual[COUNT] > 0
    count, losses = (record.actual[n][hit] / record.expected[n][hit] for n in (COUNT, LOSSES))
    spread = np.mean(record.actual[COUNT][hit] * (losses / count - 1) ** 2)
    return np.array([[1, 1], [1, 1 + max(float(spread), 1e-6)]])


def _with_claims(panel: Panel, within: Floats, names: list[str]) -> Persistence:
    primary = names.index(PRIMARY) if PRIMARY in names else 0
    trust = panel.volume / (panel.volume + _HALF_TRUST)
    model = Persistence(within, 0 * within, persistence.lasting_share(panel, trust, primary))
    between = persistence.between_contracts(panel, trust, model.link(panel.apart), primary)
    model = replace(model, between=between)
    return replace(model, within=within * persistence.overdispersion(panel, trust, model, primary))


def _without_claims(panel: Panel, fit: ContractCredibility) -> Persistence | None:
    """None without drift. With it, part of the scatter between a contract's years is not chance."""
    trust = divide(panel.volume, panel.volume + fit.within / fit.between, 0.0)
    model = Persistence(
        np.ones((1, 1)), np.ones((1, 1)), persistence.lasting_share(panel, trust, 0)
    )
    if model.lasting == 1 or fit.within == 0:
        return None
    link, total = model.link(panel.apart), panel.volume.sum(axis=0)
    between = persistence.between_contracts(panel, trust, link)
    drift = (total - ((link @ panel.volume) * panel.volume).sum(axis=0) / total).sum()
    within = fit.within - between * drift / (np.count_nonzero(panel.volume) - len(total))
    return Persistence(np.maximum(within, fit.within / 10), between, model.lasting)


def _weights(model: Persistence, panel: Panel, usable: Bools) -> tuple[Floats, Floats]:
    """For each contract: the layers' shares, and the years' weights, which total at most 1."""
    mix = _mix(model, model.link(panel.years[-1] + 1 - panel.years) @ panel.volume, usable)
    signal, noise = (((matrix @ mix) * mix).sum(axis=0) for matrix in (model.between, model.within))
    slope = np.maximum(divide(model.between[-1] @ mix, signal, 0.0), 0)
    years = slope * _year_weights(model, panel.years, panel.volume * divide(signal, noise, 1e12))
    return mix, years / np.maximum(years.sum(axis=0), 1)


def _mix(model: Persistence, volume: Floats, usable: Bools) -> Floats:
    """The layers' shares that predict the losses best, by non-negative least squares."""
    from scipy.optimize import nnls

    if len(usable) == 1:
        return np.ones((1, len(volume)))
    grid = _VOLUMES * model.within[-1, -1]
    shares = np.zeros((len(usable), len(grid)))
    for place, size in enumerate(grid):
        root = np.linalg.cholesky((model.between + model.within / size)[np.ix_(usable, usable)])
        shares[usable, place] = nnls(root.T, np.linalg.solve(root, model.between[usable, -1]))[0]
    shares = divide(shares, shares.sum(axis=0), 0.0)
    logs = np.log(volume)
    return np.array([np.interp(logs, np.log(grid), layer) for layer in shares])


def _year_weights(model: Persistence, years: Floats, precision: Floats) -> Floats:
    """The best linear predictor of next year's effect, of variance 1, from noisy years.

    Kalman's filter on the lasting and the fading part, and then back through it for the weights.
    """
    if model.lasting == 1:
        return precision / (1 + precision.sum(axis=0))
    fades = FADE ** np.diff(years, append=years[-1] + 1)
    lasting, both, fading = np.outer([model.lasting, 0, 1 - model.lasting], precision[0] ** 0)
    gains = np.empty((len(years), 2, precision.shape[1]))
    for gain, exact, fade in zip(gains, precision, fades, strict=True):
        first, second = lasting + both, both + fading
        gain[:] = np.array([first, second]) * (exact / (1 + exact * (first + second)))
        lasting = lasting - gain[0] * first
        both = fade * (both - gain[0] * second)
        fading = fade**2 * (fading - gain[1] * second) + (1 - fade**2) * (1 - model.lasting)
    weights, pull = np.empty_like(precision), np.ones_like(gains[0])
    for year in reversed(range(len(years))):
        pull[1] *= fades[year]
        weights[year] = (pull * gains[year]).sum(axis=0)
        pull -= weights[year]
    return np.maximum(weights, 0)
