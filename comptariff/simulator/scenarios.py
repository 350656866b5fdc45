"""What befalls real books, done to a simulated one.

A scenario changes only what it names, so a result can be compared with that of the calm book.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from comptariff.errors import InputError, did_you_mean
from comptariff.frames.arrays import Bools, Floats, Ints
from comptariff.simulator import economy, market, project
from comptariff.simulator.book import SimulatedBook
from comptariff.simulator.columns import cents, year_of
from comptariff.simulator.extracts import Register
from comptariff.simulator.injuries import payments_per_claim

_CLAIM_SHARE_OF_LOSSES = 0.012
_VICTIMS, _COST_OF_A_VICTIM, _PAYROLL_OF_THEIR_EMPLOYER = 40, 200_000.0, 1e6
_YEARLY_FREQUENCY = 0.97
_LOCKDOWN_FREQUENCY, _YEARS_SINCE_LOCKDOWN = 0.6, 5
_LATE_SHARE, _MEAN_DELAY, _LONGEST_DELAY = 0.3, 48, 240
_BENCHMARK_YEARS = 20
_STRENGTHENING = 1.3
_LAPSING = 0.12


@dataclass(frozen=True)
class Scenario:
    """The inputs of a run, and the truth that it should find."""

    as_of: date
    inputs: dict[str, pd.DataFrame] = field(repr=False)
    rows: pd.DataFrame = field(repr=False)
    """The calm book's `truth.rows`, for the exposure rows that are left."""
    level: float
    """The true level of the year after `as_of`, for the contracts of the latest year."""
    contract_id: str | None = None
    """The employer of the claims that were added."""

    def write(self, folder: str | Path, *, overwrite: bool = False) -> None:
        """Write `tariff.toml` and `inputs/<name>.csv`, as `SimulatedBook.write` does."""
        project.write_project(Path(folder), self.inputs, project.settings_text(0.0), overwrite)


def apply_scenario(book: SimulatedBook, name: str, seed: int = 0) -> Scenario:
    """The `book`, which should have no trend, after the scenario of this `name` in `SCENARIOS`."""
    if name not in SCENARIOS:
        hint = did_you_mean(name, SCENARIOS) or f" Choose from: {', '.join(SCENARIOS)}."
        raise InputError(f'name: there is no scenario "{name}".{hint}')
    return SCENARIOS[name](book, np.random.default_rng([seed, *name.encode()]))


def _calm(book: SimulatedBook, rng: np.random.Generator | None = None) -> Scenario:
    return Scenario(book.as_of, dict(book.inputs), book.truth.rows, book.truth.level)


def _with_inputs(book: SimulatedBook, **inputs: pd.DataFrame) -> Scenario:
    return replace(_calm(book), inputs=book.inputs | inputs)


def _add_claims(book: SimulatedBook, year: int, payroll: float, costs: Floats) -> Scenario:
    """Claims of one day, first seen at the valuation date, at the employer nearest that size."""
    rows, claims = book.truth.rows, book.inputs["claims"]
    rows = rows[rows["accident_year"] == year]
    row = rows.loc[(rows["payroll"] - payroll).abs().idxmin()]
    added = pd.DataFrame({"claim_id": [f"S{n + 1:02}" for n in range(len(costs))]}).assign(
        **row[["contract_id", "accident_year", "category"]],
        accident_date=pd.Timestamp(year, 2, 11),
        valuation_date=pd.Timestamp(book.as_of),
        cover="occupational",
        paid=cents(0.02 * costs),
        case_reserve=cents(0.98 * costs),
        legal_reserve=0.0,
    )
    added = added.reindex(columns=claims.columns).astype(claims.dtypes)
    scenario = _with_inputs(book, claims=pd.concat([claims, added], ignore_index=True))
    return replace(scenario, contract_id=row["contract_id"])


def _large_claim(book: SimulatedBook, rng: np.random.Generator, *, oldest: bool) -> Scenario:
    rows = book.truth.rows
    year = int(rows["accident_year"].min()) if oldest else book.as_of.year
    cost = _CLAIM_SHARE_OF_LOSSES * (rows["payroll"] * rows["rate"]).sum()
    return _add_claims(book, year, rows["payroll"].median(), np.array([cost]))


def _event(book: SimulatedBook, rng: np.random.Generator) -> Scenario:
    costs = np.full(_VICTIMS, _COST_OF_A_VICTIM)
    return _add_claims(book, book.as_of.year, _PAYROLL_OF_THEIR_EMPLOYER, costs)


def _take(register: Register, kept: Ints | Bools) -> Register:
    return Register(
        register.claims.take(kept),
        register.identity.iloc[kept].reset_index(drop=True),
        register.cover[kept],
        register.category[kept],
        register.detail[kept],
    )


def _thinned(
    book: SimulatedBook, rng: np.random.Generator, chance: Callable[[Ints], Floats]
) -> Scenario:
    """Each claim happens only with the chance of its accident year."""
    years = year_of(book.register.claims.accident)
    return _calm(book.with_claims(_take(book.register, rng.random(len(years)) < chance(years))))


