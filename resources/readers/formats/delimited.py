"""CSV and TSV files. Arrow splits them into cells, on all cores; nothing is typed here."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from comptariff.errors import InputError
from resources.readers.checks import limits
from resources.readers.findings import Findings
from resources.readers.formats.aligned import as_delimited, find_alignment
from resources.readers.formats.decoding import decode_blocks, detect_encoding
from resources.readers.formats.held_text import as_utf8, gather, last_byte, room_for
from resources.readers.grid import Cells, Grid, HeaderScore, Place, Rows, filled, find_header

_DELIMITERS = ",;\t|"
_ONE_COLUMN = "\x1f"
_BLOCK_BYTES = 1 << 22
_SAMPLE_CHARACTERS = 1 << 20
_UNCLOSED = "a quote opens here and is not closed"
_UNCLOSED_ADVICE = "If the file is cut short, extract it again; if not, remove the stray quote."


@dataclass(frozen=True)
class _Layout:
    delimiter: str
    titles: list[list[str]]
    header: list[str]
    header_lines: int
    """The lines up to the header's last."""
    width: int
    """The usual number of cells in a row."""
    rank: tuple[float, int]


def read_delimited(
    path: Path, where: str, score: HeaderScore, code_page: str | None, findings: Findings
) -> Grid:
    def blocks() -> Iterator[bytes]:
        with path.open("rb") as file:
            yield from iter(lambda: file.read(_BLOCK_BYTES), b"")

    encoding = detect_encoding(blocks, code_page)
    if code_page is None and not encoding.startswith("utf"):
        findings.warn(where, f"read as {encoding}, Excel's encoding in western Europe.")
    pieces = as_utf8(decode_blocks(blocks, encoding, where))
    first = next(pieces)
    sample = first[:_SAMPLE_CHARACTERS].decode(errors="ignore")
    if not sample.strip():
        raise InputError(f"{where}: the file is empty. Extract it again, or remove it.")
    layout = _find_layout(sample, score, where)
    with room_for(path) as (data, reader):
        line_ends = gather(chain([first], pieces), data, layout.width, where)
        if layout.rank[0] < 1 and (aligned := find_alignment(sample, score)).score > layout.rank[0]:
            data.seek(0)
            text = as_delimited(data.read().decode(), aligned, _ONE_COLUMN)
            layout = _layout_with(text[:_SAMPLE_CHARACTERS], _ONE_COLUMN, score, False)
            limits.check_shape(line_ends, layout.width, where)
            data.seek(0)
            data.write(text.encode())
            data.truncate()
        is_open = last_byte(data) != b"\n"
        data.write(b"\n" * is_open)
        data.seek(0)
        for _ in range(layout.header_lines):
            data.readline()
        last_line = line_ends + is_open
        table, short, long = _split(partial(reader, data.tell()), layout, where)
    place = _number_lines(table, layout, last_line, where)
    if len(long):
        raise InputError(
            place.describe(
                long,
                f"there are more cells than the header's {len(layout.header)}",
                f"A value that holds a {_spelled(layout.delimiter)} must be in double quotes.",
            )
        )
    return Grid(
        place,
        layout.header,
        [Cells(column) for column in table.columns],
        layout.titles,
        layout.delimiter,
        short_lines=place.numbers[short],
        open_line=last_line if is_open else None,
    )


def _spelled(delimiter: str) -> str:
    return {",": "comma", ";": "semicolon", "\t": "tab", _ONE_COLUMN: "space"}.get(
        delimiter, f'"{delimiter}"'
    )


def _find_layout(sample: str, score: HeaderScore, where: str) -> _Layout:
    declared = re.match(r'"?sep=(.)"?[,;\t|]*\n', sample, re.IGNORECASE)
    delimiters = declared[1] if declared and declared[1].isascii() else _DELIMITERS
    layouts = [_layout_with(sample, each, score, bool(declared)) for each in delimiters]
    layout = max(layouts, key=lambda layout: layout.rank)
    if not layout.header:
        raise InputError(
            f"{where}: no header in the first {limits.ROWS_TO_HEADER} lines, or a cell of more "
            f"than {limits.CELL_CHARACTERS:,} characters. Check that this is the right file."
        )
    if len(layout.header) == 1 and not declared:
        # With one column, a comma is a decimal mark.
        return _layout_with(sample, _ONE_COLUMN, score, False)
    return layout


def _layout_with(sample: str, delimiter: str, score: HeaderScore, declared: bool) -> _Layout:
    rows: list[list[str]] = []
    ends: list[int] = []
    try:
        reader = csv.reader(io.StringIO(sample), delimiter=delimiter)
        for row in islice(reader, 2 * limits.ROWS_TO_HEADER):
            rows.append([] if declared and not rows else row)
            ends.append(reader.line_num)
    except (csv.Error, ValueError):
        pass  # An endless cell: the rows before it still show the layout.
    if not any(map(filled, rows)):
        return _Layout(delimiter, [], [], 0, 0, (-1, 0))
    at, best = find_header([row[: limits.COLUMNS + 1] for row in rows], score)
    header, body = rows[at], [row for row in rows[at + 1 :] if filled(row)]
    if _has_row_names(header, body):
        header = ["", *header]
    usual = Counter(map(len, body)).most_common(1)[0][0] if body else 0
    width = max(usual, len(header))
    return _Layout(delimiter, rows[:at], header, ends[at], width, (best, filled(header)))


