"""A file as cell text, whatever its type, with the place of every row."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from resources.readers.checks import limits
from resources.readers.findings import EXAMPLES, listed, shown

Mask = NDArray[np.bool_]
Rows = NDArray[np.integer]

HeaderScore = Callable[[Sequence[str]], float]
"""How much a row looks like the header: 0 not at all, 1 or more if it has all that is needed."""


def mask(flags: pa.Array | pa.ChunkedArray) -> Mask:
    """Arrow's booleans as NumPy's, with false for a blank."""
    flags = pc.fill_null(flags, False) if flags.null_count else flags
    return flags.to_numpy(zero_copy_only=False)


def matches(text: pa.Array | pa.ChunkedArray, pattern: str) -> Mask:
    """Which values match the pattern from start to end."""
    return mask(pc.match_substring_regex(text, f"^(?:{pattern})$"))


def text_bytes(text: pa.Array) -> NDArray[np.uint8]:
    """A column's text end to end, without a copy. One look at it can spare a pass over cells."""
    _, offsets, data = text.buffers()
    if data is None or not len(text):
        return np.empty(0, np.uint8)
    ends = np.frombuffer(offsets, np.int32, len(text) + 1, 4 * text.offset)
    return np.frombuffer(data, np.uint8)[ends[0] : ends[-1]]


def is_made_of(text: pa.Array, characters: bytes) -> bool:
    return not text_bytes(text).tobytes().translate(None, characters)


@dataclass(frozen=True)
class Cells:
    """One column's text, with "" for an empty cell."""

    text: pa.ChunkedArray
    native: Mask | None = None
    """Which cells the file stores as numbers or dates. Their text is ours, so never in doubt."""

    @classmethod
    def joined(cls, parts: Sequence["Cells"]) -> "Cells":
        """Several columns, one below the other."""
        text = pa.chunked_array(
            [chunk for part in parts for chunk in part.text.chunks], pa.string()
        )
        native = [np.zeros(len(p.text), bool) if p.native is None else p.native for p in parts]
        return cls(text, np.concatenate(native))

    def head(self, count: int) -> "Cells":
        return Cells(self.text[:count], None if self.native is None else self.native[:count])

    def tail(self, start: int) -> "Cells":
        return Cells(self.text[start:], None if self.native is None else self.native[start:])

    def filter(self, keep: Mask) -> "Cells":
        return Cells(self.text.filter(keep), None if self.native is None else self.native[keep])


@dataclass(frozen=True)
class Place:
    """Where rows came from."""

    file: str
    """The file, and the sheet if it has sheets."""
    unit: str
    """What the numbers count: a text file's "line", or a "row"."""
    numbers: Rows

    def of(self, row: int) -> str:
        return f"{self.file}, {self.unit} {self.numbers[row]}"

    def describe(
        self,
        rows: Rows,
        what: str,
        advice: str = "",
        column: str | None = None,
        values: pa.Array | pa.ChunkedArray | None = None,
    ) -> str:
        """One message for all the rows that have the same thing wrong, led by the first."""
        first, *others = (int(row) for row in rows[:EXAMPLES])
        where = self.of(first) + ("" if column is None else f", column {shown(column)}")
        subject = "" if values is None else f"{_named(values[first].as_py())} "
        more = [
            f"{self.unit} {self.numbers[row]}"
            + ("" if values is None else f" ({_named(values[row].as_py())})")
            for row in others
        ]
        likewise = f" Likewise {listed(more, len(rows) - 1)}." if others else ""
        return f"{where}: {subject}{what}.{likewise} {advice}".rstrip()


def _named(value: object) -> str:
    return "an empty cell" if value == "" else shown(value)


@dataclass(frozen=True)
class Grid:
    """The header of a file, and the rows below it."""

    place: Place
    header: list[str]
    columns: list[Cells]
    titles: Sequence[Sequence[str]] = ()
    """The rows above the header."""
    delimiter: str | None = None
    short_lines: Rows = field(default_factory=lambda: np.empty(0, np.int64))
    """The lines of a text file that have fewer cells than the header."""
    open_line: int | None = None
    """The last line of a text file, if no line end follows it."""
    merged: Mapping[str, int] = field(default_factory=dict)
    """By header, the first row whose cell is merged with those below, and so was copied down."""
    day_numbers: str | None = None
    """How the file counts days, if it says so."""
    positions: Sequence[int] = ()
    """Where each column stood under the titles, before the empty ones were taken out."""

    def __len__(self) -> int:
        return len(self.place.numbers)

    def row(self, row: int) -> list[str]:
        return [cells.text[row].as_py().strip() for cells in self.columns]

    def head(self, count: int) -> "Grid":
        place = replace(self.place, numbers=self.place.numbers[:count])
        return replace(self, place=place, columns=[cells.head(count) for cells in self.columns])

    def filter(self, keep: Mask) -> "Grid":
        count = int(keep.sum())
        if keep[:count].all():
            return self.head(count)
        place = replace(self.place, numbers=self.place.numbers[keep])
        return replace(self, place=place, columns=[cells.filter(keep) for cells in self.columns])


def filled(row: Sequence[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def find_header(rows: Sequence[Sequence[str]], score: HeaderScore) -> tuple[int, float]:
    """The first row with the best score, the fullest among equals; and that score."""
    ranks = [(score(row), filled(row)) for row in rows[: limits.ROWS_TO_HEADER]]
    best = max(ranks, default=(0.0, 0))
    return (ranks.index(best) if ranks else 0), best[0]
