"""Bühlmann-Straub experience rating (Stassen et al. 2017, section 3.2 and appendix 2)."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from comptariff.errors import InputError, counted
from comptariff.frames.arrays import Bools, Floats, total_by
from comptariff.frames.columns import finite_column, require_columns
from comptariff.frames.levels import as_levels, codes_of
from comptariff.frames.part_years import tariff_payroll
from comptariff.rating.layered.layers import LOSSES
from comptariff.rating.layered.modifier import Prediction, plain_prediction, predict
from comptariff.rating.record import WHAT, LossRecord, expected_column, record_of_rows
from comptariff.rating.settings import ExperienceSettings
from comptariff.rating.variances import contract_credibility
from comptariff.results import Summary

# With no variation from year to year, a contract without losses would be insured for nothing.
LOWEST_MODIFIER = 0.01
# A modifier beyond this multiple, either way, is hard to sell and worth a bound.
EXTREME_MODIFIER = 5.0


@dataclass(frozen=True)
class ExperienceRating:
    contracts: pd.DataFrame
    """Table experience_rating: one row for each contract."""
    summary: Summary
    warnings: tuple[str, ...]
    covariances: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Table modifier_covariances."""


@dataclass(frozen=True)
class Modifiers:
    """The arrays have one value for each contract."""

    prediction: Prediction
    credibility: Floats
    indicated: Floats
    scale: float
    modifier: Floats
    bounded: Bools


def rate_experience(
    rows: pd.DataFrame,
    power: float,
    settings: ExperienceSettings | None = None,
    *,
    layers: pd.DataFrame | None = None,
) -> ExperienceRating:
    """One modifier for each contract, such that the latest year's total premium is unchanged.

    Args:
        rows: contract_id, accident_year, payroll, losses and `expected`: the a priori losses at
            the same maturity. The latest year's premium is in proportion to payroll times
            `relativity` where the rows have that column, and otherwise to `expected`. Add the
            model's `history`, so that the large accounts' luck is not expected of the others.
        power: The Tweedie power.
        settings: The bounds, and what counts.
        layers: The `layers` of a layered model, whose `history` the rows then need.
    """
    settings = settings or ExperienceSettings()
    require_columns(rows, ["contract_id"], WHAT)
    year, payroll, losses, expected = (
        finite_column(rows, name, WHAT)
        for name in ("accident_year", "payroll", "losses", expected_column(rows, LOSSES))
    )
    contracts = as_levels(rows["contract_id"])
    contract, count = codes_of(contracts), len(contracts.categories)
    if not 1 <= power <= 2:
        raise InputError(f"{WHAT}: the Tweedie power must be between 1 and 2, not {power}.")
    if rows.empty or (contract < 0).any():
        raise InputError(f"{WHAT}: there must be rows, each with a contract_id.")

    year_code = pd.factorize(year)[0]
    # A year in which the whole book has no losses yet says nothing about any contract.
    used = (payroll > 0) & (expected > 0) & (total_by(year_code, losses) > 0)[year_code]
    if settings.years is not None:
        used &= year > year[used].max(initial=0) - settings.years
    layers = None if layers is None or layers.empty else layers.sort_values("position")
    names = [LOSSES] if layers is None else list(layers["layer"])
    record = record_of_rows(rows, contract, used, names, power)

    priced = tariff_payroll(rows, WHAT)
    latest = ~np.isnan(priced)
    due = priced * finite_column(rows, "relativity", WHAT) if "relativity" in rows else expected
    premium = total_by(contract[latest], np.maximum(due[latest], 0), count)
    found = set_modifiers(record, premium, layers, settings)
    in_force = np.bincount(contract[latest], minlength=count) > 0
    table = pd.DataFrame(
        {
            "contract_id": contracts.categories,
            "in_force": in_force,
            "years": np.bincount(record.owner, minlength=count),
            "payroll": total_by(contract, payroll * used, count),
            "losses": total_by(contract, losses * used, count),
            "expected": total_by(record.owner, record.expected[LOSSES], count),
            "experience": found.prediction.experience,
            "credibility": found.credibility,
            "indicated_modifier": found.indicated,
            "modifier": found.modifier,
            "bounded": found.bounded,
        }
    )
    model = found.prediction.model
    summary: Summary = {
        "contracts": int(in_force.sum()),
        "power": power,
        "within_variance": float(model.within[-1, -1]),
        "between_variance": float(model.between[-1, -1]),
        "textbook_between_variance": found.prediction.textbook,
        "lasting_share": model.lasting,
        "mean_credibility": float(found.credibility[in_force].mean()),
        "rebalancing": found.scale,
        "lowest_modifier": float(found.modifier[in_force].min()),
        "highest_modifier": float(found.modifier[in_force].max()),
        "bounded": int((found.bounded & in_force).sum()),
    }
    covariances = pd.DataFrame(
        {
            "layer": np.repeat(names, len(names)),
            "other_layer": np.tile(names, len(names)),
            "within": model.within.ravel(),
            "between": model.between.ravel(),
        }
    )
    return ExperienceRating(table, summary, _warnings(table, settings), covariances)


