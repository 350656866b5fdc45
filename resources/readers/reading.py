"""One file as one table."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from comptariff.errors import InputError, did_you_mean
from comptariff.names import squeeze
from resources.readers.checks.cut_short import whole_rows
from resources.readers.checks.keys import Joined, first_of_each_key
from resources.readers.checks.row_rules import check_rows
from resources.readers.checks.totals_rows import without_totals
from resources.readers.findings import Findings, shown
from resources.readers.formats.any_file import Source, read_grids
from resources.readers.grid import Grid, HeaderScore
from resources.readers.header import check_mapping, header_score, match_columns
from resources.readers.life_table import as_mortality_rows, life_table_score
from resources.readers.settings import FileFormat
from resources.readers.values.numbers import MONEY_KINDS
from resources.readers.values.typed_columns import Part, convert, settle_codes
from warehouse.dictionary import Column, Kind, Table
from warehouse.tables.inputs import MORTALITY

if TYPE_CHECKING:
    import pandas as pd

_ARROW_TYPES = {
    "VARCHAR": pa.string(),
    "BOOLEAN": pa.bool_(),
    "DATE": pa.date32(),
    "INTEGER": pa.int32(),
    "BIGINT": pa.int64(),
    "DOUBLE": pa.float64(),
    "DECIMAL(18, 6)": pa.decimal128(18, 6),
    "DECIMAL(38, 6)": pa.decimal128(38, 6),
}

PartReader = Callable[[Grid, Mapping[str, str], Source, Findings], tuple[Grid, Part]]


def arrow_type(column: Column) -> pa.DataType:
    return _ARROW_TYPES[column.sql_type]


@dataclass(frozen=True)
class TableRead:
    frame: "pd.DataFrame"
    """The rows in file order: every column of the table, then an open table's further ones."""
    warnings: tuple[str, ...]
    headers: Mapping[str, str]
    """The file's own name for each column that it has. The frame's other columns are blank."""
    _grids: Sequence[Grid] = field(repr=False)

    @cached_property
    def original(self) -> "pd.DataFrame":
        """The same rows with the file's own headers and cell text."""
        tables = []
        headers: dict[str, str] = {}
        for grid in self._grids:
            # Sheets may order their columns differently, and a header may occur twice.
            keys = [f"{grid.header[:at].count(name)} {name}" for at, name in enumerate(grid.header)]
            headers |= dict(zip(keys, grid.header, strict=True))
            tables.append(pa.table([cells.text for cells in grid.columns], names=keys))
        frame = pa.concat_tables(tables, promote_options="default").to_pandas().fillna("")
        return frame.set_axis(list(headers.values()), axis="columns")

    def place_of(self, row: int) -> str:
        """The file and line of a row of the frame, for a message."""
        for grid in self._grids[:-1]:
            if row < len(grid):
                return grid.place.of(row)
            row -= len(grid)
        return self._grids[-1].place.of(row)


def read_table(
    path: Path,
    table: Table,
    file_format: FileFormat | None = None,
    columns: Mapping[str, str] | None = None,
    *,
    nace_codes: Iterable[str] = (),
    postcodes: Iterable[str] = (),
    usual_columns: Mapping[str, str] | None = None,
    where: str | None = None,
    only_rows: Sequence[tuple[str, str]] = (),
    allow_blanks: bool = False,
    reader: PartReader | None = None,
) -> TableRead:
    """Read a file, or raise one `InputError` with all its problems.

    `columns` maps our names to the file's; so does `usual_columns`, where the file has them.
    `nace_codes` and `postcodes` are the codes that a tariff knows: a few rows cannot show by
    themselves whether 1110 is 11.10 or 01.110. `only_rows` pairs columns of the file with the
    values that the rows to read have there. With `allow_blanks` a required value may be missing.
    `reader` types each grid, where a project's conventions apply.
    """
    written = file_format or FileFormat()
    source = Source(Path(path), where or str(path), written, None, tuple(only_rows), allow_blanks)
    mapping = check_mapping(table, columns or {}, "--column")
    findings = Findings()
    usual = check_mapping(table, usual_columns or {}, "tariff.toml, [columns]")
    grids = list(read_grids(source, table_score(table, usual | mapping), table.name, findings))
    headers = {squeeze(name) for grid in grids for name in grid.header}
    mapping = {ours: name for ours, name in usual.items() if squeeze(name) in headers} | mapping
    known = {Kind.NACE: set(nace_codes), Kind.POSTCODE: set(postcodes)}
    return table_from_grid(grids, table, mapping, source, findings, known, reader)


