"""A simulated book, as the insurer knows it at a valuation date."""

import tomllib
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from numbers import Integral
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from comptariff.errors import InputError
from comptariff.frames.arrays import Floats, Ints
from comptariff.simulator import economy, extracts, market, project
from comptariff.simulator.annuities import mortality_table
from comptariff.simulator.claims import draw_claims
from comptariff.simulator.columns import cents, january, month_of
from comptariff.simulator.portfolio import Portfolio, draw_portfolio
from comptariff.simulator.realism import Realism
from comptariff.simulator.truth import Truth, cost_by_row, price_levels, reveal

_MONTHS_BETWEEN = {"annual": 12, "quarterly": 3}
_OLD_TARIFF_ADEQUACY = 0.97


@dataclass(frozen=True)
class _World:
    """Everything that was drawn, the future included."""

    portfolio: Portfolio
    register: extracts.Register
    premium: Floats
    market: pd.DataFrame
    benchmark: pd.DataFrame
    quotes: pd.DataFrame
    valuations: Ints
    flat_rate: float | None
    trend: float
    changes_only: bool


@dataclass(frozen=True)
class SimulatedBook:
    """Every input of a tariff run, and the truth behind them."""

    as_of: date
    inputs: dict[str, pd.DataFrame] = field(repr=False)
    truth: Truth = field(repr=False)
    _world: _World = field(repr=False)

    def known_at(self, as_of: date) -> "SimulatedBook":
        """The same book at an earlier snapshot: each input is the first rows of this book's."""
        _require_quarter_end(as_of)
        month = month_of(as_of)
        if month > month_of(self.as_of) or month not in self._world.valuations:
            first = self.inputs["curve"]["reference_date"].iloc[0].date()
            raise InputError(
                f"known_at: the book has no snapshot at {as_of}; they run from {first} to "
                f'{self.as_of}. For every quarter end, simulate with snapshots="quarterly".'
            )
        return _book_at(self._world, as_of)

    @property
    def settings(self) -> dict[str, Any]:
        """The demo's settings for this book, as `run_tariff` takes them."""
        return tomllib.loads(project.settings_text(self._world.trend, advised=True))

    @property
    def register(self) -> extracts.Register:
        """Every claim that was drawn, reported yet or not."""
        return self._world.register

    def with_claims(self, register: extracts.Register) -> "SimulatedBook":
        """The same employers and true rates, with other claims."""
        return _book_at(replace(self._world, register=register), self.as_of)

    def write(self, folder: str | Path, *, overwrite: bool = False, advised: bool = False) -> None:
        """Write `tariff.toml` and `inputs/<name>.csv`.

        An earlier simulated project is replaced; anybody else's files only with `overwrite`.
        With `advised`, it writes the settings that `init` advises, such as the layered model.
        """
        settings = project.settings_text(self._world.trend, advised)
        project.write_project(Path(folder), self.inputs, settings, overwrite)


