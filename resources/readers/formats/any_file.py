"""Any file as a grid without its empty rows and columns."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from comptariff.errors import InputError, counted
from resources.readers.checks import limits
from resources.readers.findings import Findings, shown
from resources.readers.formats.delimited import read_delimited
from resources.readers.formats.eiopa import is_eiopa, read_eiopa
from resources.readers.formats.parquet import read_parquet
from resources.readers.formats.workbook import open_workbook, read_sheet
from resources.readers.grid import Grid, HeaderScore, Mask, filled, mask
from resources.readers.settings import CurveFormat, FileFormat

_TEXT, _XLSX, _PARQUET = "text", "an xlsx workbook or another zip file", "Parquet"
TYPES_BY_SUFFIX = {".csv": _TEXT, ".tsv": _TEXT, ".xlsx": _XLSX, ".parquet": _PARQUET}
_TYPES_BY_START = {
    b"PK\x03\x04": _XLSX,
    b"PAR1\x15": _PARQUET,
    b"\xd0\xcf\x11\xe0": "an old xls workbook, or one with a password",
    b"\x1f\x8b": "a gzip archive",
    b"%PDF": "a PDF document",
}


@dataclass(frozen=True)
class Source:
    """A file to read, and how to speak of it and of its settings."""

    path: Path
    where: str
    file_format: FileFormat
    input_name: str | None = None
    """The input that it belongs to, if it is in a project and not named on the command line."""

    def setting(self, key: str) -> str:
        if self.input_name is None:
            return "--" + key.replace("_", "-")
        return f"{key} under [inputs.{self.input_name}] in tariff.toml"

    def mapping(self, ours: str) -> str:
        if self.input_name is None:
            return f"--column {ours}=THEIRS"
        return f'{ours} = "…" under [columns.{self.input_name}] in tariff.toml'


def read_grid(source: Source, score: HeaderScore, table_name: str, findings: Findings) -> Grid:
    try:
        grid = _read_by_type(source, score, table_name, findings)
    except OSError as error:
        reason = (error.strerror or "unknown cause").lower()
        raise InputError(
            f"{source.where}: cannot be read ({reason}). Check its name, and that no other "
            "program has locked it."
        ) from error
    _check_cell_lengths(grid)
    _check_titles(grid, findings)
    grid = grid.filter(~_rows_where_all(grid, lambda text, _: pc.equal(text, "")))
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
    return replace(grid, header=header, columns=columns)


def _read_by_type(source: Source, score: HeaderScore, table_name: str, findings: Findings) -> Grid:
    path, where, file_format = source.path, source.where, source.file_format
    found = _file_type(path, where)
    if found == _TEXT:
        return read_delimited(path, where, score, file_format.encoding, findings)
    if found == _PARQUET:
        return read_parquet(path, where)
    with open_workbook(path, where) as book:
        if table_name == "curve" and is_eiopa(book):
            choice = file_format if isinstance(file_format, CurveFormat) else CurveFormat()
            return read_eiopa(book, choice)
        setting = source.setting("sheet")
        return read_sheet(book, score, file_format.sheet, table_name, setting, findings)


def _file_type(path: Path, where: str) -> str:
    size = path.stat().st_size
    if not path.is_file():
        raise InputError(f"{where}: not a file. Name a CSV, TSV, xlsx or Parquet file.")
    if size == 0:
        raise InputError(f"{where}: the file is empty. Extract it again, or remove it.")
    limits.refuse_above(limits.FILE_BYTES, size, "bytes", where)
    with path.open("rb") as file:
        start = file.read(8)
    found = next((kind for mark, kind in _TYPES_BY_START.items() if start.startswith(mark)), _TEXT)
    if found not in TYPES_BY_SUFFIX.values():
        raise InputError(f"{where}: this is {found}. Save it as CSV, or as plain xlsx.")
    if found != TYPES_BY_SUFFIX.get(path.suffix.lower(), found):
        content = "is damaged, or holds something else" if found == _TEXT else f"is {found}"
        raise InputError(
            f"{where}: the name ends in {path.suffix}, but the file {content}. "
            "Give it the right ending, or extract it again."
        )
    return found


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
    titles = [row for row in grid.titles if filled(row)]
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
            f"with {shown(' '.join(titles[0]).strip())}. Move the header to the top."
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
        if rows.all():
            rows = mask(test(pc.utf8_trim_whitespace(cells.text), name.strip()))
        else:
            text = pc.utf8_trim_whitespace(cells.text.filter(rows))
            rows[rows.copy()] = mask(test(text, name.strip()))
        if not rows.any():
            break
    return rows