def set_modifiers(
    record: LossRecord, premium: Floats, layers: pd.DataFrame | None, settings: ExperienceSettings
) -> Modifiers:
    """Predict each contract's losses, then bound and rebalance on each contract's `premium`."""
    guarded = settings.guard_variance
    if layers is None or not len(record.owner):
        fit = contract_credibility(record.history, record.contracts, guarded)
        prediction = plain_prediction(fit, len(record.actual))
    else:
        prediction = predict(record, layers, guarded, settings.count_claims)
    credibility = prediction.credibility * settings.enabled
    indicated = 1 + credibility * (prediction.experience - 1)
    lowest, highest = settings.min_modifier or LOWEST_MODIFIER, settings.max_modifier or np.inf
    rated = credibility > 0
    scale = _balancing_scale(indicated[rated], premium[rated], lowest, highest)
    scaled = np.where(rated, scale * indicated, 1.0)
    modifier = np.clip(scaled, lowest, highest)
    return Modifiers(prediction, credibility, indicated, scale, modifier, modifier != scaled)


def _balancing_scale(indicated: Floats, premium: Floats, lowest: float, highest: float) -> float:
    """The scale at which the bounded modifiers average 1, weighted by premium."""
    from scipy.optimize import brentq

    indicated, premium = indicated[premium > 0], premium[premium > 0]

    def surplus(scale: float) -> float:
        return float(premium @ (np.clip(scale * indicated, lowest, highest) - 1))

    if not (indicated > 0).any() or surplus(1.0) == 0:
        return 1.0
    # At these scales every modifier is at most 1, or at least 1.
    low, high = 0.5 / indicated.max(), 2 / indicated[indicated > 0].min()
    if surplus(high) < 0:
        return float(high)
    return float(brentq(surplus, low, high, xtol=1e-15, maxiter=500))


def _warnings(contracts: pd.DataFrame, settings: ExperienceSettings) -> tuple[str, ...]:
    if not settings.enabled:
        return ()
    if contracts["years"].max() < 2:
        return ("No contract has two years of history, so every modifier is 1.",)
    if not contracts["credibility"].any():
        return ("Contracts differ no more than chance explains, so every modifier is 1.",)
    modifier = contracts.loc[contracts["in_force"], "modifier"]
    warnings, low, high = [], modifier < 1 / EXTREME_MODIFIER, modifier > EXTREME_MODIFIER
    if settings.min_modifier is None and (floored := int((modifier == LOWEST_MODIFIER).sum())):
        warnings.append(
            f"The modifier is held at {LOWEST_MODIFIER} for {counted(floored, 'contract')} with "
            "almost no losses. Consider setting [experience] min_modifier."
        )
        low &= False
    extreme = (low & (settings.min_modifier is None)) | (high & (settings.max_modifier is None))
    if extreme.any():
        warnings.append(
            f"The modifiers are extreme for {counted(int(extreme.sum()), 'contract')}: they run "
            f"from {modifier.min():.2f} to {modifier.max():.2f}. Check that these employers are "
            "in the right industry and have the right payroll, and consider setting [experience] "
            "min_modifier and max_modifier."
        )
    return tuple(warnings)
