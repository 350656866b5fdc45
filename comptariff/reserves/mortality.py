"""Life tables from the mortality input: death probabilities, or Makeham's constants."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from comptariff.errors import InputError, did_you_mean, examples
from comptariff.frames.arrays import Bools, Floats
from comptariff.frames.columns import finite_column, has_values, optional_numbers

SEXES = ("male", "female")

SHORTEST_LAST_AGE = 90
EXTENDED_LAST_AGE = 120
MAKEHAM_END_AGE = 130
MOST_YEARS_BORROWED = 10
# Survivors below e to this power would underflow.
_LOG_NOBODY = -600.0


@dataclass(frozen=True)
class LifeTable:
    """Survivors l(x), smooth within each year of age from `first_age` up to `end_age`."""

    first_age: int
    end_age: int
    """The age that nobody reaches."""
    survivors: Callable[[Floats], Floats]
    warnings: tuple[str, ...] = ()


def life_tables(
    mortality: pd.DataFrame,
    sex: str | None,
    name: str | None,
    birth_years: Floats,
    *,
    set_aside: Collection[str | None] = (),
) -> Iterator[tuple[LifeTable, Bools, Floats]]:
    """Each table that these lives need, with the lives that it serves and its weight for them.

    A period table serves all. A generational one has a table for each year of birth; a life born
    between two of them takes both, in proportion. Rows without a sex serve both sexes. Without a
    name, the input must hold only one table for the sex, apart from those `set_aside`.
    """
    rows, where = _rows_of(mortality, sex, name, set_aside)
    if not has_values(rows, "birth_year"):
        yield _from_rows(rows, where), np.ones(len(birth_years), bool), np.ones(len(birth_years))
        return
    of_row = optional_numbers(rows, "birth_year", where)
    if np.isnan(of_row).any():
        raise InputError(
            f"{where}: some rows have a birth_year and some have none. Name the two tables in a "
            'column "table", or keep one.'
        )
    if np.isnan(birth_years).any():
        raise InputError(f"{where}: it is generational, so give each life's year of birth.")
    listed = np.unique(of_row)
    outside = np.abs(birth_years - np.clip(birth_years, listed[0], listed[-1]))
    covered = f"covers the years of birth {listed[0]:g} to {listed[-1]:g}"
    if outside.max(initial=0) > MOST_YEARS_BORROWED:
        raise InputError(
            f"{where}: it {covered}, but an annuitant was born in "
            f"{birth_years[outside.argmax()]:g}. Add that generation."
        )
    borrowed = (f"The {where} {covered}. Those born earlier or later take the nearest.",)
    for year in listed:
        weights = np.interp(birth_years, listed, listed == year)
        if (served := weights > 0).any():
            table = _from_rows(rows[of_row == year], where, f" for those born in {year:g}")
            warnings = table.warnings + (borrowed if outside.any() else ())
            yield replace(table, warnings=warnings), served, weights[served]


def _from_rows(rows: pd.DataFrame, where: str, generation: str = "") -> LifeTable:
    if has_values(rows, "c") and not has_values(rows, "qx"):
        return _from_makeham(rows, where + generation)
    return _from_probabilities(rows, where, generation)


def _rows_of(
    mortality: pd.DataFrame, sex: str | None, name: str | None, set_aside: Collection[str | None]
) -> tuple[pd.DataFrame, str]:
    rows = mortality
    if has_values(rows, "qy"):
        men, women = rows.assign(sex="male"), rows.assign(sex="female", qx=rows["qy"])
        rows = pd.concat([men, women] if has_values(rows, "qx") else [women])
    if name is not None:
        known = _names(rows)
        if name not in known:
            raise InputError(
                f'mortality: no table "{name}".{did_you_mean(name, known)} The column "table" '
                f"holds {examples(known) or 'no names'}."
            )
        rows = rows[rows["table"].astype("str") == name]
    if has_values(rows, "sex"):
        rows = rows[(rows["sex"] == sex) | rows["sex"].isna()]
    if name is None and _names(rows):
        rows = _only_table(rows, set_aside)
        name = next(iter(_names(rows)), None)
    where = f'mortality table "{name}"' if name else "mortality table"
    if has_values(rows, "sex"):
        rows, where = rows[rows["sex"].notna()], f"{where} ({sex})"
    if rows.empty:
        raise InputError(
            f'{where}: no rows for the sex "{sex or "unknown"}". Add that table. Only a unisex '
            'table may serve everybody: leave its column "sex" blank.'
        )
    return rows, where


def _names(rows: pd.DataFrame) -> list[str]:
    return sorted(map(str, rows["table"].dropna().unique())) if "table" in rows else []


def _only_table(rows: pd.DataFrame, set_aside: Collection[str | None]) -> pd.DataFrame:
    others = rows[rows["table"].isna() | ~rows["table"].isin(list(set_aside))]
    rows = rows if others.empty else others
    if rows["table"].nunique(dropna=False) > 1:
        raise InputError(
            f"mortality: there are several tables ({examples(_names(rows))}). Name the "
            "best-estimate one as [reserves] table, and as female_table if women have another."
        )
    return rows


def _from_probabilities(rows: pd.DataFrame, table: str, generation: str) -> LifeTable:
    where = table + generation
    points = np.column_stack([finite_column(rows, name, where) for name in ("age", "qx")])
    ages, qx = np.unique(points, axis=0).T
    if ages[0] < 0 or (ages % 1).any():
        raise InputError(f"{where}: ages must be whole years from 0 up.")
    if (impossible := (qx < 0) | (qx > 1)).any():
        raise InputError(
            f"{where}, age {ages[impossible][0]:g}: qx is {qx[impossible][0]:g}. Write it as a "
            "probability between 0 and 1, not in percent or per mille."
        )
    steps = np.diff(ages)
    if (steps == 0).any():
        raise InputError(
            f"{where}: age {ages[1:][steps == 0][0]:g} has two values of qx. Keep one, or tell "
            'the tables apart with the columns "sex" and "table".'
        )
    if (steps > 1).any():
        raise InputError(f"{where}: age {ages[:-1][steps > 1][0] + 1:g} is missing. Add its qx.")

    first, last = int(ages[0]), int(ages[-1])
    warnings: tuple[str, ...] = ()
    if (qx == 1).any():
        qx = qx[: np.argmax(qx == 1) + 1]
    elif last < SHORTEST_LAST_AGE:
        raise InputError(
            f"{where}: it is too short, because it ends at age {last} with people still alive. "
            f"Supply qx up to age {SHORTEST_LAST_AGE} at least, or close the table with a qx of 1."
        )
    elif last < EXTENDED_LAST_AGE:
        # One sentence serves all the generations.
        value = "" if generation else f", {qx[-1]:g},"
        warnings = (
            f"The {table} ends at age {last}. Its last death probability{value} is used up "
            f"to age {EXTENDED_LAST_AGE}.",
        )
        qx = np.pad(qx, (0, EXTENDED_LAST_AGE - last), mode="edge")
    at_birthday = np.cumprod(np.concatenate([[1.0], 1 - qx[:-1]]))

    def survivors(ages: Floats) -> Floats:
        year, part = (ages - first).astype(np.int64), ages % 1
        # A constant force within the year. Where qx is 1 there is none, so deaths are even.
        return at_birthday[year] * np.where(qx[year] < 1, (1 - qx[year]) ** part, 1 - part)

    return LifeTable(
        first, first + int((at_birthday > np.exp(_LOG_NOBODY)).sum()), survivors, warnings
    )


def _from_makeham(rows: pd.DataFrame, where: str) -> LifeTable:
    if len(rows) > 1:
        raise InputError(
            f"{where}: there are {len(rows)} rows of Makeham constants. Keep one, or tell them "
            'apart with the columns "sex" and "table".'
        )
    s, g, c = (float(finite_column(rows, name, where)[0]) for name in "sgc")
    if not (0.5 < s <= 1 and 0.5 < g <= 1 and 1 <= c < 2):
        raise InputError(
            f"{where}: s = {s:g}, g = {g:g} and c = {c:g} are not the constants of a life table "
            "l(x) = k·s^x·g^(c^x), in which s and g are just below 1 and c is just above it."
        )

    def log_survivors(ages: Floats) -> Floats:
        return ages * np.log(s) + c**ages * np.log(g)

    end_age = int((log_survivors(np.arange(1.0, MAKEHAM_END_AGE + 1)) > _LOG_NOBODY).sum())
    return LifeTable(0, end_age, lambda ages: np.exp(log_survivors(ages)))
