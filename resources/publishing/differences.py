"""What differs between two published tariffs: their data, their settings, their rates."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from json import dumps
from typing import Any

import numpy as np
import pandas as pd

from comptariff.errors import joined
from comptariff.pricing import ROW_KEY
from resources.project.settings import NOT_FOR_PRICING
from resources.publishing.versions import PublishedTariff, same_inputs
from warehouse.dictionary import Table, quote
from warehouse.loading import Content, Year, contents
from warehouse.rows import further_columns
from warehouse.tables.inputs import INPUTS

# Another machine's arithmetic differs in the last digits; that is not a new tariff.
SAME_RATE = 1e-9

RATES = ["a_priori_rate", "pure_rate", "commercial_rate"]


@dataclass(frozen=True)
class Differences:
    """Each of the first four is a list of sentences."""

    data: list[str]
    settings: list[str]
    software: list[str]
    rates: list[str]
    moves: pd.DataFrame
    """The rows of either tariff whose rates differ, the largest move in premium first."""
    rows: pd.DataFrame
    """Every row of either tariff, with its payroll and rates "_old" and "_new"."""

    @property
    def material(self) -> bool:
        """Other software alone is no change, if it gives the same rates."""
        return bool(self.data or self.settings or self.rates)

    @property
    def sentences(self) -> list[str]:
        return [*self.data, *self.settings, *self.software, *self.rates]


def compare(old: PublishedTariff, new: PublishedTariff) -> Differences:
    columns = [*ROW_KEY, "payroll", *RATES]
    both = side_by_side(old.read("tariff", columns), new.read("tariff", columns), ("_old", "_new"))
    same = np.isclose(
        both[[f"{rate}_old" for rate in RATES]],
        both[[f"{rate}_new" for rate in RATES]],
        rtol=SAME_RATE,
        atol=0,
    ).all(axis=1)
    for side in ("old", "new"):
        both[f"premium_{side}"] = both[f"payroll_{side}"] * both[f"commercial_rate_{side}"]
    both["move"] = both["premium_new"].fillna(0) - both["premium_old"].fillna(0)
    moves = both[~same].sort_values("move", key=abs, ascending=False, kind="stable")
    before, after = old.manifest, new.manifest
    inputs = () if same_inputs(old.records, new.records) else INPUTS.values()
    return Differences(
        data=[line for table in inputs for line in _data(table, old, new)],
        settings=list(settings_changes(before.every_setting, after.every_setting)),
        software=[
            f"{name} went from {before.packages[name]} to {number}."
            for name, number in after.packages.items()
            if before.packages.get(name, number) != number
        ],
        rates=list(_rates(both, moves)),
        moves=moves,
        rows=both,
    )


def side_by_side(
    first: pd.DataFrame, second: pd.DataFrame, suffixes: tuple[str, str]
) -> pd.DataFrame:
    """Every row of either of two tariffs, matched by key."""
    # Two tariffs of one book have the same rows in the same order, which is quick to see.
    if first[ROW_KEY].equals(second[ROW_KEY]):
        sides = zip((first, second), suffixes, strict=True)
        parts = (rows.drop(columns=ROW_KEY).add_suffix(suffix) for rows, suffix in sides)
        return pd.concat([first[ROW_KEY], *parts], axis="columns")
    return first.merge(second, how="outer", on=ROW_KEY, suffixes=suffixes)


def _held(table: Table, tariff: PublishedTariff) -> dict[Year, Content]:
    further = further_columns(tariff.connection, table)
    return contents(tariff.connection, table, quote(table.name), further)


def _data(table: Table, old: PublishedTariff, new: PublishedTariff) -> Iterator[str]:
    before, after = _held(table, old), _held(table, new)
    changed = [year for year in before | after if before.get(year) != after.get(year)]
    if changed:
        years = joined(sorted(filter(None, changed)))
        was, now = (sum(content.rows for content in held.values()) for held in (before, after))
        rows = f"still {now:,} rows" if was == now else f"{was:,} rows before, {now:,} now"
        yield f"The {table.name} input changed{f' in {years}' if years else ''} ({rows})."


def settings_changes(
    old: Mapping[str, Any], new: Mapping[str, Any], section: str = ""
) -> Iterator[str]:
    """A sentence for each setting that differs and can change a result."""
    for name, now in new.items():
        was = old.get(name, now)
        if was == now or (not section and name in NOT_FOR_PRICING):
            continue
        if name == "adjustments" and not section:
            yield from _adjustments(was, now)
        elif isinstance(was, dict) and isinstance(now, dict) and was.keys() == now.keys():
            yield from settings_changes(was, now, f"{section}.{name}".lstrip("."))
        elif not section:
            yield from settings_changes(was, now, name)
        else:
            yield f"[{section}] {name} went from {_shown(was)} to {_shown(now)}."


def _adjustments(old: list[dict[str, Any]], new: list[dict[str, Any]]) -> Iterator[str]:
    before, after = ({(one["factor"], one["level"]): one for one in side} for side in (old, new))
    for factor, level in before | after:
        was, now = before.get((factor, level)), after.get((factor, level))
        name = f'The adjustment of {factor} "{level}"'
        if now is None:
            yield f"{name} was removed."
        elif was is None:
            yield f"{name} by × {now['multiplier']:g} was added."
        elif was["multiplier"] != now["multiplier"]:
            yield f"{name} went from × {was['multiplier']:g} to × {now['multiplier']:g}."
        elif was != now:
            yield f"{name} has another reason."


def _shown(value: object) -> str:
    return "not set" if value is None else dumps(value, ensure_ascii=False)


def _rates(both: pd.DataFrame, moves: pd.DataFrame) -> Iterator[str]:
    if moves.empty:
        return
    added, gone = (int(moves[f"payroll_{side}"].isna().sum()) for side in ("old", "new"))
    yield (f"{len(moves) - added - gone:,} rates changed, {added:,} are new and {gone:,} are gone.")
    was, now = both["premium_old"].sum(), both["premium_new"].sum()
    change = f" ({now / was - 1:+.2%})" if was else ""
    yield f"The commercial premium went from {was:,.0f} to {now:,.0f}{change}."
