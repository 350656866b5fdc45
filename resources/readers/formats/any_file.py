"""Any file as a grid without its empty rows and columns."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from comptariff.errors import InputError, counted
from resources.readers.checks import limits
from resources.readers.findings import Findings, listed, shown
from resources.readers.formats import file_types
from resources.readers.formats.archives import unpack_gzip, unpack_zip
from resources.readers.formats.delimited import read_delimited
from resources.readers.formats.eiopa import is_eiopa, read_eiopa
from resources.readers.formats.parquet import read_parquet
from resources.readers.formats.sas import read_sas
from resources.readers.formats.sheets import read_sheets
from resources.readers.formats.workbook import open_workbook
from resources.readers.grid import Grid, HeaderScore, Mask, filled, is_made_of, mask
from resources.readers.row_filter import rows_where
from resources.readers.settings import CurveFormat, FileFormat

_ARCHIVES = {file_types.ZIP: unpack_zip, file_types.GZIP: unpack_gzip}
# What SQL clients draw their lines with.
_RULER = "-=+:"
_VISIBLE = bytes(range(ord("!"), ord("~") + 1))


@dataclass(frozen=True)
class Source:
    """A file to read, and how to speak of it and of its settings."""

    path: Path
    where: str
    file_format: FileFormat
    input_name: str | None = None
    """The input that it belongs to, if it is in a project and not named on the command line."""
    only_rows: tuple[tuple[str, str], ...] = ()
    """Columns of the file, each with a value that the rows to read have there."""
    allows_blanks: bool = False
    """Whether a row may lack a required value, because the caller will skip it."""

    def setting(self, key: str) -> str:
        if self.input_name is None:
            return "--" + key.replace("_", "-")
        return f"{key} under [inputs.{self.input_name}] in tariff.toml"

    def mapping(self, ours: str) -> str:
        if self.input_name is None:
            return f"--column {ours}=THEIRS"
        return f'{ours} = "…" under [columns.{self.input_name}] in tariff.toml'


def read_grid(source: Source, score: HeaderScore, table_name: str, findings: Findings) -> Grid:
    """The one table of a file that cannot have parts, such as a triangle's."""
    grids = list(read_grids(source, score, table_name, findings))
    if len(grids) > 1:
        raise InputError(
            f"{source.where} holds several tables: {listed([grid.place.file for grid in grids])}. "
            f"Name one sheet with {source.setting('sheet')}, or take one file out of the archive."
        )
    return grids[0]


def read_grids(
    source: Source, score: HeaderScore, table_name: str, findings: Findings
) -> Iterator[Grid]:
    """The parts of a table: one for a plain file, or one for each sheet or file in an archive."""
    try:
        for part, kind in _unpacked(source, findings):
            grids = _read_by_type(part, kind, score, table_name, findings)
            while grids:
                # No reference stays here, so that the caller can free the text as it converts it.
                yield rows_where(tidied(grids.pop(0), findings), source.only_rows)
    except OSError as error:
        reason = (error.strerror or "unknown cause").lower()
        raise InputError(
            f"{source.where}: cannot be read ({reason}). Check its name, and that no other "
            "program has locked it."
        ) from error


def tidied(grid: Grid, findings: Findings) -> Grid:
    """The grid without empty rows and columns, ruled lines and repeats of its header."""
    _check_cell_lengths(grid)
    _check_titles(grid, findings)
    grid = grid.filter(~_blank_or_ruled(grid))
    headers = _rows_where_all(grid, pc.equal)
    if headers.any():
        findings.warn(grid.place.file, "the header is repeated among the rows, and was skipped.")
        grid = grid.filter(~headers)
    used = [
        at
        for at, (name, cells) in enumerate(zip(grid.header, grid.columns, strict=True))
        if name.strip() or pc.any(pc.not_equal(pc.utf8_trim_whitespace(cells.text), "")).as_py()
    ]
    header, columns = [grid.header[at] for at in used], [grid.columns[at] for at in used]
    return replace(grid, header=header, columns=columns, positions=used)


