"""The parts of a report. Each is bounded in size, so that the page is, whatever the book."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from comptariff.errors import shortened
from comptariff.report.studio import Drawing

MOST_ROWS = 20
_LONGEST_CELL = 200

Format = Callable[[Any], str]


@dataclass(frozen=True, eq=False)
class Chart:
    title: str
    reading: str
    """A sentence on how to read it."""
    drawing: Drawing


@dataclass(frozen=True)
class DataTable:
    title: str
    headings: Sequence[str]
    numeric: Sequence[bool]
    rows: Sequence[Sequence[str]]
    note: str


Block = str | Chart | DataTable


@dataclass(frozen=True)
class ReportPart:
    """A section of the report. One without blocks says why."""

    title: str
    blocks: Sequence[Block] = ()
    skipped: str | None = None

    @property
    def anchor(self) -> str:
        return re.sub("[^a-z]+", "-", self.title.lower())


def grid(
    title: str,
    rows: pd.DataFrame,
    columns: Mapping[str, tuple[str, Format]],
    *,
    source: str = "",
    most: int = MOST_ROWS,
    longest: int = _LONGEST_CELL,
) -> DataTable:
    """The first rows of a frame; `columns` gives each heading and format. Blank columns go.

    `source` is the published table that has all the rows.
    """
    shown = rows.head(most)
    names = [name for name in columns if shown[name].notna().any()]
    cells = [
        [
            "" if pd.isna(value) else shortened(columns[name][1](value), longest)
            for value in shown[name]
        ]
        for name in names
    ]
    note = f"The first {most} of {len(rows):,} rows." if len(rows) > most else ""
    if note and source:
        note += f" Table {source} has them all."
    return DataTable(
        title,
        [columns[name][0] for name in names],
        [columns[name][1] is not str and columns[name][1] is not words for name in names],
        list(zip(*cells, strict=True)),
        note,
    )


def words(name: str) -> str:
    """One of our own names, as words."""
    return name.replace("_", " ")