def simulate_book(
    *,
    employers: int = 20_000,
    years: int = 8,
    as_of: date = date(2025, 12, 31),
    seed: int = 0,
    flat_rate: float | None = None,
    trend: float = 0.0,
    frequency: float = 1.0,
    snapshots: Literal["annual", "quarterly"] = "annual",
    changes_only: bool = False,
    unmatched: int = 5,
    drift: float = 0.0,
    office_follows: float = 1.0,
    flat_commuting: bool = False,
    gravity: float = 0.0,
    trivial_reporters: float = 0.0,
    large_accounts: int = 0,
) -> SimulatedBook:
    """Simulate a workers' compensation book. The same arguments give the same book.

    Args:
        employers: How many are ever insured; about 70% are in force in each of 8 years.
        years: How many accident years, up to that of `as_of`.
        as_of: The valuation date, a quarter end. The latest payroll is always a whole year's.
        seed: Another seed gives another book.
        flat_rate: A flat curve at this rate; by default, a rising one that moves a little.
        trend: The yearly growth of every true rate.
        frequency: Multiplies the expected number of claims, and so every rate.
        snapshots: Value the claims at each year end or each quarter end, and at `as_of`.
        changes_only: Leave out a claim's row where its amounts have not changed.
        unmatched: How many claims name a contract that has no exposure row.
        drift: The spread of the logarithm of each employer's effect over time.
        office_follows: The power of its industry's relativity that office staff have.
        flat_commuting: Make accidents on the way to work as likely in every industry.
        gravity: The spread, between NACE groups, of the log odds of a lasting injury.
        trivial_reporters: The share of employers that also report many trivial claims.
        large_accounts: How many employers have 1% to 5% of the payroll each.
    """
    _require_quarter_end(as_of)
    for name, value, lowest, highest in (
        ("employers", employers, 1, 10_000_000),
        ("years", years, 1, 40),
        ("seed", seed, 0, 2**64),
        ("flat_rate", flat_rate or 0, -0.02, 0.2),
        ("trend", trend, -0.2, 0.2),
        ("frequency", frequency, 0.001, 100),
        ("unmatched", unmatched, 0, 10_000_000),
        ("drift", drift, 0.0, 2.0),
        ("office_follows", office_follows, 0.0, 1.0),
        ("gravity", gravity, 0.0, 2.0),
        ("trivial_reporters", trivial_reporters, 0.0, 1.0),
        ("large_accounts", large_accounts, 0, 20),
    ):
        if isinstance(lowest, int) and not isinstance(value, Integral):
            raise InputError(f"{name}: {value} is not a whole number. Give an int.")
        if not lowest <= value <= highest:
            raise InputError(f"{name}: {value} is out of range. Give {lowest:,} to {highest:,}.")
    if snapshots not in _MONTHS_BETWEEN:
        raise InputError(f'snapshots: "{snapshots}" is not known. Give "annual" or "quarterly".')

    # Separate streams: a change of frequency, say, leaves the employers and the market as they are.
    for_book, for_claims, for_market = np.random.default_rng(seed).spawn(3)
    accident_years = range(as_of.year - years + 1, as_of.year + 1)
    realism = Realism(
        seed, drift, office_follows, flat_commuting, gravity, trivial_reporters, large_accounts
    )
    portfolio = draw_portfolio(for_book, employers, accident_years, trend, frequency, realism)
    year_start = january(0) + 12 * portfolio.exposure["accident_year"].to_numpy()
    counts = for_claims.poisson(portfolio.expected_claims)
    claims = draw_claims(for_claims, counts, year_start, price_levels(portfolio), portfolio.mix)
    step, last = _MONTHS_BETWEEN[snapshots], month_of(as_of)
    central_curve = economy.spot_rates(flat_rate)
    world = _World(
        portfolio=portfolio,
        register=extracts.register_claims(for_claims, claims, portfolio, unmatched),
        premium=_premiums_charged(portfolio, central_curve),
        market=market.draw_market(for_market, accident_years),
        quotes=market.draw_quotes(for_market),
        benchmark=market.draw_benchmark(for_market, accident_years, central_curve),
        valuations=np.append(np.arange(january(accident_years[0]) + step - 1, last, step), last),
        flat_rate=flat_rate,
        trend=trend,
        changes_only=changes_only,
    )
    return _book_at(world, as_of)


def _require_quarter_end(day: date) -> None:
    if not isinstance(day, date) or day.month % 3 or (day + timedelta(days=1)).day != 1:
        raise InputError(f"as_of: {day} is not a quarter end. Give one such as date(2025, 12, 31).")


def _premiums_charged(portfolio: Portfolio, spots: Floats) -> Floats:
    """The old tariff, scaled in each year to fall just short of the commercial premium."""
    _, year = np.unique(portfolio.exposure["accident_year"], return_inverse=True)
    cost = portfolio.expected_claims * price_levels(portfolio) * cost_by_row(portfolio, spots)
    needed = np.bincount(year, cost) / (1 - sum(project.LOADINGS.values()))
    premium = portfolio.old_tariff * portfolio.exposure["payroll"].to_numpy()
    return cents(premium * (_OLD_TARIFF_ADEQUACY * needed / np.bincount(year, premium))[year])


def _book_at(world: _World, as_of: date) -> SimulatedBook:
    month, portfolio = month_of(as_of), world.portfolio
    valuations = world.valuations[world.valuations <= month]
    rows = int((portfolio.exposure["accident_year"] <= as_of.year).sum())
    last_complete_year = as_of.year if as_of.month == 12 else as_of.year - 1
    inputs = {
        "exposure": portfolio.exposure.assign(premium=world.premium).head(rows),
        "claims": extracts.claim_table(world.register, valuations, world.changes_only),
        "nace": portfolio.nace.copy(),
        "postcodes": portfolio.postcodes.copy(),
        "curve": economy.curve_table(world.flat_rate, valuations),
        "mortality": mortality_table(),
        "cashflows": extracts.cashflow_table(world.register, valuations),
        "benchmark": world.benchmark.copy(),
        "market": world.market[world.market["year"] <= last_complete_year],
        "quotes": world.quotes.copy(),
    }
    spots = economy.spot_rates(world.flat_rate, month)
    truth = reveal(portfolio, world.register, rows, month, spots)
    return SimulatedBook(as_of, inputs, truth, world)
