"""Parquet files. Their typed values become text, so that one set of rules converts every file."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from comptariff.errors import InputError
from resources.readers.checks import limits
from resources.readers.grid import Cells, Grid, Place

_EXACT_INTEGERS = 2.0**53


def read_parquet(path: Path, where: str) -> Grid:
    try:
        # An open file, because Arrow takes some names for web addresses.
        with pa.OSFile(str(path)) as file:
            return typed_grid(_read(file, where), where)
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, MemoryError) as error:
        raise InputError(
            f"{where}: the Parquet file is damaged or cut short. Extract it again."
        ) from error


def typed_grid(table: pa.Table, where: str) -> Grid:
    place = Place(where, "row", np.arange(1, len(table) + 1, dtype=np.int32))
    return Grid(place, table.column_names, [_as_cells(column) for column in table.columns])


def _read(file: pa.NativeFile, where: str) -> pa.Table:
    metadata = pq.read_metadata(file)
    groups = [metadata.row_group(at) for at in range(metadata.num_row_groups)]
    rows = sum(group.num_rows for group in groups)
    limits.check_shape(rows, metadata.num_columns, where)
    size = sum(group.total_byte_size for group in groups)
    limits.refuse_above(limits.FILE_BYTES, size, "bytes unpacked", where)
    # Text stays encoded until its size is known: one long value can stand for a million cells.
    paths = [metadata.schema.column(at).path for at in range(metadata.num_columns)]
    table = pq.ParquetFile(file, read_dictionary=paths, page_checksum_verification=True).read()
    table.validate(full=True)
    if len(table) != metadata.num_rows:
        raise pa.ArrowInvalid("Rows are missing.")
    size = sum(_text_bytes(chunk) for column in table.columns for chunk in column.chunks)
    limits.refuse_above(limits.FILE_BYTES, size, "bytes unpacked", where)
    return table


def _is_text(kind: pa.DataType) -> bool:
    return "string" in str(kind) or "binary" in str(kind)


def _text_bytes(chunk: pa.Array) -> int:
    if not (pa.types.is_dictionary(chunk.type) and _is_text(chunk.type)):
        return 0
    lengths = pc.binary_length(chunk.dictionary.cast(pa.large_binary()))
    return pc.sum(lengths.take(chunk.indices)).as_py() or 0


def _as_cells(column: pa.ChunkedArray) -> Cells:
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    kind = column.type
    if pa.types.is_nested(kind) or isinstance(kind, pa.BaseExtensionType):
        values = ["" if value is None else str(value) for value in column.to_pylist()]
        return Cells(pa.chunked_array([values], pa.string()))
    if pa.types.is_timestamp(kind):
        # Other times keep their zone in the text, and are moved to the project's as dates are read.
        clock = pc.local_timestamp(column) if kind.tz else column
        if pc.all(pc.equal(clock, pc.floor_temporal(clock, unit="day"))).as_py():
            column = clock.cast(pa.date32())
    if pa.types.is_floating(kind):
        column = pc.if_else(pc.is_nan(column), None, column)
        # Long identifiers that became floats must not turn into 1.2e+11.
        whole = pc.and_(
            pc.equal(column, pc.floor(column)), pc.less(pc.abs(column), _EXACT_INTEGERS)
        )
        if pc.all(whole).as_py():
            column = column.cast(pa.int64())
    if pa.types.is_decimal(kind) and pc.all(pc.equal(column, pc.floor(column))).as_py():
        # Databases export identifiers as NUMBER(38, 10).
        column = column.cast(pa.decimal256(76, 0))
    try:
        text = pc.fill_null(column.cast(pa.string()), "")
    except pa.ArrowInvalid:
        if not _is_text(kind):
            raise
        # Bytes that are not text. The mark for a damaged character refuses them where they count.
        values = [(value or b"").decode(errors="replace") for value in column.to_pylist()]
        text = pa.chunked_array([values], pa.string())
    return Cells(text, None if _is_text(kind) else np.ones(len(text), bool))
