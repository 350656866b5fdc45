"""A project's inputs, checked in one pass and written as one clean Parquet file each."""

from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from pydantic import BaseModel, ConfigDict

from comptariff.errors import did_you_mean
from comptariff.run.findings import Doubt
from resources.ingest.discovery import sort_files
from resources.ingest.shapes.layout import Layout, lay_out
from resources.ingest.shapes.notes import ShapeFindings
from resources.ingest.shapes.recodes import Recodes
from resources.ingest.shapes.recoding import recoded_columns
from resources.ingest.shapes.standard import standard_rows
from resources.ingest.unread_files import check_unread_file
from resources.readers.findings import Findings, listed, shown
from resources.readers.formats.any_file import Source, read_grids
from resources.readers.reading import arrow_type, check_mapped
from resources.readers.settings import InputSettings, TheirName
from resources.readers.values.numbers import MONEY_KINDS
from resources.readers.values.typed_columns import Part
from warehouse.dictionary import Table
from warehouse.memory import release_memory
from warehouse.tables.inputs import EXPOSURE, INPUTS, RECODES

_ROWS_IN_A_GROUP = 245_760


class StagedInput(BaseModel):
    model_config = ConfigDict(frozen=True)

    files: tuple[str, ...]
    """The files that gave rows, as "inputs/claims.csv"."""
    rows: int
    further_columns: tuple[str, ...]
    totals: dict[str, Decimal]
    """The sum of each money column, net of repeated rows."""


class StagedInputs(BaseModel):
    model_config = ConfigDict(frozen=True)

    inputs: dict[str, StagedInput]
    warnings: tuple[str, ...]
    understood: tuple[str, ...] = ()
    """How the book was reshaped, in sentences."""
    doubts: tuple[Doubt, ...] = ()
    """What the rows as written show of a misreading."""
    unit: str | None = None
    """That of the exposure, where it is not money."""


def stage_inputs(
    inputs_folder: Path,
    target_folder: Path,
    settings: InputSettings | None = None,
    columns: Mapping[str, Mapping[str, TheirName]] | None = None,
    names: Mapping[Path, str] | None = None,
    only: Mapping[str, list[Path]] | None = None,
) -> StagedInputs:
    """Check every input, and write `<target_folder>/<name>.parquet` for each that has rows.

    Any problem raises one `InputError` that lists them all, and nothing is written. The rows are
    in the standard shape; further columns follow the dictionary's, in the order of their names.
    `names` say what messages call a file, where that is not its path. `only` gives some inputs'
    files, to check in place of the folder's.
    """
    staged = _stage(
        inputs_folder, target_folder, settings or InputSettings(), columns or {}, names or {}, only
    )
    # Arrow would keep the freed memory for itself, and the rest of the run needs it.
    pa.default_memory_pool().release_unused()
    release_memory()
    return staged


def _stage(
    inputs_folder: Path,
    target_folder: Path,
    settings: InputSettings,
    columns: Mapping[str, Mapping[str, TheirName]],
    names: Mapping[Path, str],
    only: Mapping[str, list[Path]] | None,
) -> StagedInputs:
    findings = ShapeFindings(whole_book=not only)
    layouts = _layouts(settings, columns, findings)
    files = _read_files(inputs_folder, settings, layouts, names, only, findings)
    for parts in files.values():
        _warn_of_uneven_columns(parts, findings)
    every_part = {name: list(parts.values()) for name, parts in files.items()}
    rows = standard_rows(every_part, layouts, settings, findings)
    target_folder.mkdir(parents=True, exist_ok=True)
    staged = {}
    for name, table in INPUTS.items():
        path = target_folder / f"{name}.parquet"
        if name in rows:
            staged[name] = _write(rows[name], table, path, tuple(files[name]))
        else:
            path.unlink(missing_ok=True)
    return StagedInputs(
        inputs=staged,
        warnings=findings.warnings,
        understood=tuple(findings.understood),
        doubts=tuple(findings.doubts),
        unit=settings.exposure.unit,
    )


def _layouts(
    settings: InputSettings, columns: Mapping[str, Mapping[str, TheirName]], findings: Findings
) -> dict[str, Layout]:
    """The layout of each input whose mapping is sound."""
    for name in columns:
        if name not in INPUTS:
            nearest = did_you_mean(name, INPUTS)
            findings.problems.append(f"tariff.toml, [columns.{name}]: no such input.{nearest}")
    layouts = {}
    for name, table in INPUTS.items():
        with findings.carrying_on():
            where = f"tariff.toml, [columns.{name}]"
            layouts[name] = lay_out(table.given, settings, columns.get(name, {}), where)
    return layouts