def _falling_frequency(book: SimulatedBook, rng: np.random.Generator) -> Scenario:
    first = int(book.truth.rows["accident_year"].min())
    scenario = _thinned(book, rng, lambda years: np.power(_YEARLY_FREQUENCY, years - first))
    fall = _YEARLY_FREQUENCY ** (book.as_of.year + 1 - first)
    return replace(scenario, level=scenario.level * fall)


def _lockdown(book: SimulatedBook, rng: np.random.Generator) -> Scenario:
    year = book.as_of.year - _YEARS_SINCE_LOCKDOWN
    return _thinned(book, rng, lambda years: np.where(years == year, _LOCKDOWN_FREQUENCY, 1.0))


def _long_tail(book: SimulatedBook, rng: np.random.Generator) -> Scenario:
    """Some claims surface years late, and there is no benchmark to show it."""
    chances = np.exp(-np.arange(_LONGEST_DELAY) / _MEAN_DELAY)
    chances *= _LATE_SHARE / chances.sum()
    chances[0] += 1 - _LATE_SHARE
    claims = book.register.claims
    delay = rng.choice(len(chances), len(claims.source), p=chances)
    moved = {name: getattr(claims, name) + delay for name in ("reported", "settled", "recovered")}
    claims = replace(claims, born=claims.born + delay, **moved)
    order = np.argsort(claims.reported, kind="stable")
    scenario = _calm(book.with_claims(_take(replace(book.register, claims=claims), order)))
    del scenario.inputs["benchmark"]
    discount = economy.monthly_discount(_spots(book))
    prompt, late = (
        flow @ np.pad(discount, (0, _LONGEST_DELAY))[: len(flow)]
        for flow in (payments_per_claim(), np.convolve(payments_per_claim(), chances))
    )
    return replace(scenario, level=scenario.level * float(late / prompt))


def _spots(book: SimulatedBook) -> Floats:
    return book.inputs["curve"]["spot"].to_numpy()[-len(economy.MATURITIES) :]


def _long_benchmark(book: SimulatedBook, rng: np.random.Generator) -> Scenario:
    """The book's benchmark, carried on by the unwinding of the market's annuities."""
    years = range(book.as_of.year + 1 - _BENCHMARK_YEARS, book.as_of.year + 1)
    short, long = book.inputs["benchmark"], market.draw_benchmark(rng, years, _spots(book))
    return _with_inputs(book, benchmark=pd.concat([short, long[len(short) :]]))


def _strengthened_reserves(book: SimulatedBook, rng: np.random.Generator) -> Scenario:
    claims = book.inputs["claims"]
    factor = np.where(claims["valuation_date"].dt.year == book.as_of.year, _STRENGTHENING, 1.0)
    stronger = cents(claims["case_reserve"].to_numpy() * factor)
    return _with_inputs(book, claims=claims.assign(case_reserve=stronger))


def _lapse(book: SimulatedBook, scores: pd.Series) -> Scenario:
    """The contracts with the highest scores did not renew for the latest year."""
    rows = book.truth.rows
    latest = (rows["accident_year"] == book.as_of.year).to_numpy()
    payroll = rows[latest].groupby("contract_id")["payroll"].sum()
    ranked = payroll.reindex(scores.sort_values(ascending=False, kind="stable").index).dropna()
    leavers = ranked.index[ranked.cumsum() <= _LAPSING * payroll.sum()]
    gone = latest & rows["contract_id"].isin(leavers).to_numpy()
    left = book.with_claims(_take(book.register, ~gone[book.register.claims.source]))
    inputs = left.inputs | {"exposure": book.inputs["exposure"][~gone].reset_index(drop=True)}
    stay = rows[latest & ~gone]
    level = float(np.average(stay["rate"], weights=stay["payroll"]))
    return Scenario(book.as_of, inputs, rows[~gone].reset_index(drop=True), level)


def _risks_lapse(book: SimulatedBook, rng: np.random.Generator, *, sign: int) -> Scenario:
    rows = book.truth.rows
    earlier = rows[rows["accident_year"] == book.as_of.year - 1]
    return _lapse(book, sign * earlier.groupby("contract_id")["employer_effect"].first())


def _pruned(book: SimulatedBook, rng: np.random.Generator) -> Scenario:
    """The insurer cancels the contracts with most claims for their size, unlucky ones included."""
    rows = book.truth.rows
    counts = np.bincount(book.register.claims.source, minlength=len(rows))
    past = rows.assign(claims=counts, usual=rows["payroll"] * rows["a_priori_rate"])
    past = past[past["accident_year"] < book.as_of.year].groupby("contract_id")
    return _lapse(book, past["claims"].sum() / past["usual"].sum())


SCENARIOS: dict[str, Callable[[SimulatedBook, np.random.Generator], Scenario]] = {
    "calm": _calm,
    "large claim in the open year": partial(_large_claim, oldest=False),
    "large claim recognised late": partial(_large_claim, oldest=True),
    "event": _event,
    "falling frequency": _falling_frequency,
    "lockdown": _lockdown,
    "long tail": _long_tail,
    "long benchmark": _long_benchmark,
    "strengthened reserves": _strengthened_reserves,
    "good risks lapse": partial(_risks_lapse, sign=-1),
    "bad risks lapse": partial(_risks_lapse, sign=1),
    "unlucky contracts cancelled": _pruned,
}
