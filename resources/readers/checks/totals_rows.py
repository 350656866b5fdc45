"""The foot of a file: totals and notes, which are not data."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from comptariff.errors import counted
from comptariff.names import fold_name
from resources.readers.findings import Findings, shown
from resources.readers.grid import Cells, Grid, Mask, filled, is_made_of, matches
from resources.readers.values.column_text import MISSING_TEXT, Habit, clean
from resources.readers.values.numbers import choose_mark, survey
from warehouse.dictionary import Column, Kind

Placed = Sequence[tuple[Column, int]]
"""Our columns, each with its position in the grid."""

_TOTAL = (
    r"(grand_?|sub_?|sous_|eind|algemeen_)?(totals?|totale|totaal|totalen|totaux|sum|somme|som)"
)
_ONLY_TOTAL = re.compile(_TOTAL + r"(_general|_generaal|_\d+)?")
_BEGINS_WITH_TOTAL = re.compile(_TOTAL + r"(_.*)?|.*_(total|totaal)|all|tous|alle")
_SAYS_TOTAL = rf"(?i)\W*(?:.*\s)?(?:(?:sub|sous)\W?)?{_TOTAL}(?:[\s:].*)?"
_NEITHER_O_NOR_U = bytes(set(range(256)) - set(b"oOuU"))
_NOTE = re.compile(
    r"[#*(©]|(sources?|bron|notes?|remarque|opmerking|generated|exported|printed"
    r"|created|end of|fin d[eu]|einde|page|pagina)\b",
    re.IGNORECASE,
)
# As SQL clients write it: "(20 rows affected)", "20 record(s) selected.", "(20 lignes)".
# Some add the time that the query took.
_ROW_COUNT = re.compile(
    r"\(?(\d+) (?:rows?|records?|lignes?|enregistrements?|rij(?:en)?)\b.*"
    r"|(?:completion time|elapsed):.*",
    re.IGNORECASE,
)
_AMOUNT_KINDS = (Kind.MONEY, Kind.TOTAL, Kind.NUMBER, Kind.FRACTION, Kind.PERCENT)
_MOST_FOOT_ROWS = 20
_MOST_SUBTOTALS = 50
_ENOUGH_TO_TELL = 10


def without_totals(grid: Grid, columns: Placed, findings: Findings) -> Grid:
    """The grid without the totals and notes at its foot, which are reported."""
    for _ in range(_MOST_FOOT_ROWS):
        if not len(grid):
            break
        if count := _ROW_COUNT.fullmatch(" ".join(filter(None, grid.row(-1)))):
            if int(count[1] or 0) >= len(grid):
                findings.problems.append(
                    f"{grid.place.of(-1)}: it says {shown(count[0])}, but there are only "
                    f"{counted(len(grid) - 1, 'row')} above. Extract the file again."
                )
            grid = grid.head(len(grid) - 1)
            continue
        if len(grid) < 2:
            break
        sentence = _as_total(grid, columns, findings) or _as_note(grid, columns)
        if sentence is None:
            break
        findings.warn(grid.place.of(-1), sentence)
        grid = grid.head(len(grid) - 1)
    _check_subtotals(grid, columns, findings)
    return grid


def _check_subtotals(grid: Grid, columns: Placed, findings: Findings) -> None:
    """A subtotal can fill every required cell, as in "Total;2024;1250000", and pass for data."""
    labelled = np.zeros(len(grid), bool)
    for column, at in columns:
        if column.kind is Kind.TEXT and column.required:
            labelled |= _say_total(grid.columns[at].text)
    if not len(rows := np.flatnonzero(labelled)):
        return
    amounts = [grid.columns[at] for column, at in columns if column.kind in _AMOUNT_KINDS]
    sums = []
    for before, row in pairwise([-1, *map(int, rows[:_MOST_SUBTOTALS])]):
        since = [cells.head(row + 1).tail(before + 1) for cells in amounts]
        if row - before > 2 and any(map(_adds_up, since)):
            sums.append(row)
    if sums:
        what, advice = (
            "a subtotal of the rows above it",
            "Remove the subtotals, or their amounts would count twice.",
        )
        findings.problems.append(grid.place.describe(np.array(sums), what, advice))
    else:
        findings.warn(
            grid.place.of(int(rows[0])),
            f"{counted(len(rows), 'row')} with a name like Total, counted as data: each is "
            "complete, and is not the sum of the rows above it. Remove any that is a total.",
        )


def _say_total(text: pa.ChunkedArray) -> Mask:
    # Each of the words has an o or a u. Most columns of identifiers have neither.
    if all(is_made_of(chunk, _NEITHER_O_NOR_U) for chunk in text.chunks):
        return np.zeros(len(text), bool)
    return matches(text, _SAYS_TOTAL)


def _as_total(grid: Grid, columns: Placed, findings: Findings) -> str | None:
    row = ["" if cell in MISSING_TEXT else cell for cell in grid.row(-1)]
    amounts = {at: column for column, at in columns if column.kind in _AMOUNT_KINDS}
    naming = [(c, at) for c, at in columns if at not in amounts and _names_a_row(c)]
    labels = {at: fold_name(cell) for at, cell in enumerate(row)}
    labels = {at: text for at, text in labels.items() if _BEGINS_WITH_TOTAL.fullmatch(text)}
    only_amounts = all(at in amounts or not cell or _is_number(cell) for at, cell in enumerate(row))
    is_unnamed = only_amounts and not any(row[at] for _, at in naming)
    if not labels and not is_unnamed:
        return None
    sums = {at: _adds_up(grid.columns[at]) for at in amounts if row[at]}
    adds_up = any(sums.values())
    if _is_described(grid, columns, {*amounts, *labels}):
        # The department Somme has an activity of its own. It takes much to overrule that.
        if not (labels and adds_up and _stands_apart(grid, set(amounts))):
            return None
    elif labels:
        # An employer can be called Total. Its row then has a year, and is no sum.
        incomplete = any(not row[at] for c, at in naming if c.required) or (
            bool(naming)
            and all(at in labels or not row[at] for _, at in naming)
            and len(naming) > 1
        )
        misplaced = any(at in labels for c, at in columns if c.kind is not Kind.TEXT)
        if not (incomplete or misplaced or (adds_up and len(grid) > 2)):
            if naming or not any(map(_ONLY_TOTAL.fullmatch, labels.values())):
                return None
            if sums and not adds_up and not _is_blanker(grid, set(amounts)):
                _report_doubt(grid, {at: amounts[at] for at in sums}, findings)
                return None
    elif not adds_up or not (naming or _stands_apart(grid, set(amounts))):
        return None
    money = [at for at in sums if amounts[at].kind in (Kind.MONEY, Kind.TOTAL)]
    differing = [at for at in money if sums[at] is False]
    for at in differing:
        if (lack := _shortfall(grid.columns[at])) is not None:
            findings.problems.append(
                f"{grid.place.of(-1)}: the total of {shown(grid.header[at])} is {lack:,.2f} more "
                "than the rows above add up to, so rows may be missing. Extract the file again. "
                "If the rows are all there, remove the totals row."
            )
            break
    if differing:
        return (
            f"a totals row, which was not counted. Its {shown(grid.header[differing[0]])} is not "
            "the sum of the rows above: check that none are missing or repeated."
        )
    return "a totals row, which was not counted."


def _is_described(grid: Grid, columns: Placed, skipped: set[int]) -> bool:
    """Whether the last row has a value of its own in a column that tells the rows apart."""
    kinds = {at: column.kind for column, at in columns}
    for at, cells in enumerate(grid.columns):
        # A total may carry a year or a date, and the sum of a column that we do not know.
        if at in skipped or kinds.get(at) in (Kind.YEAR, Kind.DATE):
            continue
        cell = clean(cells.tail(len(grid) - 1))[0].as_py()
        if cell and (at in kinds or not _is_number(cell)) and len(cells.text.unique()) > 1:
            return True
    return False


def _report_doubt(grid: Grid, amounts: dict[int, Column], findings: Findings) -> None:
    """A full row that is called Total or Somme, and is not the sum: real if another is larger."""
    for at, column in amounts.items():
        numerals = survey(clean(grid.columns[at]), grid.columns[at].native)
        values = numerals.canonical(choose_mark(numerals, Habit()) or ".").cast(pa.float64())
        if column.kind is Kind.MONEY and pc.any(pc.greater_equal(values[:-1], values[-1])).as_py():
            sentence = "named like a total, but no larger than a row above, so it was counted."
            findings.warn(grid.place.of(-1), sentence)
            return
    findings.problems.append(
        f"{grid.place.of(-1)}: the row is named like a total, but is not the sum of the rows "
        "above. If it is a total, check that no rows are missing and remove it. If it is a real "
        "row, move it up."
    )


def _names_a_row(column: Column) -> bool:
    return column.required or column.kind in (Kind.DATE, Kind.YEAR)


def _is_number(cell: str) -> bool:
    return re.fullmatch(r"-?[\d., ]+", cell) is not None


def _stands_apart(grid: Grid, amounts: set[int]) -> bool:
    """Whether a last row that is the sum of the others is unlikely to be so by chance."""
    return _is_blanker(grid, amounts) or len(grid) > _ENOUGH_TO_TELL


def _is_blanker(grid: Grid, amounts: set[int]) -> bool:
    pairs = enumerate(zip(grid.row(-2), grid.row(-1), strict=True))
    return any(above and not cell for at, (above, cell) in pairs if at not in amounts)


def _last_and_sum(cells: Cells) -> Iterator[tuple[float, float]]:
    """The last cell and the sum of those above, for each decimal mark that the column may have."""
    numerals = survey(clean(cells), cells.native)
    for mark in choose_mark(numerals, Habit()) or ".,":
        values = numerals.canonical(mark).cast(pa.float64())
        total, above = values[-1].as_py(), pc.sum(values[:-1]).as_py()
        if total and above is not None:
            yield total, above


def _adds_up(cells: Cells) -> bool | None:
    """Whether the last cell is the sum of those above. None if there is nothing to compare."""
    # Each row may have been rounded to cents after the total was taken.
    rounding = 0.5 + 0.005 * len(cells.text) ** 0.5
    verdicts = [
        abs(total - above) <= min(rounding, 1e-4 * abs(total)) + 1e-12 * abs(total)
        for total, above in _last_and_sum(cells)
    ]
    return any(verdicts) if verdicts else None


def _shortfall(cells: Cells) -> float | None:
    """How much the rows lack of their total, if that is more than whole units would round away."""
    lacks = [abs(total) - abs(above) for total, above in _last_and_sum(cells)]
    return min(lacks) if min(lacks) > len(cells.text) / 2 else None


def _as_note(grid: Grid, columns: Placed) -> str | None:
    """A line of prose after the table."""
    row = grid.row(-1)
    cells = [cell for cell in row if cell]
    if not cells or not any(map(str.isalpha, cells[0])) or not re.search(r"[ :]", cells[0]):
        return None
    if any(row[at] and _is_number(row[at]) for c, at in columns if c.kind in _AMOUNT_KINDS):
        return None
    numbers = grid.place.numbers
    after_gap = bool(numbers[-1] > numbers[-2] + 1)
    below_note = filled(grid.row(-2)) == 1 and len(grid.header) > 1
    is_prose = len(cells) == 1 and len(grid.header) > 1 and (after_gap or below_note)
    if is_prose or (_NOTE.match(cells[0]) and len(cells) <= max(1, len(row) // 2)):
        return f"a note below the table, which was skipped: {shown(' '.join(cells))}."
    return None
