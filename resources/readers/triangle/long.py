"""A triangle with one row for each cell."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from comptariff.errors import InputError, counted
from comptariff.names import squeeze
from resources.readers.checks.cut_short import whole_rows
from resources.readers.checks.totals_rows import without_totals
from resources.readers.findings import Findings
from resources.readers.formats.any_file import Source
from resources.readers.grid import Grid, mask
from resources.readers.header import match_columns
from resources.readers.triangle.cells import (
    AGE,
    AMOUNT,
    CELLS,
    ORIGIN,
    how_to_choose,
    read_labels,
    report,
)
from resources.readers.values.column_text import clean
from resources.readers.values.numbers import to_numbers
from resources.readers.values.typed_columns import habits
from warehouse.dictionary import Kind

if TYPE_CHECKING:
    import pandas as pd

_PERIODS = ("", "year", "halfyear", "quarter", "month", "period", "date")
# The first that a file has is taken. A valuation leaves less open than a lag, so it comes first.
_OTHER_NAMES = {
    ORIGIN.name: [
        *(
            a + b
            for a in ("accident", "origin", "loss", "underwriting", "policy")
            for b in _PERIODS
        ),
        *("ay", "uy", "survenance", "anneedesurvenance", "schadejaar", "ongevalsjaar", "year"),
    ],
    AGE.name: [
        *(a + b for a in ("valuation", "evaluation", "calendar") for b in _PERIODS),
        *(a + b for a in ("development", "dev") for b in (*_PERIODS, "lag", "age", "months")),
        *("lag", "agemonths", "paymentyear", "paymentdate", "developpement", "ontwikkelingsjaar"),
    ],
}
_OTHER_NAMES[ORIGIN.name].remove("loss")
_AMOUNT_NAMES = {"value", "values", "paid", "incurred", "loss", "losses", "montant", "bedrag"}


def usual_names(header: Sequence[str], mapping: Mapping[str, str]) -> dict[str, str]:
    """The mapping, with the usual names of the columns that it and our own names leave open."""
    theirs = {squeeze(cell[:60]): cell for cell in header if cell not in mapping.values()}
    found = {
        ours: theirs[name]
        for ours, names in _OTHER_NAMES.items()
        for name in reversed(names)
        if name in theirs
    }
    # Between paid and incurred only the user can choose.
    if len(amounts := _AMOUNT_NAMES & theirs.keys()) == 1:
        found[AMOUNT.name] = theirs[amounts.pop()]
    return {ours: name for ours, name in found.items() if squeeze(ours) not in theirs} | dict(
        mapping
    )


def read_long(
    grid: Grid, mapping: Mapping[str, str], source: Source, findings: Findings, *, add_up: bool
) -> tuple["pd.DataFrame", dict[str, str]]:
    """The cells, and the file's names for our columns."""
    import pandas as pd

    known = match_columns(grid, CELLS, usual_names(grid.header, mapping), source, findings).known
    try:
        findings.raise_problems()
    except InputError as error:
        raise InputError(
            f"{error}\nA triangle has the columns accident_year, age and amount; or the origins in "
            "its first column, below a header of ages such as 12, 24, 36."
        ) from None
    origin, age, amount = used = [known[name] for name in CELLS.names]
    grid = without_totals(grid, list(zip(CELLS.columns, used, strict=True)), findings)
    grid = whole_rows(grid, findings)
    has_origin, has_age, has_amount = (mask(clean(grid.columns[at]).is_valid()) for at in used)
    # An amount without its place would be money lost, so that is refused below.
    if (empty := ~has_amount & ~(has_origin & has_age)).any():
        skipped = counted(int(empty.sum()), "row")
        findings.warn(grid.place.of(int(empty.argmax())), f"skipped {skipped} with missing values.")
        grid = grid.filter(~empty)
    kinds = {origin: Kind.DATE, age: Kind.DATE, amount: Kind.NUMBER}
    decimal, order = habits(grid, kinds, source)
    cells = grid.columns[amount]
    amounts = to_numbers(clean(cells), cells.native, AMOUNT, "", decimal, exact=False)
    report(amounts, grid, amount, findings)
    origins = read_labels(grid, origin, order, findings, are_ages=False)
    ages = read_labels(grid, age, order, findings, are_ages=True)
    findings.raise_problems()
    columns = (origins, ages, amounts.values)
    frame = pd.DataFrame({n: c.to_pandas() for n, c in zip(CELLS.names, columns, strict=True)})
    if not add_up and not _are_events(frame):
        frame = _one_row_a_cell(frame, grid, used, findings)
    return frame, {name: grid.header[at].strip() for name, at in known.items()}


def _are_events(frame: "pd.DataFrame") -> bool:
    """Two equal payments on one day are both real."""
    from comptariff.development.grid.periods import read_periods

    periods = (read_periods(frame[name]) for name in (ORIGIN.name, AGE.name) if len(frame))
    return any(each.are_events for each in periods if each)


def _one_row_a_cell(
    frame: "pd.DataFrame", grid: Grid, used: list[int], findings: Findings
) -> "pd.DataFrame":
    cell = frame.groupby([ORIGIN.name, AGE.name], sort=False).ngroup().to_numpy()
    _, firsts = np.unique(cell, return_index=True)
    later = np.setdiff1d(np.arange(len(frame)), firsts)
    if not len(later):
        return frame
    first = firsts[cell[later]]
    differs = np.zeros(len(later), bool)
    for cells in grid.columns:
        differs |= cells.text.take(later).to_numpy() != cells.text.take(first).to_numpy()
    if differs.any():
        row, other = int(later[differs][0]), int(first[differs][0])
        what = f"has the same origin and age as {grid.place.unit} {grid.place.numbers[other]}"
        advice = how_to_choose(grid, row, other, used)
        raise InputError(grid.place.describe(later[differs], f"the row {what}", advice))
    findings.warn(
        grid.place.of(int(later[0])),
        f"{counted(len(later), 'row')} repeated exactly and counted once. If they are separate "
        "amounts, add them with --add-up.",
    )
    return frame.iloc[firsts]
