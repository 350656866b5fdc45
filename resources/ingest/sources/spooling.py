"""Batches of rows to one Parquet file, without holding more than one batch."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from comptariff.errors import InputError, examples
from resources.ingest.sources.database import Batch

_MOST_DECIMALS = 15
_PLAIN = {type(None), str, bool, int, float, Decimal, date, datetime}


def spool(batches: Iterable[Batch], path: Path, where: str) -> int:
    """Write the rows, and give their number. A column's type is known only after the last."""
    parts: list[Path] = []
    schemas, rows_in_all = [], 0
    for names, rows in batches:
        lowered = [name.lower() for name in names]
        if twice := sorted({name for name in lowered if lowered.count(name) > 1}):
            raise InputError(f"{where}: the query gives {examples(twice)} twice. Select it once.")
        table = pa.table([_array(values) for values in zip(*rows, strict=True)], names=names)
        parts.append(path.with_suffix(f".{len(parts)}"))
        pq.write_table(table, parts[-1])
        schemas.append(table.schema)
        rows_in_all += len(table)
    if parts:
        write_joined(map(pq.read_table, parts), common_schema(schemas), path)
    return rows_in_all


def write_joined(tables: Iterable[pa.Table], schema: pa.Schema, path: Path) -> None:
    """One file of all the tables' rows. A column that a table lacks is blank in its rows."""
    with pq.ParquetWriter(path, schema, write_page_checksum=True) as writer:
        for table in tables:
            columns = [
                table[field.name].cast(field.type)
                if field.name in table.column_names
                else pa.nulls(len(table), field.type)
                for field in schema
            ]
            writer.write_table(pa.table(columns, schema=schema))


def common_schema(schemas: Sequence[pa.Schema]) -> pa.Schema:
    """Each column's narrowest type that holds all its values; text where there is none."""
    fields = []
    for name in dict.fromkeys(name for schema in schemas for name in schema.names):
        own = [pa.schema([schema.field(name)]) for schema in schemas if name in schema.names]
        try:
            fields.append(pa.unify_schemas(own, promote_options="permissive").field(0))
        except pa.ArrowException:
            fields.append(pa.field(name, pa.string()))
    return pa.schema(fields)


def _array(values: Sequence[Any]) -> pa.Array:
    kinds = set(map(type, values))
    # SQLite lets a column mix its types. As text, the reader can point at the odd value.
    if kinds <= _PLAIN and (len(kinds - {type(None)}) <= 1 or kinds <= {type(None), int, float}):
        try:
            array = pa.array(values)
            return _trimmed(array) if pa.types.is_decimal(array.type) else array
        except (pa.ArrowException, OverflowError):
            pass
    return pa.array([None if value is None else str(value) for value in values], pa.string())


def _trimmed(numbers: pa.Array) -> pa.Array:
    """A product of quotients in SQL has more decimals than DuckDB can hold."""
    digits, scale = numbers.type.precision - numbers.type.scale, numbers.type.scale
    if 0 <= scale <= _MOST_DECIMALS:
        return numbers
    scale = min(max(scale, 0), _MOST_DECIMALS)
    # One more digit, for a value that is rounded up to it.
    wide = numbers.cast(pa.decimal256(76, max(numbers.type.scale, 0)))
    return pc.round(wide, scale).cast(pa.decimal128(min(max(digits, 0) + 1 + scale, 38), scale))
