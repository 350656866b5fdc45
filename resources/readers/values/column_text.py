"""What every kind of column shares as it is converted: clean text in, values and faults out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from resources.readers.grid import Cells, Mask, Rows, mask, text_bytes

SPACES = " \u00a0\u202f\u2009"
_PADDING = SPACES + "\t\n\r\u200b\u200e\u200f\u2007\u3000\ufeff"

MISSING_TEXT = (
    *("NA", "N/A", "n/a", "N/a", "n.a.", "N.A.", "#N/A", "#N/B", "#NA", "<NA>", "NaN", "nan"),
    *("NULL", "Null", "null", "(null)", "(blank)", "(vide)", "(leeg)", "n.v.t.", "N.V.T."),
)
MISSING_TEXT_SIGNS = ("", "-", "--", "–", "—", ".", "?", "\\N")
# These could be a level of a factor or somebody's initials, but never a number, date or choice.
MISSING_VALUE = (
    *("none", "nil", "nat", "missing", "unknown", "n.a"),
    *("nd", "n.d.", "n/d", "nc", "n.c.", "s.o.", "inconnu"),
    *("nb", "n.b.", "nvt", "onbekend"),
)
_TEXT_MARKS = (*MISSING_TEXT, *MISSING_TEXT_SIGNS)
_VALUE_MARKS = sorted(
    {
        spelled(mark)
        for mark in (*_TEXT_MARKS, *MISSING_VALUE)
        for spelled in (str, str.lower, str.upper, str.title)
    }
    | {"NaT"}
)
REQUIRED = ("counts as missing, and a value is required", "Fill it in.")


@dataclass(frozen=True)
class Fault:
    """Rows whose values cannot be taken, all for one reason."""

    rows: Rows
    what: str
    advice: str = ""


@dataclass
class Converted:
    values: pa.Array | pa.ChunkedArray
    faults: list[Fault] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def refuse(self, rows: Mask, what: str, advice: str = "") -> None:
        if rows.any():
            self.faults.append(Fault(np.flatnonzero(rows), what, advice))


@dataclass(frozen=True)
class Habit:
    """What settles a column that leaves open its decimal mark, or the order of its dates."""

    setting: str | None = None
    shown: frozenset[str] = frozenset()
    """What the file's columns show."""
    usual: str | None = None
    """What files of this type normally have."""
    setting_name: str = ""

    @property
    def in_file(self) -> str | None:
        """What the file's columns show, if they agree."""
        return next(iter(self.shown)) if len(self.shown) == 1 else None

    def contradicts(self, way: str) -> bool:
        """Whether the setting, or without one another column, has it the other way."""
        return way != self.setting if self.setting else bool(self.shown - {way})

    def note_if_overruled(self, result: "Converted") -> None:
        """For a column that the setting has settled."""
        if self.setting and self.in_file not in (None, self.setting):
            result.notes.append(
                f'its values could be read in two ways, and were read with "{self.setting}" as '
                f'{self.setting_name} says. But the other columns have "{self.in_file}". Check '
                "that setting."
            )


def clean(cells: Cells, *, is_text: bool = False) -> pa.Array:
    """The cells without padding, and null where they are empty or hold a mark for missing."""
    text = cells.text.combine_chunks()
    held = text_bytes(text)
    if (held == ord('"')).any():
        # Quotes that follow a space, as in `12, "B7"`, are left in place when a line is split.
        text = pc.replace_substring_regex(text, r'^ +"(.*)" *$', r"\1")
    if len(held) and (held.min() <= ord(" ") or held.max() > ord("~")):
        text = pc.utf8_trim(text, _PADDING)
    if (held == ord("=")).any():
        # Exports write ="007" to keep Excel from dropping the zeros.
        text = pc.replace_substring_regex(text, r'^="\s*(.*?)\s*"$', r"\1")
    if (held == ord("'")).any():
        # Or they write '007.
        text = pc.replace_substring_regex(text, r"^'(\d[\d.,]*)$", r"\1")
    missing = pc.is_in(text, pa.array(_TEXT_MARKS if is_text else _VALUE_MARKS))
    return pc.if_else(missing, None, text) if pc.any(missing).as_py() else text


class Distinct:
    """A column's distinct values, so that a rule written in Python runs once for each."""

    def __init__(self, text: pa.Array) -> None:
        encoded = text.dictionary_encode()
        self._indices = encoded.indices
        self.values: list[str] = encoded.dictionary.to_pylist()

    def spread(self, results: Sequence[Any], kind: pa.DataType) -> pa.Array:
        """One result for each distinct value, as one for each row."""
        return pa.array(results, kind).take(self._indices)

    def rows(self, test: Callable[[str], object]) -> Mask:
        flags = [bool(test(value)) for value in self.values]
        if not any(flags):
            return np.zeros(len(self._indices), bool)
        return mask(self.spread(flags, pa.bool_()))
