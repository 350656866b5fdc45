"""From a grid's text to typed columns, by one set of rules for every file type."""

import os
from collections.abc import Iterable, Mapping, Set
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from resources.readers.findings import Findings, shown
from resources.readers.formats.any_file import Source
from resources.readers.grid import Grid, Mask, Place, mask, matches
from resources.readers.header import Match
from resources.readers.settings import DEFAULT_TIME_ZONE
from resources.readers.values.codes import CODE_KINDS, intact_codes, to_codes, to_nace_level
from resources.readers.values.column_text import REQUIRED, Converted, Habit, clean
from resources.readers.values.dates import Clock, Dates, to_dates
from resources.readers.values.numbers import NUMBER_KINDS, survey, to_numbers
from resources.readers.values.text import to_further, to_identifiers
from resources.readers.values.words import to_words
from warehouse.dictionary import Column, Kind, Table
from warehouse.memory import release_memory

_ROWS_FOR_HABITS = 20_000
_MOST_THREADS = 4
_NACE_LEVELS = ("nace_class", "nace_group")


@dataclass
class Part:
    """The typed rows of one file."""

    place: Place
    headers: dict[str, str]
    """The file's own name for each column that it has."""
    values: dict[str, pa.Array | pa.ChunkedArray] = field(default_factory=dict)
    stored_as_numbers: set[str] = field(default_factory=set)
    faulty: Mask = field(init=False)
    """The rows already refused, which further checks leave alone."""

    def __post_init__(self) -> None:
        self.faulty = np.zeros(len(self.place.numbers), bool)

    @property
    def years(self) -> pa.Array | pa.ChunkedArray | None:
        """Each row's year, if it has one. That of a period is the year in which it starts."""
        years = [self.values[name] for name in ("accident_year", "year") if name in self.values]
        if pa.types.is_date((start := self.values.get("period_start", pa.nulls(0))).type):
            years.append(pc.year(start).cast(pa.int32()))
        return pc.coalesce(*years) if years else None

    def take(self, name: str, result: Converted, text: pa.Array, findings: Findings) -> None:
        """Keep a column's values, and report what its conversion found."""
        header = self.headers[name]
        self.values[name] = result.values
        for fault in result.faults:
            self.faulty[fault.rows] = True
            findings.problems.append(
                self.place.describe(fault.rows, fault.what, fault.advice, header, text)
            )
        for note in result.notes:
            findings.warn(f"{self.place.file}, column {shown(header)}", note)


def habits(grid: Grid, kinds: Mapping[int, Kind], source: Source) -> tuple[Habit, Habit]:
    """What the file as a whole says about its decimal mark and the order of its dates."""
    marks, orders = set(), set()
    for at, kind in kinds.items():
        cells = grid.columns[at].head(_ROWS_FOR_HABITS)
        if kind in NUMBER_KINDS:
            marks.add(survey(clean(cells), cells.native).shown_mark)
        elif kind is Kind.DATE:
            text = clean(cells)
            orders.add(Dates(text.filter(~matches(text, r"\d{4}-.*"))).shown_order)
    settings, usual = source.file_format, "." if grid.delimiter == "," else None
    return (
        Habit(settings.decimal, _ways(marks), usual, source.setting("decimal")),
        Habit(settings.date_order, _ways(orders), None, source.setting("date_order")),
    )


def _ways(shown_ways: set[str | None]) -> frozenset[str]:
    return frozenset(way for way in shown_ways if way)


def convert(
    grid: Grid, table: Table, match: Match, source: Source, findings: Findings, *, exact: bool
) -> Part:
    """Convert the matched columns. Codes stay as written until `settle_codes` has seen them all.

    The grid's columns are given up as they are converted, to keep the peak of memory low.
    """
    positions = match.known | match.further
    part = Part(grid.place, {name: grid.header[at].strip() for name, at in positions.items()})
    kinds = {at: table[name].kind for name, at in match.known.items()}
    decimal, order = habits(grid, kinds, source)
    clock = Clock(
        source.file_format.day_numbers or grid.day_numbers,
        source.file_format.time_zone or DEFAULT_TIME_ZONE,
        source.setting("day_numbers"),
    )
    waiting = {name: grid.columns[at] for name, at in positions.items()}
    grid.columns.clear()

    def convert_one(name: str) -> tuple[Converted, pa.Array | None]:
        cells = waiting.pop(name)
        if name in match.further:
            return to_further(clean(cells, is_text=True), cells.native, decimal, order), None
        column = table[name]
        text = clean(cells, is_text=column.kind is Kind.TEXT)
        if column.kind in NUMBER_KINDS:
            header = part.headers[name]
            result = to_numbers(text, cells.native, column, header, decimal, exact=exact)
        elif column.kind is Kind.DATE:
            result = to_dates(text, cells.native, name, order, clock)
        else:
            result = _to_other_kinds(text, column)
        if column.kind in CODE_KINDS and cells.native is not None and cells.native.any():
            part.stored_as_numbers.add(name)
        if column.required and text.null_count and source.allows_blanks:
            part.faulty[mask(text.is_null())] = True
        elif column.required and text.null_count and not column.may_be_blank:
            result.refuse(mask(text.is_null()), *REQUIRED)
        return result, cells.text if result.faults else None

    # Arrow works without the interpreter's lock, so columns convert side by side.
    with ThreadPoolExecutor(min(_MOST_THREADS, os.cpu_count() or 1)) as pool:
        for name, (result, text) in zip(positions, pool.map(convert_one, positions), strict=True):
            part.take(name, result, text, findings)
            release_memory()
    return part


def _to_other_kinds(text: pa.Array, column: Column) -> Converted:
    if column.kind in (Kind.CHOICE, Kind.YES_NO):
        return to_words(text, column)
    checked = to_identifiers(text)
    return checked if column.kind is Kind.TEXT else Converted(text, checked.faults)


def settle_codes(
    parts: Iterable[tuple[Table, Part]],
    findings: Findings,
    known: Mapping[Kind, Set[str]] | None = None,
) -> None:
    """Spell the NACE codes and postcodes of all these files alike."""
    columns = [
        (part, column)
        for table, part in parts
        for column in table.columns
        if column.kind in CODE_KINDS and column.name in part.values
    ]
    intact = {kind: set((known or {}).get(kind, ())) for kind in CODE_KINDS}
    for part, column in columns:
        values = part.values[column.name].unique().drop_null().to_pylist()
        if column.name not in part.stored_as_numbers or not any("." in v for v in values):
            intact[column.kind] |= intact_codes(column.kind, values)
    for part, column in columns:
        text, stored = part.values[column.name], column.name in part.stored_as_numbers
        result = to_codes(text, column.kind, intact[column.kind], stored_as_numbers=stored)
        part.take(column.name, result, text, findings)
        for name in _NACE_LEVELS if column.kind is Kind.NACE else ():
            if name in part.values:
                level = part.values[name]
                part.take(name, to_nace_level(level, result.values), level, findings)