def _unpacked(source: Source, findings: Findings) -> Iterator[tuple[Source, str]]:
    """The file itself, or each file in an archive; and its type."""
    outer = file_types.file_type(source.path, source.path.name, source.where)
    if outer not in _ARCHIVES:
        yield source, outer
        return
    is_empty = True
    for name, path in _ARCHIVES[outer](source.path, source.where):
        where = source.where
        if outer == file_types.ZIP:
            where += f", file {shown(name)}"
            if any(map(file_types.CLUTTER.fullmatch, set(PurePosixPath(name).parts) - {".."})):
                continue
            if file_types.is_document(path, name):
                findings.warn(where, "not read, because it is not a table.")
                continue
        kind, is_empty = file_types.file_type(path, name, where), False
        if kind in _ARCHIVES:
            raise InputError(f"{where}: an archive inside an archive. Unpack the outer one.")
        yield replace(source, path=path, where=where), kind
    if is_empty:
        raise InputError(f"{source.where}: the archive holds no table. Extract it again.")


def _read_by_type(
    source: Source, kind: str, score: HeaderScore, table_name: str, findings: Findings
) -> list[Grid]:
    path, where, file_format = source.path, source.where, source.file_format
    if kind == file_types.TEXT:
        return [read_delimited(path, where, score, file_format.encoding, findings)]
    if kind == file_types.PARQUET:
        return [read_parquet(path, where)]
    if kind == file_types.SAS:
        return [read_sas(path, where, file_format.encoding)]
    with open_workbook(path, where) as book:
        if table_name == "curve" and is_eiopa(book):
            choice = file_format if isinstance(file_format, CurveFormat) else CurveFormat()
            return [read_eiopa(book, choice)]
        setting = source.setting("sheet")
        return read_sheets(book, score, file_format.sheet, table_name, setting, findings)


def _blank_or_ruled(grid: Grid) -> Mask:
    rows = _rows_where_all(grid, lambda text, _: pc.equal(pc.ascii_ltrim(text, f"{_RULER} "), ""))
    if rows.any():
        # A row of single dashes is no line: it is a row whose values are all missing.
        texts = [pc.utf8_trim_whitespace(cells.text.filter(rows)) for cells in grid.columns]
        longest = np.max([pc.binary_length(text).to_numpy() for text in texts], axis=0, initial=0)
        rows[rows.copy()] = (longest == 0) | (longest > 2)
    return rows


def _check_cell_lengths(grid: Grid) -> None:
    longest = max(map(len, grid.header), default=0)
    limits.refuse_above(limits.CELL_CHARACTERS, longest, "characters in a header", grid.place.file)
    for name, cells in zip(grid.header, grid.columns, strict=True):
        if (pc.max(pc.binary_length(cells.text)).as_py() or 0) <= limits.CELL_CHARACTERS:
            continue
        rows = np.flatnonzero(mask(pc.greater(pc.utf8_length(cells.text), limits.CELL_CHARACTERS)))
        if len(rows):
            what = f"the cell is above the limit of {limits.CELL_CHARACTERS:,} characters"
            raise InputError(grid.place.describe(rows, what, "Shorten it.", name))


def _check_titles(grid: Grid, findings: Findings) -> None:
    titles = [row for row in grid.titles if "".join(row).strip().strip(f"{_RULER} ")]
    like_data = [
        row
        for row in titles
        if filled(row) > filled(grid.header) / 2
        and re.fullmatch(r"\S*\d\S*", next(cell.strip() for cell in row if cell.strip()))
        and any(re.fullmatch(r"-?\d[\d.,]*", cell.strip()) for cell in row)
    ]
    if like_data and len(like_data) == len(titles) and filled(grid.header) > 1:
        raise InputError(
            f"{grid.place.file}: {counted(len(titles), 'row')} of data above the header, starting "
            f"with {shown(' '.join(titles[0]).strip())}. Move the header above all the rows."
        )
    if titles:
        findings.warn(
            grid.place.file,
            f"skipped {counted(len(titles), 'title row')} above the header, starting with "
            f"{shown(' '.join(titles[0]).strip())}.",
        )


def _rows_where_all(grid: Grid, test: Callable[[pa.ChunkedArray, str], pa.ChunkedArray]) -> Mask:
    """The rows in which every cell passes a test against its header. Mostly one column tells."""
    rows = np.ones(len(grid), bool)
    for name, cells in zip(grid.header, grid.columns, strict=True):
        text = cells.text if rows.all() else cells.text.filter(rows)
        if not all(is_made_of(chunk, _VISIBLE) for chunk in text.chunks):
            text = pc.utf8_trim_whitespace(text)
        rows[rows.copy()] = mask(test(text, name.strip()))
        if not rows.any():
            break
    return rows
