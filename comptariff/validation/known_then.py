"""The claims as they stood when a held-out year began.

Today's values would flatter experience rating: they know how the latest claims turned out.
"""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from comptariff.frames.arrays import Bools, Floats, Ints, money
from comptariff.frames.columns import finite_column, optional_days, require_columns
from comptariff.frames.levels import find_texts
from comptariff.rating.plan import YEAR

# An extract that had fewer of the claims over a year old was not the whole book.
_LEAST_KNOWN = 0.8
_COLUMNS = {"valuation_year": "int64", "claim_id": "str", "incurred": "float64"}


def revalued_claims(history: pd.DataFrame, years: int = 1) -> pd.DataFrame:
    """The claims whose amount at a year end was not today's, for `validate`.

    Args:
        history: claim_id, accident_year, valuation_date and `incurred`, as full snapshots or only
            the changes, up to today.
        years: How many of the latest accident years will be held out.

    Returns:
        Table revalued_claims. A year end without a complete valuation in its year has no rows.
    """
    ends = held_out_starts(finite_column(history, YEAR, "claims"), years)
    found = revaluations(history, ends)
    return pd.concat(complete_revaluations([found["moved"]], found["known"]), ignore_index=True)


def held_out_starts(accident_years: ArrayLike, years: int) -> list[int]:
    """The year at whose end each of the latest accident years began."""
    return [int(year) - 1 for year in np.unique(accident_years)[1:][-years:]]


def revaluations(history: pd.DataFrame, year_ends: Sequence[int]) -> dict[str, pd.DataFrame]:
    """Of some claims: those that have `moved` since each year end, and how many were `known`."""
    require_columns(history, ["claim_id"], "claims")
    claim, names = pd.factorize(history["claim_id"])
    dates = optional_days(history, "valuation_date", "claims")
    days = np.where(np.isnat(dates), np.datetime64("9999-12-31"), dates).astype(np.int64)
    incurred = finite_column(history, "incurred", "claims")
    today = _latest(claim, days, incurred, np.ones(len(claim), dtype=bool), len(names))
    accident_year = np.empty(len(names), dtype=np.int64)
    accident_year[claim] = finite_column(history, YEAR, "claims")
    parts, known = [pd.DataFrame(columns=list(_COLUMNS)).astype(_COLUMNS)], []
    for year in year_ends:
        first, last = (np.datetime64(f"{year}-{day}").astype(int) for day in ("01-01", "12-31"))
        then, old = _latest(claim, days, incurred, days <= last, len(names)), accident_year < year
        dated = np.count_nonzero((days >= first) & (days <= last))
        seen = np.count_nonzero(~np.isnan(then[old]))
        known.append((year, dated, old.sum(), seen, len(history) - len(names)))
        then = money(np.nan_to_num(then))
        moved = np.flatnonzero((accident_year <= year) & (then != money(today)))
        found = {"valuation_year": year, "claim_id": names[moved], "incurred": then[moved]}
        parts.append(pd.DataFrame(found).astype(_COLUMNS))
    counts = pd.DataFrame(known, columns=["year", "dated", "old", "seen", "repeats"])
    return {"moved": pd.concat(parts, ignore_index=True), "known": counts}


def complete_revaluations(
    moved: Iterable[pd.DataFrame], known: pd.DataFrame
) -> Iterator[pd.DataFrame]:
    """The rows of those year ends at which the whole book had a complete valuation."""
    book = known.groupby("year").sum()
    # With one row for each claim, a date is that of its last movement, and there is no history.
    complete = (
        (book["repeats"] > 0) & (book["dated"] > 0) & (book["seen"] >= _LEAST_KNOWN * book["old"])
    )
    return (rows[rows["valuation_year"].isin(book.index[complete])] for rows in moved)


def _latest(claim: Ints, days: Ints, incurred: Floats, known: Bools, count: int) -> Floats:
    """Each claim's amount in its latest known row; NaN if it has none."""
    latest, amounts = np.full(count, days.min() - 1), np.full(count, np.nan)
    np.maximum.at(latest, claim[known], days[known])
    rows = np.flatnonzero(days == latest[claim])
    amounts[claim[rows]] = incurred[rows]
    return amounts


def incurred_at(claims: pd.DataFrame, revalued: pd.DataFrame | None, year: int) -> Floats | None:
    """Each claim's amount at the end of a year; None if that is not known."""
    if revalued is None or (then := revalued[revalued["valuation_year"] == year]).empty:
        return None
    row = find_texts(claims["claim_id"], then["claim_id"])
    today = finite_column(claims, "incurred", "claims")
    return np.where(row < 0, today, finite_column(then, "incurred", "revalued claims")[row])
