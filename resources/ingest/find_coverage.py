"""Finding the coverage of a project's exposure and claims."""

from datetime import date

import pandas as pd
from duckdb import DuckDBPyConnection

from comptariff.quarters import quarter_end, quarter_reached
from resources.ingest.coverage import Coverage, ValuationQuarter

# So many claims do not fail to happen, or to move, by chance.
_MANY = 20
_FEW = 5
_DAYS_A_YEAR = 365


def find_coverage(
    connection: DuckDBPyConnection, exposure: str, claims: str | None, *, is_ledger: bool = False
) -> Coverage:
    """The coverage of the rows in the two named views."""
    years = (
        connection.sql(
            f"""SELECT accident_year, count(*) AS rows, sum(payroll)::DOUBLE AS payroll,
                count(losses) AS supplied, count(*) FILTER (losses <> 0) AS events,
                max(coalesce(covered_to, make_date(accident_year, 12, 31))) AS last_day
            FROM {exposure} GROUP BY accident_year ORDER BY accident_year"""
        )
        .df()
        .set_index("accident_year")
    )
    first, last = years.index[0], years.index[-1]
    ends = years["last_day"].map(lambda day: quarter_end(day.date()))
    latest = ends[max(years.index[years["supplied"] > 0], default=last)]
    valuations, counts = [], pd.Series(dtype="int64")
    if claims is not None:
        cells = connection.sql(
            f"""SELECT accident_year, date_trunc('quarter', valuation_date) AS quarter,
                count(*) AS rows, max(valuation_date) AS day, count(accident_date) AS dated,
                count(*) FILTER (case_reserve <> 0 OR legal_reserve <> 0) AS open,
                max(coalesce(accident_date, make_date(accident_year, 12, 31))) AS last_accident
            FROM {claims} GROUP BY accident_year, quarter ORDER BY accident_year, quarter"""
        ).df()
        # A year's fullest valuation has about as many rows as the year has claims.
        counts = cells.groupby("accident_year")["rows"].max()
        years["supplied"] = years["events"] = counts.reindex(years.index, fill_value=0)
        valuations = _valuations(cells)
        valuations = _to_quarter_end(valuations) if is_ledger else valuations
        latest = _reached(valuations) if valuations else _end_of_undated(cells, ends[last])
    every_year = years.index.union(counts.index)
    return Coverage(
        first_year=every_year[0],
        last_year=every_year[-1],
        first_exposure_year=first,
        latest=latest,
        valuations=tuple(valuations),
        without_losses=_short_of_losses(years, 0.1),
        # Dated rows show how old a year is, and their number need not be that of the claims.
        short_of_losses=() if valuations else _short_of_losses(years, 0.5),
        without_payroll=tuple(
            year
            for year in counts.index[counts >= _MANY]
            if year > first and year not in years.index
        ),
        stray_year=last if _ends_in_a_stray(years["rows"]) else None,
    )


def _valuations(cells: pd.DataFrame) -> list[ValuationQuarter]:
    """Each quarter's rows, held against those of the last quarter that was an extract."""
    found, before = [], cells.iloc[:0]
    for _, own in cells.groupby("quarter"):
        rows = own["rows"].sum()
        stray = rows < _MANY and before["rows"].sum() >= _MANY**2
        due = before["accident_year"][stray | (before["open"] >= _MANY)]
        absent = tuple(due[~due.isin(own["accident_year"])])
        found.append(
            ValuationQuarter(
                day=own["day"].max().date(), rows=rows, stray=stray, absent_years=absent
            )
        )
        before = before if stray else own
    return found


def _to_quarter_end(valuations: list[ValuationQuarter]) -> list[ValuationQuarter]:
    """A small ledger reaches the quarter end if, by chance, nothing need have moved since."""
    if not valuations:
        return valuations
    *earlier, last = valuations
    rows = sum(one.rows for one in valuations if (last.day - one.day).days < _DAYS_A_YEAR)
    if rows * (quarter_end(last.day) - last.day).days > _FEW * _DAYS_A_YEAR:
        return valuations
    return [*earlier, last.model_copy(update={"day": quarter_end(last.day)})]


def _reached(valuations: list[ValuationQuarter]) -> date:
    last = max(one.day for one in valuations if not one.stray)
    reached = quarter_reached(last)
    return reached if valuations[0].day <= reached else quarter_end(last)


def _end_of_undated(cells: pd.DataFrame, end: date) -> date:
    """The end of the exposure, unless the accidents plainly stop before it or later that year."""
    start = date(cells["accident_year"].min(), 1, 1)
    stop = quarter_end(cells["last_accident"].max().date())
    if stop > end and cells["dated"].any():
        return min(stop, date(end.year, 12, 31))
    missed = cells["rows"].sum() * (end - stop).days / (stop - start).days
    return stop if missed >= _MANY or stop.year < end.year else end


def _short_of_losses(years: pd.DataFrame, share: float) -> tuple[int, ...]:
    """The years with less than this share of the claims that their payroll leads one to expect."""
    supplied = years[years["supplied"] > 0]
    if not supplied["payroll"].sum():
        return ()
    expected = years["payroll"] * supplied["events"].sum() / supplied["payroll"].sum()
    short = (years["supplied"] < share * expected) & (expected - years["supplied"] >= _MANY)
    return tuple(years.index[short])


def _ends_in_a_stray(rows: pd.Series) -> bool:
    if len(rows) < 2:
        return False
    return rows.index[-1] - rows.index[-2] > 1 and _MANY * rows.iloc[-1] <= rows.iloc[-2]
