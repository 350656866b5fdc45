"""Judgement: multipliers that a committee lays over the fitted rates, each with its reason."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field, StringConstraints, field_validator

from comptariff.commercial.book import PricedRows
from comptariff.errors import MOST_NAMES_TO_SEARCH, InputError, did_you_mean, examples, joined
from comptariff.frames.arrays import Floats, Ints
from comptariff.frames.levels import as_levels, level_label, name_blanks, positions_in
from comptariff.rating import RatingTables
from comptariff.rating.plan import match_name
from comptariff.rating.steps import CROSSING, FACTOR, HIERARCHY
from comptariff.section import Section

CONTRACT, BROKER = "contract_id", "broker_id"
_COLUMNS = ["position", "factor", "level", "multiplier", "reason", "fitted", "chosen"]
_CONSTRAINTS = ["corridor_multiplier", "minimum_premium_multiplier", "limits_multiplier"]

Words = Annotated[str, StringConstraints(strip_whitespace=True)]


class Adjustment(Section):
    """One `[[adjustments]]` entry."""

    factor: Words
    """A rated factor, a level of the hierarchy, "broker_id" or "contract_id"."""
    level: Words
    """The level whose rates are multiplied, as table relativities or the exposure names it."""
    multiplier: float = Field(strict=True)
    """From 0.1 to 10: 0.95 takes 5% off."""
    reason: Words = Field(max_length=2000)
    """Why. It is shown wherever the adjustment is."""

    @field_validator("level", mode="before")
    @classmethod
    def _number_is_a_name(cls, level: object) -> object:
        return level_label(level) if type(level) in (int, float) else level

    @field_validator("multiplier")
    @classmethod
    def _is_no_percentage(cls, multiplier: float) -> float:
        if not 0.1 <= multiplier <= 10:
            raise ValueError(
                f"{multiplier:g} is not between 0.1 and 10. Write 0.95 for 5% less, and 1.05 for "
                "5% more"
            )
        return multiplier

    @field_validator("reason")
    @classmethod
    def _is_given(cls, reason: str) -> str:
        if not reason:
            raise ValueError("say why the rates are adjusted")
        return reason


def resolve_adjustments(
    adjustments: Sequence[Adjustment],
    tables: RatingTables,
    modifiers: pd.DataFrame,
    brokers: Callable[[], pd.Series],
) -> pd.DataFrame:
    """The adjustments under the tariff's own names, with the fitted and the chosen value.

    `modifiers` has contract_id and modifier for every contract, and `brokers` gives every
    broker_id. The fitted value is a level's relativity, a contract's modifier, or 1 for a broker.
    """
    rated = tables.relativities[tables.relativities["kind"].isin([FACTOR, HIERARCHY, CROSSING])]
    factors = list(dict.fromkeys([*rated["factor"], BROKER, CONTRACT]))
    fitted: dict[str, pd.Series] = {}
    rows: dict[tuple[str, str], tuple[float, str, float, float]] = {}
    for number, one in enumerate(adjustments, 1):
        where = f"tariff.toml, [[adjustments]] number {number}"
        if (factor := match_name(one.factor, factors)) is None:
            raise InputError(
                f'{where}: the tariff does not rate on "{one.factor}".'
                f"{did_you_mean(one.factor, factors)} Choose from: {', '.join(factors)}."
            )
        if factor not in fitted:
            fitted[factor] = _fitted(factor, rated, modifiers, brokers)
        if one.level not in (known := fitted[factor]).index:
            hint = did_you_mean(one.level, known.index[:MOST_NAMES_TO_SEARCH])
            listed = (
                f"It has {examples(known.index, 12)}" if len(known) else "The exposure has none"
            )
            raise InputError(f'{where}: {factor} has no level "{one.level}".{hint} {listed}.')
        if (factor, one.level) in rows:
            raise InputError(
                f'{where}: {factor} "{one.level}" is adjusted twice. Keep one entry, with the '
                "product of the multipliers."
            )
        value = known[one.level]
        rows[factor, one.level] = (one.multiplier, one.reason, value, value * one.multiplier)
    numbered = [(number, *key, *rest) for number, (key, rest) in enumerate(rows.items(), 1)]
    return pd.DataFrame(numbered, columns=_COLUMNS)


def _fitted(
    factor: str, rated: pd.DataFrame, modifiers: pd.DataFrame, brokers: Callable[[], pd.Series]
) -> pd.Series:
    """The fitted value of each level of a factor."""
    if len(rows := rated[rated["factor"] == factor]):
        # A node's name may occur under several parents: the largest speaks for them.
        largest = rows.sort_values("payroll", kind="stable").drop_duplicates("level", keep="last")
        return largest.sort_index().set_index("level")["relativity"]
    if factor == CONTRACT:
        return modifiers.set_index(CONTRACT)["modifier"]
    return pd.Series(1.0, index=as_levels(brokers()).categories)


@dataclass(frozen=True)
class AdjustedRows:
    """Which adjustments fall on which rows."""

    adjustments: pd.DataFrame
    rows: list[Ints]
    """For each adjustment, the positions of its rows."""
    multiplier: Floats
    """Each row's product of adjustments."""
    warnings: tuple[str, ...]

    def of_row(self, position: int) -> pd.DataFrame:
        return self.adjustments.iloc[[n for n, rows in enumerate(self.rows) if position in rows]]

    def noted(self, notes: pd.Series) -> pd.Series:
        """Each row's notes, with a sentence for each of its adjustments."""
        text = notes.to_numpy(dtype=object, copy=True)
        for one, rows in zip(self.adjustments.itertuples(), self.rows, strict=True):
            text[rows] += f' Adjusted by × {one.multiplier:g} for {one.factor} "{one.level}".'
        return pd.Series(text, dtype="str").str.lstrip()


