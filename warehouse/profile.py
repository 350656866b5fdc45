"""What the warehouse knew of each input at a valuation date."""

from datetime import date

import pandas as pd
from duckdb import DuckDBPyConnection

from warehouse.dictionary import Table, quote
from warehouse.known import known_at
from warehouse.tables.inputs import INPUTS
from warehouse.tables.run import KNOWN_INPUTS

# So many claims do not fail to happen by chance.
TOO_MANY_TO_MISS = 20


def known_inputs(connection: DuckDBPyConnection, as_of: date) -> pd.DataFrame:
    """The rows of table known_inputs: one for each input that is loaded."""
    rows = pd.DataFrame(
        [_counts(connection, table, as_of) for table in INPUTS.values()], columns=KNOWN_INPUTS.names
    )
    rows = rows.astype({"first_year": "Int64", "last_year": "Int64"})
    return rows[rows["rows"] + rows["later_rows"] > 0]


def _counts(connection: DuckDBPyConnection, table: Table, as_of: date) -> tuple[object, ...]:
    where = known_at(table, as_of)
    year = "accident_year" if "accident_year" in table.names else "NULL::INTEGER"
    query = f"""SELECT count(*) FILTER (known), count(*) FILTER (NOT known),
            min(year) FILTER (known), max(year) FILTER (known)
        FROM (SELECT {where.sql} AS known, {year} AS year FROM {quote(table.name)})"""
    [counts] = connection.execute(query, where.parameters).fetchall()
    return (table.name, *counts)


def years_without_losses(connection: DuckDBPyConnection, as_of: date) -> list[int]:
    """The years with payroll that have ended, and whose losses were not supplied.

    A year counts only if its payroll leads one to expect claims: a tiny book has quiet years.
    """
    query = """
        WITH volumes AS (
            SELECT accident_year, sum(payroll) AS payroll, count(losses) AS annual,
                count(*) FILTER (losses <> 0) AS annual_losses
            FROM exposure WHERE accident_year <= year($as_of) GROUP BY accident_year),
        counts AS (
            SELECT accident_year, count(*) AS claims, count(DISTINCT valuation_date) AS valuations
            FROM claims WHERE accident_year <= year($as_of) GROUP BY accident_year),
        years AS (
            SELECT accident_year, payroll,
                CASE WHEN EXISTS (FROM counts) THEN coalesce(claims, 0) ELSE annual END AS supplied,
                CASE WHEN EXISTS (FROM counts) THEN claims / greatest(valuations, 1)
                    ELSE annual_losses END AS events
            FROM volumes LEFT JOIN counts USING (accident_year))
        SELECT accident_year FROM years
        WHERE supplied = 0 AND 12 * accident_year + 12 <= 12 * year($as_of) + month($as_of)
            AND payroll * (SELECT sum(events) / sum(payroll) FROM years WHERE supplied > 0) >= $many
        ORDER BY accident_year"""
    found = connection.execute(query, {"as_of": as_of, "many": TOO_MANY_TO_MISS}).fetchall()
    return [year for (year,) in found]
