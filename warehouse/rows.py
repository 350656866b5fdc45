"""Moving rows between frames and tables."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from duckdb import DuckDBPyConnection

from warehouse.dictionary import Kind, Table, quote
from warehouse.tables.inputs import INPUTS

# Frames hold money as floats, and every whole number in one width.
_FRAME_TYPES = {Kind.MONEY: "DOUBLE", Kind.TOTAL: "DOUBLE", Kind.YEAR: "BIGINT"}


@dataclass(frozen=True)
class Where:
    """A condition on rows, with its named parameters."""

    sql: str = "true"
    parameters: dict[str, object] = field(default_factory=dict)

    def __and__(self, other: "Where") -> "Where":
        return Where(f"({self.sql}) AND ({other.sql})", self.parameters | other.parameters)


EVERY_ROW = Where()


def valued_at(as_of: date) -> Where:
    """One valuation date's rows of a result table."""
    return Where("as_of = $as_of", {"as_of": as_of})


def equal(column: str, value: object) -> Where:
    return Where(f"{quote(column)} = $wanted", {"wanted": value})


def stored_columns(connection: DuckDBPyConnection, source: str) -> list[str]:
    """The columns of a table or view; `source` is SQL."""
    return [row[0] for row in connection.execute(f"DESCRIBE {source}").fetchall()]


def filled_columns(connection: DuckDBPyConnection, source: str, where: Where) -> list[str]:
    """The columns of a table or view that hold something in these rows."""
    names = stored_columns(connection, source)
    counts = ", ".join(f"count({quote(name)})" for name in names)
    query = f"SELECT {counts} FROM {source} WHERE {where.sql}"
    [filled] = connection.execute(query, where.parameters).fetchall()
    return [name for name, count in zip(names, filled, strict=True) if count]


def further_columns(
    connection: DuckDBPyConnection, table: Table, where: Where = EVERY_ROW
) -> list[str]:
    """The user's own columns that hold something in these rows, by name."""
    if not table.open:
        return []
    others = set(stored_columns(connection, quote(table.name))) - set(table.names)
    # A result's date is the warehouse's own column, and not the user's.
    others -= set() if table in INPUTS.values() else {"as_of"}
    return (
        sorted(others.intersection(filled_columns(connection, quote(table.name), where)))
        if others
        else []
    )


def ordering(table: Table) -> str:
    """The clause that puts rows in key order. A table with no key keeps its written order."""
    return f"ORDER BY {', '.join(map(quote, table.key))}" if table.key else ""


def read_rows(
    connection: DuckDBPyConnection,
    table: Table,
    where: Where = EVERY_ROW,
    columns: Sequence[str] | None = None,
    most: int | None = None,
) -> pd.DataFrame:
    """Rows in key order, so that a fit does not depend on how they were loaded."""
    if columns is None:
        columns = [*table.names, *further_columns(connection, table, where)]
    types = {column.name: _FRAME_TYPES.get(column.kind) for column in table.columns}
    selected = ", ".join(
        f"{quote(name)}::{types[name]} AS {quote(name)}" if types.get(name) else quote(name)
        for name in dict.fromkeys([*columns, *table.key])
    )
    query = f"SELECT {selected} FROM {quote(table.name)} WHERE {where.sql}"
    query += "" if most is None else f" {ordering(table)} LIMIT {most:d}"
    rows = connection.sql(query, params=where.parameters).to_arrow_table()
    # The large tables are as a rule stored in order, and sorting takes twice as long as reading.
    if _is_in_order(rows, table.key):
        rows = rows.select(columns).combine_chunks()
    else:
        order = pc.sort_indices(
            rows.select(table.key).combine_chunks(), [(n, "ascending") for n in table.key]
        )
        rows = rows.select(columns).combine_chunks().take(order)
    nullable = [n for n in columns if rows[n].type == pa.int64() and rows[n].null_count]
    frame = rows.to_pandas(date_as_object=False, types_mapper={pa.bool_(): pd.BooleanDtype()}.get)
    return frame.astype(dict.fromkeys(nullable, "Int64"))


def _is_in_order(rows: pa.Table, key: Sequence[str]) -> bool:
    tied = np.ones(max(len(rows) - 1, 0), dtype=bool)
    for column in rows.select(key).columns:
        if column.null_count < len(rows) and tied.any():
            if column.null_count:
                return False
            before, after = column[:-1], column[1:]
            if (tied & pc.greater(before, after).to_numpy()).any():
                return False
            tied &= pc.equal(before, after).to_numpy()
    return True


def first_rows(connection: DuckDBPyConnection, table: Table, most: int = 10) -> pd.DataFrame:
    return connection.execute(f"SELECT * FROM {quote(table.name)} LIMIT ?", [most]).df()


def count_rows(connection: DuckDBPyConnection, table: Table, where: Where = EVERY_ROW) -> int:
    query = f"SELECT count(*) FROM {quote(table.name)} WHERE {where.sql}"
    [(count,)] = connection.execute(query, where.parameters).fetchall()
    return count


def rows_fingerprint(connection: DuckDBPyConnection, table: Table, where: Where) -> str:
    """A text that changes when the rows do. Their order plays no part."""
    row = ", ".join(map(quote, table.names))
    query = f"SELECT count(*), sum(hash({row})) FROM {quote(table.name)} WHERE {where.sql}"
    return repr(connection.execute(query, where.parameters).fetchall())


def delete_rows(connection: DuckDBPyConnection, table: Table, where: Where) -> None:
    connection.execute(f"DELETE FROM {quote(table.name)} WHERE {where.sql}", where.parameters)


def add_columns(connection: DuckDBPyConnection, table: Table, names: Iterable[str]) -> None:
    """Give the table those of these columns that it lacks, as text. Do so before any delete."""
    present = stored_columns(connection, quote(table.name))
    for name in names:
        if name not in present:
            connection.execute(f"ALTER TABLE {quote(table.name)} ADD {quote(name)} VARCHAR")


def insert_rows(
    connection: DuckDBPyConnection, table: Table, frame: pd.DataFrame, as_of: date
) -> None:
    """Add a result's rows by column name. The frame must have the table's columns.

    Only an open table takes further ones, which `add_columns` must have made room for.
    """
    given = set(frame.columns) & set(table.names) if table.open else set(frame.columns)
    if differing := sorted(given ^ set(table.names)):
        raise ValueError(f"The rows for {table.name} differ from its definition in {differing}.")
    if frame.empty:
        return
    connection.register("new_rows", pa.Table.from_pandas(frame, preserve_index=False))
    connection.execute(
        f"INSERT INTO {quote(table.name)} BY NAME SELECT *, $as_of AS as_of FROM new_rows",
        {"as_of": as_of},
    )
    connection.unregister("new_rows")
