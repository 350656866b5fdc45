"""The totals of a book as known at a valuation date, from which its plausibility is judged."""

from dataclasses import dataclass
from datetime import date

import pandas as pd
import pyarrow as pa
from duckdb import DuckDBPyConnection

from resources.readers.arrow_sql import query
from warehouse.known import known_at
from warehouse.tables.inputs import CLAIMS, EXPOSURE

# Medians and shares are as good from the contracts behind this many rows as from all.
_SAMPLE_ROWS = 25_000
_EXPOSURE, _CLAIMS = (
    f"(FROM {table.name} WHERE {known_at(table, date.min).sql})" for table in (EXPOSURE, CLAIMS)
)
_INCURRED = "paid + coalesce(case_reserve, 0) + coalesce(legal_reserve, 0)"
_SAMPLES = [
    f"""SELECT hash(contract_id) AS contract, accident_year, category, {columns} FROM {rows}
    WHERE hash(contract_id) % $one_in::UBIGINT = 0"""
    for rows, columns in (
        (_EXPOSURE, "payroll, premium, coalesce(annualised_payroll, payroll) AS annual"),
        (
            _CLAIMS,
            f"""hash(claim_id) AS claim, coalesce(valuation_date, $as_of) AS day, outside_periods,
            paid, case_reserve, ({_INCURRED})::DOUBLE AS incurred""",
        ),
    )
]
_COVER = """SELECT accident_year AS year, count(*) AS claims,
        count(*) FILTER (insured IS NULL OR outside
            OR category NOT IN (SELECT category FROM contracts)) AS uncovered,
        count(*) FILTER (incurred > 0) AS costly,
        median(incurred) FILTER (incurred > 0) AS median_cost
    FROM (
        SELECT arg_max(contract, day) AS contract, arg_max(accident_year, day) AS accident_year,
            arg_max(outside_periods, day) AS outside, arg_max(incurred, day) AS incurred,
            arg_max(category, day) AS category
        FROM rows GROUP BY claim)
    LEFT JOIN (SELECT DISTINCT contract, accident_year, true AS insured FROM contracts)
        USING (contract, accident_year)
    GROUP BY accident_year"""
_MOVES = """SELECT year(day) AS year, count(*) FILTER (paid_before > 0) AS pairs,
        count(*) FILTER (paid < paid_before) AS falls,
        sum(greatest(paid_before - paid, 0)) AS fallen,
        sum(greatest(paid - coalesce(paid_before, 0), 0)) AS risen,
        count(*) FILTER (case_reserve <> 0) AS reserves,
        count(*) FILTER (case_reserve < 0) AS negative_reserves,
        count(*) FILTER (incurred > 0 AND before > 0) AS revalued,
        median(incurred / before) FILTER (incurred > 0 AND before > 0) AS revaluation
    FROM (
        SELECT *, lag(paid) OVER own AS paid_before, lag(incurred) OVER own AS before FROM rows
        WINDOW own AS (PARTITION BY claim ORDER BY day))
    GROUP BY year"""


@dataclass(frozen=True)
class BookTotals:
    valued: date
    """The quarter end at which the losses were valued."""
    years: pd.DataFrame
    """By accident year: the columns of table book_years, and what `_exposure` adds to them."""
    months: pd.DataFrame
    """The number of claims with a day of accident, by year (down) and month (across)."""
    renewals: pd.DataFrame
    """By accident year, the sample's contracts against the year before."""
    cover: pd.DataFrame
    """By accident year, the sample's claims, those without exposure, and their median cost."""
    moves: pd.DataFrame
    """By year of valuation, how the sample's claims moved since their row before."""

    @property
    def insured(self) -> pd.DataFrame:
        """The years that have payroll."""
        return self.years[self.years["payroll"] > 0]

    @property
    def finished(self) -> pd.DataFrame:
        """Those of them that had ended when the losses were valued."""
        last = self.valued.year - (self.valued.month < 12)
        return self.insured.loc[:last]


