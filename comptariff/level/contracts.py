"""What the contracts' own histories tell the rate level: their noise, growth and turnover."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from comptariff.frames.arrays import Bools, Floats, Ints, divide, total_by
from comptariff.frames.columns import finite_column, has_values, optional_numbers
from comptariff.frames.levels import combine

_DRAWS, _SWEEPS = 100, 40


@dataclass(frozen=True)
class Evidence:
    """What one measure, the claim count or the capped losses, shows."""

    dispersion: float
    """A total's variance by chance alone, over its mean: 1 for Poisson counts."""
    quality: pd.Series
    """By year: ln of what its contracts cost beyond their relativities, against today's."""
    draws: pd.DataFrame
    """The same, a column for each year, in books that differ from this one by chance."""


@dataclass(frozen=True)
class ContractHistory:
    """Each part is None where the rows lack what it needs."""

    losses: Evidence | None = None
    claims: Evidence | None = None
    payroll_growth: float | None = None
    """The median of ln(payroll / the same contract's a year before)."""


def contract_history(rows: pd.DataFrame, last_year: int) -> ContractHistory:
    """From `contract_id`, `accident_year`, `payroll`, `relativity`, `losses` and `claims`."""
    if not has_values(rows, "contract_id"):
        return ContractHistory()
    years = finite_column(rows, "accident_year", "rows").astype(np.int64)
    kept = (years <= last_year) & (finite_column(rows, "payroll", "rows") > 0)
    contract = pd.factorize(rows["contract_id"], use_na_sentinel=False)[0][kept]
    year, labels = pd.factorize(years[kept], sort=True)
    # From here a row is a contract-year, and they are in order of contract and then year.
    place, examples = combine(contract, year)
    contract, year = contract[examples], year[examples]

    def column(name: str) -> Floats:
        return np.nan_to_num(optional_numbers(rows, name, "rows")[kept])

    payroll, relativity = column("payroll"), column("relativity")
    volume = total_by(place, payroll * relativity)
    priced = total_by(place, column("tariff_payroll").clip(0) * relativity)
    if not priced.any():
        priced = volume * (year == len(labels) - 1)
    follows = np.diff(contract) == 0
    cohort = _cohorts(year, follows)

    def evidence(name: str) -> Evidence | None:
        amounts = total_by(place, column(name)).clip(0)
        if not amounts.any() or rows[name][kept].isna().any():
            return None
        dispersion = _dispersion(amounts, volume, contract, year)
        cell, shape = cohort * len(labels) + year, (cohort.max() + 1, len(labels))
        cells = [total_by(cell, x, shape[0] * shape[1]).reshape(shape) for x in (amounts, volume)]
        quality, draws = _quality(cells[0], cells[1], total_by(cohort, priced), dispersion)
        return Evidence(dispersion, pd.Series(quality, labels), pd.DataFrame(draws, columns=labels))

    growth = np.diff(np.log(total_by(place, payroll)))[follows & (np.diff(labels[year]) == 1)]
    median = float(np.median(growth)) if len(growth) else None
    return ContractHistory(evidence("losses"), evidence("claims"), median)


def _cohorts(year: Ints, follows: Bools) -> Ints:
    """Contracts with the same first and last year form a cohort."""
    first, last = np.append(True, ~follows), np.append(~follows, True)
    return combine(year[first], year[last])[0][np.cumsum(first) - 1]


def _dispersion(amounts: Floats, volume: Floats, contract: Ints, year: Ints) -> float:
    """From how each contract's years differ, so that a lasting difference is not taken as noise."""
    expected = volume * divide(total_by(year, amounts), total_by(year, volume), 0.0)[year]
    share = divide(expected, total_by(contract, expected)[contract], 0.0)
    alone = share > 0.99
    fitted = np.where(alone, expected, share * total_by(contract, amounts)[contract])
    return float(((amounts - fitted) ** 2 / np.where(alone, 1.0, 1 - share)).sum() / amounts.sum())


def _quality(
    amounts: Floats, volume: Floats, priced: Floats, dispersion: float
) -> tuple[Floats, Floats]:
    """Fit amount = volume × cohort effect × year effect, to the book and to simulated ones."""
    # Each cohort also gets one claim's worth of average experience.
    prior = max(dispersion, 1e-9 * amounts.sum())

    def fit(cells: Floats) -> tuple[Floats, Floats]:
        effects = np.ones(cells.shape[:2])
        by_cohort, by_year = cells.sum(axis=2), cells.sum(axis=1)
        for _ in range(_SWEEPS):
            rates = divide(by_year, effects @ volume, 0.0)
            effects = (by_cohort + prior) / (rates @ volume.T + prior)
        of_year = divide(effects @ volume, volume.sum(axis=0), 1.0)
        quality = np.log(of_year / (effects @ priced / priced.sum())[:, None])
        return quality, volume * effects[0][:, None] * rates[0]

    quality, fitted = fit(amounts[None])
    books = np.random.default_rng(0).gamma(fitted / prior, prior, (_DRAWS, *fitted.shape))
    return quality[0], fit(books)[0]
