"""Bühlmann-Straub experience rating (Stassen et al. 2017, section 3.2 and appendix 2)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from comptariff.errors import InputError, counted
from comptariff.frames.arrays import Bools, Floats, Ints, total_by
from comptariff.frames.columns import finite_column, require_columns
from comptariff.frames.levels import as_levels, codes_of, combine
from comptariff.frames.part_years import tariff_payroll
from comptariff.rating.settings import ExperienceSettings
from comptariff.rating.variances import History, covariance_of_years, textbook_variances
from comptariff.results import Summary

WHAT = "experience rating"
# With no variation from year to year, a contract without losses would be insured for nothing.
LOWEST_MODIFIER = 0.01
# With fewer contracts of two years or more, the guard's own standard error is unreliable.
FEWEST_TO_GUARD = 50


@dataclass(frozen=True)
class ExperienceRating:
    contracts: pd.DataFrame
    """Table experience_rating: one row for each contract."""
    summary: Summary
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class ContractCredibility:
    """The Bühlmann-Straub estimates; the arrays have one value for each contract."""

    years: Ints
    experience: Floats
    weight: Floats
    within: float
    between: float
    textbook: float
    """The variance between contracts before it is guarded."""


def rate_experience(
    rows: pd.DataFrame, power: float, settings: ExperienceSettings | None = None
) -> ExperienceRating:
    """One modifier for each contract, such that the latest year's total premium is unchanged.

    `rows` have contract_id, accident_year, payroll, losses and `expected`: the a priori losses at
    the same maturity. The latest year's premium is in proportion to payroll times `relativity`
    where the rows have that column, and otherwise to `expected`.
    """
    settings = settings or ExperienceSettings()
    require_columns(rows, ["contract_id"], WHAT)
    year, payroll, losses, expected = (
        finite_column(rows, name, WHAT)
        for name in ("accident_year", "payroll", "losses", "expected")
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
    fit = estimate_credibility(
        contract[used],
        year_code[used],
        payroll[used],
        losses[used],
        expected[used],
        power,
        count,
        settings.guard_variance,
    )
    credibility = fit.weight if settings.enabled else np.zeros(count)
    indicated = 1 + credibility * (fit.experience - 1)

    priced = tariff_payroll(rows, WHAT)
    latest = ~np.isnan(priced)
    due = priced * finite_column(rows, "relativity", WHAT) if "relativity" in rows else expected
    premium = total_by(contract[latest], np.maximum(due[latest], 0), count)
    lowest, highest = settings.min_modifier or LOWEST_MODIFIER, settings.max_modifier or np.inf
    rated = credibility > 0
    scale = _balancing_scale(indicated[rated], premium[rated], lowest, highest)
    scaled = np.where(rated, scale * indicated, 1.0)
    modifier = np.clip(scaled, lowest, highest)
    in_force = np.bincount(contract[latest], minlength=count) > 0
    bounded = modifier != scaled

    table = pd.DataFrame(
        {
            "contract_id": contracts.categories,
            "in_force": in_force,
            "years": fit.years,
            "payroll": total_by(contract[used], payroll[used], count),
            "losses": total_by(contract[used], losses[used], count),
            "expected": total_by(contract[used], expected[used], count),
            "experience": fit.experience,
            "credibility": credibility,
            "indicated_modifier": indicated,
            "modifier": modifier,
            "bounded": bounded,
        }
    )
    summary: Summary = {
        "contracts": int(in_force.sum()),
        "power": power,
        "within_variance": fit.within,
        "between_variance": fit.between,
        "textbook_between_variance": fit.textbook,
        "mean_credibility": float(credibility[in_force].mean()),
        "rebalancing": scale,
        "lowest_modifier": float(modifier[in_force].min()),
        "highest_modifier": float(modifier[in_force].max()),
        "bounded": int((bounded & in_force).sum()),
    }
    return ExperienceRating(table, summary, _warnings(fit, settings, bounded & in_force, modifier))


def estimate_credibility(
    contract: Ints,
    year: Ints,
    payroll: Floats,
    losses: Floats,
    expected: Floats,
    power: float,
    count: int,
    guarded: bool,
) -> ContractCredibility:
    """Bühlmann-Straub on losses / expected, with one observation for each contract-year."""
    cell, example_rows = combine(contract, year)
    owner, cell_expected = contract[example_rows], total_by(cell, expected)
    ratio = np.maximum(total_by(cell, losses), 0) / cell_expected
    # One over the ratio's variance: w μ^(2-p) for one row, and its like for several categories.
    volume = cell_expected**2 / total_by(cell, payroll * (expected / payroll) ** power)

    years, total = np.bincount(owner, minlength=count), total_by(owner, volume, count)
    mean = np.divide(
        total_by(owner, volume * ratio, count), total, out=np.ones(count), where=years > 0
    )
    seen = int((years > 0).sum())
    if len(owner) == seen or seen < 2:
        return ContractCredibility(years, mean, np.zeros(count), 0.0, 0.0, 0.0)
    history = History(owner, ratio, volume)
    within, textbook = textbook_variances(history, total, mean)
    between = textbook
    if guarded and ratio.any() and int((years > 1).sum()) >= FEWEST_TO_GUARD:
        covariance, error = covariance_of_years(history, within)
        between = float(np.clip(textbook, covariance - error, covariance + error))
    signal = between * total
    weight = np.divide(signal, within + signal, out=np.zeros(count), where=signal > 0)
    return ContractCredibility(years, mean, weight, within, between, textbook)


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


def _warnings(
    fit: ContractCredibility, settings: ExperienceSettings, bounded: Bools, modifier: Floats
) -> tuple[str, ...]:
    if not settings.enabled:
        return ()
    if fit.years.max() < 2:
        return ("No contract has two years of history, so every modifier is 1.",)
    if fit.between == 0:
        return ("Contracts differ no more than chance explains, so every modifier is 1.",)
    floored = int((bounded & (modifier == LOWEST_MODIFIER)).sum())
    if floored and settings.min_modifier is None:
        return (
            f"The modifier is held at {LOWEST_MODIFIER} for {counted(floored, 'contract')} with "
            "almost no losses. Consider setting [experience] min_modifier.",
        )
    return ()