def measure(connection: DuckDBPyConnection, as_of: date, valued: date) -> BookTotals:
    """The totals of the connection's tables or views `exposure` and `claims`."""

    def ask(sql: str, **parameters: object) -> pa.Table:
        return connection.sql(sql, params={"as_of": as_of, **parameters}).to_arrow_table()

    exposure, cells = _by_year(ask(_exposure(), valued=valued)), _by_year(ask(_claims()))
    one_in = max(1, int(exposure["rows"].sum()) // _SAMPLE_ROWS)
    contracts, claims = (ask(sample, one_in=one_in) for sample in _SAMPLES)
    years = exposure.join(cells.drop(columns="month").groupby("year").sum(), how="outer")
    if cells.empty:
        years["claims"], years["incurred"] = years["claim_count"], years["losses"]
    else:
        years = years.fillna(dict.fromkeys(["claims", "paid", "incurred"], 0))
        years["events"] = years["claims"]
    dated = cells.dropna(subset="month").set_index("month", append=True)["claims"]
    months = dated.unstack().reindex(index=years.index, columns=range(1, 13)).fillna(0)
    return BookTotals(
        valued,
        years,
        months,
        _by_year(query(_renewals(), contracts)),
        _by_year(query(_COVER, claims, contracts=contracts)),
        _by_year(query(_MOVES, claims)),
    )


def _by_year(rows: pa.Table) -> pd.DataFrame:
    return rows.to_pandas().astype(float).astype({"year": int}).set_index("year").sort_index()


def _exposure() -> str:
    """`earned` is the payroll up to the valuation, and `events` counts the rows with losses."""
    return f"""SELECT accident_year AS year, count(*) AS rows,
            count(DISTINCT hash(contract_id)) AS contracts,
            sum(payroll) AS payroll, sum(premium) AS premium, sum(losses) AS losses,
            sum(try_cast(claim_count AS BIGINT)) AS claim_count,
            count(*) FILTER (losses <> 0) AS events,
            median(losses::DOUBLE) FILTER (losses > 0) AS median_losses,
            sum(payroll) FILTER (premium IS NOT NULL) AS payroll_with_premium,
            sum(coalesce(annualised_payroll, payroll)) AS annual_payroll,
            sum(CASE WHEN accident_year < year($valued) THEN payroll::DOUBLE
                ELSE payroll::DOUBLE * greatest(0, least(1, coalesce(
                    ($valued - covered_from + 1) / (covered_to - covered_from + 1),
                    (accident_year = year($valued))::INTEGER * month($valued) / 12))) END
            ) AS earned,
            count(covered_from) AS by_period, count(renewal_awaited) AS awaited
        FROM {_EXPOSURE} GROUP BY accident_year"""


def _claims() -> str:
    return f"""SELECT year, month, count(*) AS claims, sum(paid) AS paid, sum(incurred) AS incurred
        FROM (
            SELECT arg_max(accident_year, day) AS year, arg_max(month(accident_date), day) AS month,
                arg_max(paid, day) AS paid, arg_max({_INCURRED}, day) AS incurred
            FROM (SELECT *, coalesce(valuation_date, $as_of) AS day FROM {_CLAIMS})
            GROUP BY hash(claim_id))
        GROUP BY year, month"""


def _spread(name: str, ratio: str) -> str:
    """The number of ratios, and the median and interquartile range of their logarithms."""
    log = f"ln(CASE WHEN {ratio} > 0 THEN {ratio} END)"
    return f"""count({log}) AS {name}_count, median({log}) AS {name},
        quantile_cont({log}, 0.75) - quantile_cont({log}, 0.25) AS {name}_range"""


def _renewals() -> str:
    return f"""WITH contracts AS MATERIALIZED (
            SELECT contract, accident_year, nullif(sum(annual), 0)::DOUBLE AS payroll,
                nullif(sum(premium)::DOUBLE / nullif(sum(payroll)::DOUBLE, 0), 0) AS rate
            FROM rows GROUP BY contract, accident_year)
        SELECT old.accident_year + 1 AS year, count(*) AS due, count(new.contract) AS renewed,
            {_spread("payroll", "new.payroll / old.payroll")},
            {_spread("rate", "new.rate / old.rate")}
        FROM contracts AS old LEFT JOIN contracts AS new
            ON new.contract = old.contract AND new.accident_year = old.accident_year + 1
        GROUP BY old.accident_year"""
