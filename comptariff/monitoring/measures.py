"""One earlier tariff against what has emerged since: losses, claim counts and claim sizes."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from comptariff.frames.arrays import Bools, Floats, Ints, divide, total_by
from comptariff.frames.levels import as_levels, codes_of
from comptariff.monitoring import noise
from comptariff.monitoring.experience import BookSince, Emerged
from comptariff.monitoring.forecast import TariffForecast, reported_share
from comptariff.monitoring.frequency import Frequency, carry_forward, fit_frequency
from comptariff.rating import RatingTables, describe_risks
from comptariff.rating.derive import derive_levels
from comptariff.rating.plan import ZONE
from comptariff.rating.steps import FACTOR, HIERARCHY

TOTAL = "total"
LOSSES, CLAIMS, CLAIM_SIZE = "losses", "claims", "claim_size"
YEARS_BEFORE = 5
"""The accident years before a tariff's forecast that show each segment's own past."""

_ALWAYS = ("nace_class", "broker_id")
# A reported share s is taken to be known within this times s(1 − s).
_PATTERN_ERROR = 0.15
# No estimate of a level's rate is taken to be off by more than a half.
_MOST_DOUBT = 0.25
_FEWEST_SIZES = 30
# Zones are drawn round the earlier years' own noise, so those years say less of them.
_WORTH_FOR_ZONES = 0.2
# A level with more of the book than this needs no further help to be seen.
_MOST_WEIGHT = 0.1


@dataclass(frozen=True)
class Comparison:
    forecast: TariffForecast
    book: BookSince
    shares: pd.DataFrame
    """From `TariffForecast.maturity`."""

    def measures(self) -> Iterator[pd.DataFrame]:
        """For each measure: factor, level, actual, expected, relative, p_value and weight."""
        for measure, parts in (
            (LOSSES, self._losses()),
            (CLAIMS, self._claims()),
            (CLAIM_SIZE, self._sizes()),
        ):
            if found := list(parts):
                yield pd.concat(found, ignore_index=True).assign(measure=measure)

    @cached_property
    def _used(self) -> Bools:
        first = self.shares.index.min()
        years = [*range(first - YEARS_BEFORE, first), *self.shares.index]
        return self.book.rows["accident_year"].isin(years).to_numpy()

    @cached_property
    def _rows(self) -> pd.DataFrame:
        rows = self.book.rows
        return (rows if self._used.all() else rows[self._used]).reset_index(drop=True)

    @cached_property
    def _since(self) -> Bools:
        return self._rows["accident_year"].isin(self.shares.index).to_numpy()

    @cached_property
    def _contracts(self) -> tuple[Ints, pd.Index]:
        contracts = as_levels(self._rows["contract_id"])
        return codes_of(contracts), contracts.categories

    @cached_property
    def _volume(self) -> Floats:
        return self._rated(self.forecast.tables)

    def _rated(self, tables: RatingTables) -> Floats:
        rated = tables.rate(self._rows, what="exposure", average_unseen=True)
        return self._rows["payroll"].to_numpy() * rated.relativity

    @cached_property
    def _levels(self) -> dict[str, pd.Categorical]:
        """By the tariff's own zones and bands."""
        tables = self.forecast.tables
        risks = describe_risks(self._rows, tables.nace, tables.postcodes).frame
        rated = tables.relativities["factor"][tables.relativities["kind"].isin([FACTOR, HIERARCHY])]
        factors = dict.fromkeys([*rated, *(name for name in _ALWAYS if name in risks.columns)])
        levels, _ = derive_levels(risks, factors, tables.bands, tables.zones, "exposure")
        return {name: found for name, found in levels.items() if len(found.categories) > 1}

    @cached_property
    def _emerged(self) -> Emerged:
        chosen = self.book.rows["accident_year"].isin(self.shares.index).to_numpy()
        return self.book.emerged(self.forecast, chosen, self.shares)

    @cached_property
    def _frequency(self) -> Frequency | None:
        counts, earlier = self.book.counts, ~self._since
        if counts is None or not (counts[self._used] * earlier * self._volume).any():
            return None
        year = (self._rows["accident_year"] - self._rows["accident_year"].min()).to_numpy()
        factors = map(codes_of, self._levels.values())
        tables = self.forecast.frequency_tables
        return fit_frequency(
            self._volume if tables is None else self._rated(tables),
            counts[self._used],
            year,
            earlier,
            self._contracts[0],
            factors,
        )

    def _by_year(self, values: pd.Series) -> Floats:
        """Each row's value for its accident year; 0 for a year that has none."""
        return self._rows["accident_year"].map(values).fillna(0).to_numpy(dtype=np.float64)

    def _on_rows(self, values: Floats) -> Floats:
        everywhere = np.zeros(len(self._rows))
        everywhere[self._since] = values
        return everywhere

    def _of_contract(self, values: Floats) -> Floats:
        return total_by(self._contracts[0], values)[self._contracts[0]]

    def _due(self, measure: str, ultimate: Floats) -> tuple[Floats, float]:
        """The part that should have emerged since; and the variance that the pattern adds."""
        now, then = self.shares[measure], self.shares[f"{measure}_then"]
        error = _PATTERN_ERROR * np.hypot(now * (1 - now), then * (1 - then))
        due = ultimate * self._by_year((now - then).clip(lower=0))
        return due, float((ultimate * self._by_year(error)).sum() ** 2)

    def _losses(self) -> Iterator[pd.DataFrame]:
        contract, names = self._contracts
        years = self._rows["accident_year"].unique()
        cost = pd.Series({year: self.forecast.cost(year) for year in years})
        a_priori = self._volume * self._by_year(cost)
        expected, pattern = self._due(LOSSES, a_priori * self.forecast.modifiers(names)[contract])
        if not expected.any():
            return
        actual, scale = self._on_rows(self._emerged.losses), self._emerged.claim_scale
        evidence = (
            a_priori * ~self._since * self._by_year(1 / self.forecast.ultimates["to_ultimate"])
        )
        if scale is None or self._frequency is None:
            power = self.forecast.figure("relativities", "power") or 1.5
            variance = expected * self._of_contract(expected) ** (power - 1)
            variance *= noise.dispersion(actual, expected, variance, contract)
            scale = variance.sum() / expected.sum()
        else:
            own = 1 / (1 / self._frequency.between + self._of_contract(evidence) / scale)
            variance = expected * (scale + own * self._of_contract(expected))
            variance *= max(noise.dispersion(actual, expected, variance, contract), 1)
        level_error = scale / self.forecast.level_years["reported"].sum()
        # Whole years of a real book scatter by more than their claims explain.
        relative = max(
            variance.sum() / expected.sum() ** 2 + level_error, self.forecast.year_variance
        )
        total = pattern + relative * expected.sum() ** 2
        yield _total(actual.sum(), expected.sum(), total)
        yield from self._by_level(
            actual, expected, variance, evidence / scale if scale else evidence
        )

    def _claims(self) -> Iterator[pd.DataFrame]:
        frequency, counts, contract = self._frequency, self.book.counts, self._contracts[0]
        if frequency is None or counts is None or self._emerged.claims is None:
            return
        seen = counts[self._used] * ~self._since
        earlier = pd.DataFrame({"claims": seen, "volume": frequency.relative})[~self._since]
        earlier = earlier.groupby(self._rows["accident_year"]).sum()
        share = reported_share(self.book.ultimates.set_index("accident_year"))
        ultimate = earlier["claims"] / share.reindex(earlier.index, fill_value=1)
        rate, trend_error = carry_forward(ultimate, earlier["volume"], self.shares.index)
        expected, pattern = self._due(CLAIMS, frequency.relative * self._by_year(rate))
        if not expected.any():
            return
        actual = self._on_rows(self._emerged.claims)
        own = self._of_contract(expected)
        doubt = frequency.doubt[contract]
        doubt += noise.drift(actual, expected, expected * (1 + doubt * own), contract)
        # One large account's own ups and downs say little about its industry.
        weight = 1 / (1 + doubt * own)
        credibility = 1 - frequency.doubt[contract] / frequency.between
        borrowed = np.sqrt(1 - credibility**2)
        variance = expected / weight + self.book.crowding[self._used] * self._since
        total = variance.sum() + pattern + trend_error * expected.sum() ** 2
        yield _total(actual.sum(), expected.sum(), total, step=1)
        yield from self._by_level(actual, expected, variance, seen, weight, borrowed, step=1)

    def _by_level(
        self,
        actual: Floats,
        expected: Floats,
        variance: Floats,
        evidence: Floats,
        weight: Floats | float = 1.0,
        borrowed: Floats | float = 1.0,
        step: float = 0,
    ) -> Iterator[pd.DataFrame]:
        """`evidence` is each earlier row's worth in claims, and `weight` its say in the test.

        `borrowed` is how much of the error in its level's estimate a row's own past leaves.
        """
        tested = (
            actual * weight,
            expected * weight,
            variance * weight**2,
            expected * weight * borrowed,
        )
        for factor, levels in self._levels.items():
            codes = codes_of(levels)
            whole, all_due, seen, due, spread, estimated, past = (
                total_by(codes, values, len(levels.categories))
                for values in (actual, expected, *tested, evidence)
            )
            if factor == ZONE and self.forecast.tables.zones is not None:
                past *= _WORTH_FOR_ZONES
            # The expectation is itself an estimate, from the level's earlier years.
            spread += estimated**2 / np.maximum(past, 1 / _MOST_DOUBT)
            relative, p_value = noise.against_the_rest(seen, due, spread, step)
            yield _level_rows(factor, levels, whole, all_due, relative, p_value, all_due)[due > 0]

    def _sizes(self) -> Iterator[pd.DataFrame]:
        """The typical claim, by logarithms: far steadier than losses, which a few claims drive."""
        if (sizes := self.book.sizes) is None:
            return
        count, deviation = sizes.count[self._used], sizes.deviation[self._used]
        if not (weights := count * self._since).any():
            return
        typical = np.average(self._by_year(sizes.mean_log), weights=weights)
        for factor, levels in self._levels.items():
            (now, now_error, claims), (past, past_error, _) = (
                _mean_by_level(levels, count * rows, deviation * rows, sizes.variance)
                for rows in (self._since, ~self._since)
            )
            # Each deviation is from the book's mean, which the level itself is part of.
            rest = np.maximum(1 - claims / claims.sum(), 1e-9)
            score = divide(now - past, np.sqrt((now_error + past_error) * rest))
            actual, expected = np.exp(typical + now), np.exp(typical + past)
            p_value = noise.normal_p_value(score)
            rows = _level_rows(factor, levels, actual, expected, actual / expected, p_value, claims)
            yield rows[np.isfinite(score)]