def _read_files(
    folder: Path,
    settings: InputSettings,
    layouts: Mapping[str, Layout],
    names: Mapping[Path, str],
    only: Mapping[str, list[Path]] | None,
    findings: Findings,
) -> dict[str, dict[str, Part]]:
    """The rows of each input that has any, by file."""

    def where(path: Path) -> str:
        shown = names.get(path) or (folder.name / path.relative_to(folder)).as_posix()
        return shown.encode(errors="replace").decode()

    found, strays = sort_files(folder)
    if only:
        found, strays = dict(only), {}
    columns = {name: layout.first_names for name, layout in layouts.items()}
    for path, suggested in strays.items():
        check_unread_file(path, where(path), suggested, settings, columns, findings)
    files: dict[str, dict[str, Part]] = {}
    recodes = Recodes({})
    # The recodes come first, since they say which choices may be written as codes.
    for name in sorted(layouts, key=lambda name: name != RECODES.name):
        problems, file_format = len(findings.problems), settings.format_of(name)
        sources = [Source(path, where(path), file_format, name) for path in found.get(name, [])]
        layout = replace(layouts[name], table=recodes.as_text(layouts[name].table))
        if parts := _read_input(sources, layout, findings):
            files[name] = parts
        if name == RECODES.name:
            recodes = recoded_columns(list(parts.values()), layouts)
        lacking = name == EXPOSURE.name and not (only or name in files)
        if lacking and len(findings.problems) == problems:
            unread = listed([where(path) for path in strays])
            findings.problems.append(
                f"{folder.name}: no exposure rows. Put contract_id, accident_year and payroll in "
                f"{folder.name}/exposure.csv, or in a workbook or Parquet file of that name."
                + (f" Not read, because of their names or types: {unread}." if unread else "")
            )
    return files


def _read_input(sources: list[Source], layout: Layout, findings: Findings) -> dict[str, Part]:
    parts: dict[str, Part] = {}
    headers: list[str] = []
    for source in sources:
        with findings.carrying_on():
            for grid in read_grids(source, layout.score, layout.table.name, findings):
                where = grid.place.file
                if not len(grid) and layout.score(grid.header) >= 1 and grid.open_line is None:
                    findings.warn(where, "no rows below the header, so left out.")
                    continue
                headers += grid.header
                _, part = layout.read(grid, source, findings)
                if len(part.faulty) and part.values:
                    # Two files in an archive can have one name, and long names are shown cut.
                    parts[where + f" ({len(parts) + 1})" * (where in parts)] = part
                else:
                    findings.warn(where, "no rows below the header, so left out.")
    if parts:
        table, mapping = layout.table, layout.first_names
        check_mapped(parts.values(), headers, table, mapping, listed(list(parts)), findings)
    return parts


def _warn_of_uneven_columns(parts: Mapping[str, Part], findings: Findings) -> None:
    everywhere = dict.fromkeys(name for part in parts.values() for name in part.values)
    for where, part in parts.items():
        if lacking := [shown(name) for name in everywhere if name not in part.values]:
            findings.warn(
                where, f"no column {listed(lacking)} as in the input's other files; left blank."
            )


def _write(rows: pa.Table, table: Table, path: Path, files: tuple[str, ...]) -> StagedInput:
    further = sorted(set(rows.column_names) - set(table.names))
    types = {column.name: arrow_type(column) for column in table.columns}
    schema = pa.schema(types | dict.fromkeys(further, pa.string()))
    totals = {column.name: Decimal(0) for column in table.columns if column.kind in MONEY_KINDS}
    # Dictionary pages would halve the file and triple the time, and it is read only once.
    with (
        pa.OSFile(str(path), "wb") as file,
        pq.ParquetWriter(
            file, schema, use_dictionary=False, store_decimal_as_integer=True
        ) as writer,
    ):
        for start in range(0, len(rows), _ROWS_IN_A_GROUP):
            group = rows.slice(start, _ROWS_IN_A_GROUP)
            values = {
                name: group[name] if name in rows.column_names else pa.nulls(len(group), kind)
                for name, kind in zip(schema.names, schema.types, strict=True)
            }
            writer.write_table(pa.table(values, schema=schema))
            for name in totals:
                totals[name] += pc.sum(values[name], min_count=0).as_py()
    return StagedInput(files=files, rows=len(rows), further_columns=tuple(further), totals=totals)
