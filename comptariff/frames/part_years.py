"""Exposure rows that cover part of a year: their payroll for a whole year, and to a date."""

from datetime import date

import numpy as np
import pandas as pd

from comptariff.frames.arrays import Bools, Floats
from comptariff.frames.columns import finite_column, has_values, optional_days, optional_numbers

PART_YEAR_COLUMNS = ("annualised_payroll", "renewal_awaited")
"""What `annual_payroll` and `tariff_payroll` read, where the exposure has it."""

_MANY_CLAIMS = 20
# One year that is this much too dear moves a level of several years by under 1%.
_TOLERATED = 0.03


def annual_payroll(rows: pd.DataFrame, what: str) -> Floats:
    """Each row's payroll for a whole year: `annualised_payroll` if filled, else `payroll`."""
    annualised = optional_numbers(rows, "annualised_payroll", what)
    return np.where(np.isnan(annualised), finite_column(rows, "payroll", what), annualised)


def tariff_payroll(rows: pd.DataFrame, what: str) -> Floats:
    """The annual payroll of each row that the tariff prices, and NaN for the other rows.

    It is the column of that name, if there is one. Otherwise the tariff prices the latest
    `accident_year`, and the rows of the year before that have `renewal_awaited`.
    """
    if has_values(rows, "tariff_payroll"):
        return optional_numbers(rows, "tariff_payroll", what)
    year = finite_column(rows, "accident_year", what)
    priced = (year == year.max()) | (flag(rows, "renewal_awaited") & (year == year.max() - 1))
    return np.where(priced, annual_payroll(rows, what), np.nan)


def pace(rows: pd.DataFrame, day: date) -> Floats:
    """The factor that puts each row's payroll on the footing of losses valued on `day`.

    In a year that is still open, a row for the whole year has its whole payroll beside the losses
    to date. A row from `covered_from` to `covered_to` gets the same footing: the payroll that it
    has earned by `day`, over the share of the year that has passed.
    """
    factor = np.ones(len(rows))
    if not has_values(rows, "covered_from") or (day.month, day.day) == (12, 31):
        return factor
    first, last = (optional_days(rows, name, "exposure") for name in ("covered_from", "covered_to"))
    own = (finite_column(rows, "accident_year", "exposure") == day.year) & ~np.isnat(first)
    earned = (np.datetime64(day) - first[own] + 1) / (last[own] - first[own] + 1)
    passed = day.timetuple().tm_yday / date(day.year, 12, 31).timetuple().tm_yday
    factor[own] = earned.clip(0, 1) / passed
    return factor


def short_of_payroll(covered: Floats, uncovered: Floats) -> Bools:
    """Which years have claims of a time that their payroll does not cover.

    The arguments count each year's claims with and without an exposure row. Some books have a few
    without in every year, so a year is short if it has clearly more than the best years.
    """
    claims = covered + uncovered
    shares = (uncovered / claims.clip(1))[claims >= _MANY_CLAIMS]
    usual = claims * (np.quantile(shares, 0.25, method="lower") if len(shares) else 0.0)
    return uncovered - usual > np.maximum(_TOLERATED * claims, 3 * np.sqrt(usual) + 1)


def flag(rows: pd.DataFrame, column: str) -> Bools:
    """A yes-or-no column, in which blank or absent is no."""
    if column not in rows:
        return np.zeros(len(rows), dtype=np.bool_)
    return rows[column].to_numpy(dtype=np.bool_, na_value=False)
