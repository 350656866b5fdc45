"""The signs that a file, or one of its rows, was cut short."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from comptariff.errors import counted
from resources.readers.findings import Findings
from resources.readers.grid import Grid, matches

_ENOUGH_TO_TELL = 10
_NO_LINE_END = (
    "the last line has no line end, as happens when a file is cut short. Check that line."
)
_CUT_SHORT = "The file looks cut short: extract it again."


def whole_rows(grid: Grid, findings: Findings) -> Grid:
    """Refuse rows that lack cells, and a last row that stops in the middle.

    They are taken out, or each of their cells would be one more problem.
    """
    place = grid.place
    if not len(grid):
        return grid
    is_short = np.isin(place.numbers, grid.short_lines)
    short = np.flatnonzero(is_short)
    is_open = place.numbers[-1] == grid.open_line
    what = f"there are fewer cells than the header's {len(grid.header)}"
    if len(short) == 1 and short[0] == len(grid) - 1:
        findings.problems.append(place.describe(short, what, _CUT_SHORT))
        return grid.filter(~is_short)
    if len(short) and not _leaves_off_blanks(grid, len(short)):
        advice = "Give every row all its cells, the empty ones too."
        findings.problems.append(place.describe(short, what, advice))
        return grid.filter(~is_short)
    if is_open and (sign := _sign_of_a_cut(grid.columns[-1].text)):
        last, text = np.array([len(grid) - 1]), grid.columns[-1].text
        what, advice = f"{sign}, and no line end follows", f"{_CUT_SHORT} If not, add a line end."
        findings.problems.append(place.describe(last, what, advice, grid.header[-1], text))
        return grid.head(len(grid) - 1)
    if len(short):
        lacking = f"{counted(len(short), 'row')} stop before the last column"
        findings.warn(place.file, f"{lacking}; the cells left off were taken as empty.")
    if is_open:
        findings.warn(place.file, _NO_LINE_END)
    return grid


def check_triangle_end(grid: Grid, findings: Findings) -> None:
    """A triangle's rows may stop at their last amount. If the others do not, the last was cut."""
    if len(grid) and grid.place.numbers[-1] == grid.open_line:
        if len(grid) > 2 and list(grid.short_lines) == [grid.open_line]:
            what = "there are fewer cells than in every row above"
            findings.problems.append(f"{grid.place.of(-1)}: {what}. {_CUT_SHORT}")
        else:
            findings.warn(grid.place.file, _NO_LINE_END)


def _leaves_off_blanks(grid: Grid, short_rows: int) -> bool:
    """Some programs write no separators after a row's last value. They then never do."""
    blank_ends = pc.sum(pc.equal(grid.columns[-1].text, "")).as_py()
    return short_rows > 2 and blank_ends == short_rows


def _sign_of_a_cut(text: pa.ChunkedArray) -> str | None:
    """How the file's very last cell stands out from those above it."""
    if len(text) <= _ENOUGH_TO_TELL:
        return None
    lengths = pc.binary_length(text).to_numpy()
    above, last = lengths[:-1], lengths[-1]
    if last == 0:
        return "is the only empty cell" if above.all() else None
    if _stops_mid_number(text):
        return "has fewer decimals than every row above"
    widths = above[above > 0]
    # Amounts of one size have one length too, but then a rounder one has a shorter fraction.
    is_fraction = re.fullmatch(r"-?\d+[.,]\d+", text[int(above.argmax())].as_py())
    if len(widths) >= _ENOUGH_TO_TELL and last < widths.min() == widths.max() and not is_fraction:
        return "is shorter than every value above"
    return None


def _stops_mid_number(text: pa.ChunkedArray) -> bool:
    found = re.fullmatch(r".*\d([.,]\d+)", text[0].as_py())
    if found is None:
        return False
    complete = matches(text, rf".*\d[.,]\d{{{len(found[1]) - 1}}}")
    # Only a fixed format pads with zeros. Without one, a shorter number is just a rounder one.
    is_fixed = len(found[1]) > 2 and pc.any(pc.ends_with(text[:-1], "0")).as_py()
    return bool(is_fixed and complete[:-1].all() and not complete[-1])