def table_score(table: Table, mapping: Mapping[str, str]) -> HeaderScore:
    """How to know the header of a table. A life table has many."""
    return (
        life_table_score(mapping) if table.name == MORTALITY.name else header_score(table, mapping)
    )


def table_from_grid(
    grid: Grid | Sequence[Grid],
    table: Table,
    mapping: Mapping[str, str],
    source: Source,
    findings: Findings,
    known: Mapping[Kind, set[str]] | None = None,
    reader: PartReader | None = None,
) -> TableRead:
    """The rows of one grid, or of a file's several sheets or parts."""
    whole = [grid] if isinstance(grid, Grid) else grid
    read = [
        reader(each, mapping, source, findings)
        if reader
        else read_part(each, table, mapping, source, findings, staging=False)
        for each in whole
    ]
    grids, parts = zip(*read, strict=True)
    header = [name for each in grids for name in each.header]
    check_mapped(parts, header, table, mapping, source.where, findings)
    if not any(map(len, grids)):
        findings.raise_problems()
        raise InputError(f"{source.where}: there are no rows below the header.")
    settle_codes([(table, part) for part in parts], findings, known)
    if not all(part.values for part in parts):
        findings.raise_problems()
        raise InputError(f"{source.where}: none of the columns {', '.join(table.names)} is there.")
    joined = Joined(parts)
    # Without a key, two claims of one size in two sheets are two claims.
    keep = np.ones(len(joined.rows), bool)
    if set(table.key) & set(joined.rows.column_names):
        copies = source.file_format.repeats_are_copies
        keep = first_of_each_key(joined, table, findings, repeats_are_copies=copies)
    findings.raise_problems()
    kept = list(map(Grid.filter, grids, np.split(keep, np.cumsum(joined.sizes))))
    headers = {ours: theirs for part in parts for ours, theirs in part.headers.items()}
    return TableRead(_as_frame(joined.rows.filter(keep), table), findings.warnings, headers, kept)


def read_part(
    grid: Grid,
    table: Table,
    mapping: Mapping[str, str],
    source: Source,
    findings: Findings,
    *,
    staging: bool,
) -> tuple[Grid, Part]:
    """The grid's rows of data, and their values. Staging has exact money and keeps no text."""
    if table.name == MORTALITY.name:
        grid, mapping = as_mortality_rows(grid, mapping, source, findings)
    match = match_columns(grid, table, mapping, source, findings)
    placed = [(table[name], at) for name, at in match.known.items()]
    for column, at in placed:
        if column.kind in (*MONEY_KINDS, Kind.NUMBER) and grid.header[at] in grid.merged:
            findings.problems.append(
                f"{grid.place.file}, row {grid.merged[grid.header[at]]}, column "
                f"{shown(grid.header[at])}: the amount is merged over several rows, so it could "
                "be their total or hold for each. Give each row its own amount."
            )
    body = whole_rows(without_totals(grid, placed, findings), findings)
    if staging and body is not grid:
        grid.columns.clear()
    spent = body if staging else replace(body, columns=list(body.columns))
    part = convert(spent, table, match, source, findings, exact=staging)
    check_rows(part, table, source, findings)
    return body, part


def check_mapped(
    parts: Iterable[Part],
    header: Iterable[str],
    table: Table,
    mapping: Mapping[str, str],
    where: str,
    findings: Findings,
) -> None:
    """A mapping that no file answers is a slip, even where the column is optional."""
    found = {name for part in parts for name in part.headers}
    required = {column.name for column in table.columns if column.required}
    for ours, theirs in mapping.items():
        if ours not in found | required:
            findings.problems.append(
                f"{where}: no column {shown(theirs)}, which the mapping gives for {ours}."
                f"{did_you_mean(theirs, header)} Correct the mapping, or remove it."
            )


def _as_frame(rows: pa.Table, table: Table) -> "pd.DataFrame":
    import pandas as pd

    series = {}
    for name in dict.fromkeys([*table.names, *rows.column_names]):
        if name in rows.column_names:
            values = rows[name]
        else:
            kind = arrow_type(table[name])
            values = pa.nulls(len(rows), pa.float64() if pa.types.is_decimal(kind) else kind)
        if pa.types.is_date(values.type):
            values = pc.cast(values, pa.timestamp("us"))
        elif pa.types.is_integer(values.type):
            values = pc.cast(values, pa.int64())
        nullable = {pa.bool_(): pd.BooleanDtype()}
        if values.null_count:
            nullable[pa.int64()] = pd.Int64Dtype()
        series[name] = pa.table({name: values}).to_pandas(types_mapper=nullable.get)[name]
    return pd.DataFrame(series)