def _has_row_names(header: list[str], body: list[list[str]]) -> bool:
    """R's write.table numbers the rows in a column that has no cell in the header."""
    return (
        len(body) > 2
        and all(len(row) == len(header) + 1 for row in body[:-1])
        and all(row[0] == str(number) for number, row in enumerate(body, 1))
        and any(row[-1] for row in body)
        and not all(row[-1].isdigit() and row[-2].isdigit() for row in body)
    )


def _split(
    body: Callable[[], pa.NativeFile], layout: _Layout, where: str
) -> tuple[pa.Table, Rows, Rows]:
    """One row for each record, empty ones too; and the rows with too few and too many cells."""
    names = [str(position) for position in range(layout.width)]
    schema = pa.schema(dict.fromkeys(names, pa.string()))
    ragged: dict[int, str] = {}

    def set_aside(row: pa.csv.InvalidRow) -> str:
        ragged[row.number - 1] = row.text
        return "skip"

    def parse(*, careful: bool) -> pa.Table:
        # Arrow knows a row's number only when it reads with one thread.
        return pa.csv.read_csv(
            body(),
            pa.csv.ReadOptions(
                column_names=names, use_threads=not careful, block_size=_BLOCK_BYTES
            ),
            pa.csv.ParseOptions(
                delimiter=layout.delimiter,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside if careful else None,
            ),
            pa.csv.ConvertOptions(column_types=schema, check_utf8=False),
        )

    try:
        try:
            table = parse(careful=False) if body().read(1) else schema.empty_table()
        except pa.ArrowInvalid:
            table = parse(careful=True)
    except pa.ArrowInvalid:
        odd = (at for at, line in enumerate(io.BytesIO(body().read()), 1) if line.count(b'"') % 2)
        line = f", line {layout.header_lines + at}" if (at := next(odd, 0)) else ""
        raise InputError(
            f"{where}{line}: a quote is not closed, or a cell has more than "
            f"{limits.CELL_CHARACTERS:,} characters. {_UNCLOSED_ADVICE}"
        ) from None
    table, widths = _put_back(table, ragged, layout)
    header_width = len(layout.header)
    long = widths > layout.width
    for column in table.columns[header_width:]:
        long |= pc.binary_length(pc.utf8_trim_whitespace(column)).to_numpy() > 0
    named_width = max(at for at, name in enumerate(["-", *layout.header]) if name.strip())
    short = np.flatnonzero(widths < named_width)
    return table.select(names[:header_width]), short, np.flatnonzero(long)


def _put_back(table: pa.Table, ragged: dict[int, str], layout: _Layout) -> tuple[pa.Table, Rows]:
    """The table with its ragged rows in place, filled up or cut; and each row's own width."""
    width = layout.width
    widths = np.full(len(table) + len(ragged), width, np.int32)
    if not ragged:
        return table, widths
    rows = []
    for at, text in ragged.items():
        try:
            cells = next(csv.reader([text], delimiter=layout.delimiter))
        except csv.Error:
            cells = [text]
        widths[at] = len(cells) if len(cells) < width or filled(cells[width:]) else width
        rows.append([*cells, *[""] * width][:width])
    extra = pa.table(list(map(list, zip(*rows, strict=True))), schema=table.schema)
    is_ragged = np.zeros(len(widths), bool)
    is_ragged[list(ragged)] = True
    table = pa.concat_tables([table, extra])
    if is_ragged[: -len(ragged)].any():
        table = table.take(np.argsort(np.argsort(is_ragged, kind="stable")))
    return table, widths


def _number_lines(table: pa.Table, layout: _Layout, last_line: int, where: str) -> Place:
    """The line on which each row starts. A quote that has swallowed other rows is refused."""
    first = layout.header_lines + 1
    numbers = np.arange(first, first + len(table), dtype=np.int32)
    ends_inside_a_cell = len(table) > 0 and any(
        column[-1].as_py().endswith("\n") for column in table.columns
    )
    if first + len(table) - 1 == last_line and not ends_inside_a_cell:
        return Place(where, "line", numbers)
    breaks = np.zeros(len(table), np.int32)
    swallowed = np.zeros(len(table), bool)
    for column in table.columns:
        inside = pc.count_substring(column, "\n").to_numpy()
        delimiters = pc.count_substring(column, layout.delimiter).to_numpy()
        swallowed |= (inside > 0) & (delimiters >= inside * (len(layout.header) - 1))
        breaks += inside
    place = Place(where, "line", numbers + np.cumsum(breaks, dtype=np.int32) - breaks)
    if len(table) and place.numbers[-1] + breaks[-1] > last_line:
        swallowed[-1] = True
    if swallowed.any():
        raise InputError(place.describe(np.flatnonzero(swallowed), _UNCLOSED, _UNCLOSED_ADVICE))
    return place