def _mean_by_level(
    levels: pd.Categorical, count: Floats, total: Floats, variance: float
) -> tuple[Floats, Floats, Floats]:
    """Each level's mean, the variance of that mean, and its count. Too few claims give NaN."""
    codes = codes_of(levels)
    claims = total_by(codes, count)
    enough = np.where(claims >= _FEWEST_SIZES, claims, 0)
    mean = divide(total_by(codes, total), enough)
    # An employer's claims are alike, so rows are the units where they scatter more.
    scatter = total_by(codes, (total - count * mean[codes]) ** 2)
    return mean, divide(np.maximum(scatter, variance * claims), enough**2), claims


def _level_rows(factor: str, levels: pd.Categorical, *values: Floats) -> pd.DataFrame:
    names = ("actual", "expected", "relative", "p_value", "weight")
    rows = pd.DataFrame({"level": levels.categories, **dict(zip(names, values, strict=True))})
    return rows.assign(
        factor=factor, weight=(rows["weight"] / rows["weight"].sum()).clip(upper=_MOST_WEIGHT)
    )


def _total(actual: float, expected: float, variance: float, step: float = 0) -> pd.DataFrame:
    seen, due = np.array([actual]), np.array([expected])
    p_value = noise.skewed_p_value(seen, due, np.array([variance]), step)
    levels = pd.Categorical(["all"])
    return _level_rows(TOTAL, levels, seen, due, seen / due, p_value, np.ones(1))