def adjust_rows(
    risks: pd.DataFrame, adjustments: pd.DataFrame | None, tables: RatingTables, what: str
) -> AdjustedRows:
    """Find the rows of `risks` at each level of table `adjustments`."""
    adjustments = pd.DataFrame(columns=_COLUMNS) if adjustments is None else adjustments
    adjustments = adjustments.reset_index(drop=True)
    rows, warnings = [np.empty(0, dtype=np.int64)] * len(adjustments), []
    multiplier = np.ones(len(risks))
    for factor, own in adjustments.groupby("factor", sort=False):
        if factor in (BROKER, CONTRACT) and factor not in risks.columns:
            if factor == BROKER:
                warnings.append(
                    f'{what}: no column "{BROKER}", so the adjustments for brokers '
                    f"{examples(own['level'])} apply to no row. Add it if they bring these risks."
                )
            continue
        levels = name_blanks(as_levels(tables.levels(risks, factor, what=what)))
        found = positions_in(levels, pd.Index(own["level"], dtype="str"))
        multiplier *= np.append(own["multiplier"].to_numpy(dtype=np.float64), 1.0)[found]
        for place, number in enumerate(own.index):
            rows[number] = np.flatnonzero(found == place)
    return AdjustedRows(adjustments, rows, multiplier, tuple(warnings))


def adjustment_costs(
    adjusted: AdjustedRows, tariff: pd.DataFrame
) -> tuple[pd.DataFrame, list[str]]:
    """Table adjustments, with the premium that each one moves; and warnings.

    Each is measured after those before it, so that the amounts add up where levels overlap.
    """
    book = PricedRows.of(tariff[CONTRACT], tariff["payroll"].to_numpy())
    loaded = ["pure_premium", "loading_multiplier", "positioning_multiplier"]
    premium = tariff[loaded].prod(axis="columns").to_numpy(copy=True)
    held = ~np.isclose(tariff[_CONSTRAINTS].prod(axis="columns"), 1, rtol=0, atol=1e-12)
    costs, idle, stuck = [], [], []
    for one, rows in zip(adjusted.adjustments.itertuples(), adjusted.rows, strict=True):
        before, name = premium[rows].sum(), f'{one.factor} "{one.level}"'
        if not len(rows):
            idle.append(name)
        elif premium[rows][held[rows]].sum() > before / 2:
            stuck.append(name)
        premium[rows] *= one.multiplier
        contracts, bound = (
            len(np.unique(book.contract[part])) for part in (rows, rows[held[rows]])
        )
        costs.append((contracts, bound, book.payroll[rows].sum(), before * (one.multiplier - 1)))
    doubts = {
        "An adjustment that touches no contract in force applies to new risks only": idle,
        "An adjustment reaches its contracts only in part where a limit, the corridor or the "
        "minimum premium sets most of their premium": stuck,
    }
    warnings = [
        f"{doubt}: {joined(names[:3])}" + (f" and {len(names) - 3} more." if names[3:] else ".")
        for doubt, names in doubts.items()
        if names
    ]
    columns = ["contracts", "held", "payroll", "premium_change"]
    return adjusted.adjustments.join(pd.DataFrame(costs, columns=columns)), warnings
