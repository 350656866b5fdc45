"""What the warehouse knew of each input at a valuation date."""

from datetime import date

import pandas as pd
from duckdb import DuckDBPyConnection

from warehouse.dictionary import Table, quote
from warehouse.known import known_at
from warehouse.tables.inputs import INPUTS
from warehouse.tables.run import KNOWN_INPUTS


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
