"""The rows of a claims extract that were known at a valuation date."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from comptariff.development.diagonals import month_of, quarter_ends
from comptariff.errors import InputError
from comptariff.frames.arrays import Bools, Ints
from comptariff.frames.columns import finite_column, optional_days, require_columns

# What a claim is, as opposed to what it costs: a correction holds for its whole history.
_IDENTITY = ("contract_id", "accident_year", "accident_date", "event_id")


@dataclass(frozen=True)
class KnownRows:
    """Positions in the extract, claim by claim and oldest first, with what belongs to each."""

    rows: Ints
    days: Ints
    """The valuation date, in days from 1970."""
    latest: Ints
    """The position of the same claim's latest known row."""

    @property
    def is_latest(self) -> Bools:
        return self.rows == self.latest

    def last_of(self, periods: Ints) -> Bools:
        """Whether each row is its claim's last one in its period."""
        return self.is_latest | (periods != np.roll(periods, -1))


def claim_states(claims: pd.DataFrame, as_of: date) -> pd.DataFrame:
    """Each claim's latest row on or before `as_of`, in the order of the extract.

    A blank valuation date means `as_of`. A claim whose accident is after `as_of` is not known.

    Args:
        claims: claim_id and accident_year; and valuation_date and accident_date where they are
            known. Other columns are carried along.
        as_of: The valuation date, a quarter end.
    """
    known = known_rows(claims, as_of)
    return _take(claims, np.sort(known.rows[known.is_latest]), as_of)


def claim_history(claims: pd.DataFrame, as_of: date) -> pd.DataFrame:
    """Each claim's last row of each quarter up to `as_of`, in the order of the extract.

    Every row takes the contract, accident date and event of the claim's latest row.

    Args:
        claims: claim_id and accident_year; and valuation_date and accident_date where they are
            known. Other columns are carried along.
        as_of: The valuation date, a quarter end.
    """
    known = known_rows(claims, as_of)
    needed = known.last_of(quarter_ends(known.days))
    latest = np.full(len(claims), -1)
    latest[known.rows[needed]] = known.latest[needed]
    rows = np.flatnonzero(latest >= 0)
    present = [name for name in _IDENTITY if name in claims.columns]
    history = _take(claims, rows, as_of)
    for name in present:
        history[name] = claims[name].array.take(latest[rows])
    return history


def known_rows(claims: pd.DataFrame, as_of: date) -> KnownRows:
    """Order the rows dated up to `as_of`, of the claims that had happened by then."""
    month_of(as_of)
    require_columns(claims, ["claim_id", "accident_year"], "claims")
    codes = pd.factorize(claims["claim_id"])[0]
    if (codes < 0).any():
        row = int(codes.argmin()) + 1
        raise InputError(f'claims, row {row}, column "claim_id": blank. Fill it in.')
    today = int(np.datetime64(f"{as_of:%Y-%m-%d}").astype(np.int64))
    days, blank = _days(claims, "valuation_date", today)
    rows = np.flatnonzero(days <= today)
    if not len(rows):
        return KnownRows(rows, rows, rows)

    # A blank date sorts after a row that is dated `as_of` itself.
    moment = 2 * (days[rows] - days.min()) + blank[rows]
    key = codes[rows] * (moment.max() + 1) + moment
    order = np.argsort(key, kind="stable")
    rows = rows[order]
    _refuse_repeats(claims, rows[1:][np.diff(key[order]) == 0], days)

    ends = np.flatnonzero(np.append(np.diff(codes[rows]) != 0, True))
    latest = np.repeat(rows[ends], np.diff(ends, prepend=-1))
    happened = finite_column(claims, "accident_year", "claims") <= as_of.year
    happened &= _days(claims, "accident_date", today)[0] <= today
    keep = happened[latest]
    return KnownRows(rows[keep], days[rows[keep]], latest[keep])


def _days(claims: pd.DataFrame, column: str, default: int) -> tuple[Ints, Bools]:
    """A date column in days from 1970, with the default where it is blank; and where that is."""
    dates = optional_days(claims, column, "claims")
    blank = np.isnat(dates)
    return np.where(blank, default, dates.astype(np.int64)), blank


def _refuse_repeats(claims: pd.DataFrame, repeats: Ints, days: Ints) -> None:
    if len(repeats):
        row = int(repeats.min())
        raise InputError(
            f'claims, row {row + 1}: claim "{claims["claim_id"].iloc[row]}" already has a row '
            f"valued at {np.datetime64(int(days[row]), 'D')}. There can be only one row for "
            "each claim and valuation date. If both are real, add their amounts together, or give "
            "each its own claim_id."
        )


def _take(claims: pd.DataFrame, rows: Ints, as_of: date) -> pd.DataFrame:
    taken = (claims if len(rows) == len(claims) else claims.take(rows)).reset_index(drop=True)
    dates = optional_days(taken, "valuation_date", "claims")
    taken["valuation_date"] = np.where(np.isnat(dates), np.datetime64(as_of, "D"), dates)
    return taken
