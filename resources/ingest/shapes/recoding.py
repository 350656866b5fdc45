"""Recoding a project's inputs, and saying what was recoded and what was not."""

from collections.abc import Mapping, Sequence
from math import inf

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from comptariff.errors import counted, did_you_mean
from comptariff.names import squeeze
from resources.ingest.shapes.layout import Layout
from resources.ingest.shapes.notes import ShapeFindings
from resources.ingest.shapes.recodes import (
    CODED_KINDS,
    KINDS,
    WORD_KINDS,
    Recoded,
    Recodes,
    spelled_our_way,
)
from resources.readers.checks.keys import Joined
from resources.readers.findings import listed, shown
from resources.readers.grid import Cells
from resources.readers.values.codes import CODE_KINDS
from resources.readers.values.column_text import clean
from resources.readers.values.typed_columns import Part
from resources.readers.values.words import to_words
from warehouse.tables.inputs import RECODES

ORIGIN = "#origin"
"""A column with what the recoded columns of a row's key held before; blank if none changed."""


def our_names(layouts: Mapping[str, Layout]) -> dict[str, str]:
    """Our name of a column by its squeezed name, ours or the files'."""
    theirs = {squeeze(n): ours for one in layouts.values() for ours, n in one.first_names.items()}
    return theirs | {squeeze(name): name for name in KINDS}


def recoded_columns(parts: Sequence[Part], layouts: Mapping[str, Layout]) -> Recodes:
    """Which columns have rules: all that must be known before the other inputs are read."""
    if not parts or any("column" not in part.values for part in parts):
        return Recodes({})
    rows = spelled_our_way(Joined(parts).rows, our_names(layouts))
    return Recodes({name: {} for name in rows["column"].to_pylist()})


def recode(
    files: Mapping[str, Sequence[Part]],
    layouts: Mapping[str, Layout],
    keys: Mapping[str, Sequence[str]],
    findings: ShapeFindings,
) -> None:
    """Translate the parts' values in place. An input in `keys` gains the column `ORIGIN`."""
    others = {name: parts for name, parts in files.items() if name != RECODES.name}
    recodes = _settled(files[RECODES.name], others, layouts, findings)
    for column in recodes.columns:
        done: dict[str, list[Recoded]] = {}
        for name, parts in others.items():
            for part in (part for part in parts if column in part.values):
                before = part.values[column]
                result = recodes.apply(column, before, part.years)
                done.setdefault(name, []).append(result)
                part.values[column] = result.values
                if column in keys.get(name, ()) and result.changed.any():
                    _note_origin(part, pc.if_else(result.changed, before, None))
                if KINDS.get(column) in WORD_KINDS and column in layouts[name].table.names:
                    text = clean(Cells(pa.chunked_array([result.values.fill_null("")])))
                    part.take(column, to_words(text, layouts[name].table[column]), text, findings)
        _report(column, recodes, done, findings)


def _settled(
    parts: Sequence[Part],
    others: Mapping[str, Sequence[Part]],
    layouts: Mapping[str, Layout],
    findings: ShapeFindings,
) -> Recodes:
    every = [part for each in others.values() for part in each]
    names = {squeeze(name): name for part in every for name in part.values} | our_names(layouts)
    known = {kind: set[str]() for kind in CODE_KINDS}
    for part in every:
        for name, values in part.values.items():
            if KINDS.get(name) in known:
                known[KINDS[name]].update(values.unique().drop_null().to_pylist())
    rows = []
    for part in parts:
        if part.faulty.any() or not {"column", "from", "to"} <= part.values.keys():
            continue
        table = spelled_our_way(pa.table(part.values), names, known)
        part.values.update(zip(table.column_names, table.columns, strict=True))
        for at, row in enumerate(table.to_pylist()):
            name, fault = row["column"], None
            if name not in names.values() and findings.whole_book:
                fault = f"no input has a column {shown(name)}.{did_you_mean(name, names.values())}"
            elif KINDS.get(name, CODED_KINDS[0]) not in CODED_KINDS:
                fault = f"{shown(name)} holds no codes, so it cannot be recoded."
            if fault is None:
                rows.append(row)
            elif name not in table["column"][:at].to_pylist():
                findings.problems.append(f"{part.place.of(at)}: {fault} Correct or remove the row.")
    return Recodes.of(rows)


def _note_origin(part: Part, before: pa.Array | pa.ChunkedArray) -> None:
    if (earlier := part.values.get(ORIGIN)) is not None:
        before = pc.coalesce(pc.binary_join_element_wise(earlier, before, "/"), earlier, before)
    part.values[ORIGIN] = before


def _report(
    column: str, recodes: Recodes, done: Mapping[str, Sequence[Recoded]], findings: ShapeFindings
) -> None:
    rules, results = recodes.columns[column], [one for each in done.values() for one in each]
    used = set[str]().union(*(one.used for one in results))
    if not used:
        findings.warn(
            RECODES.name,
            f"nothing in {shown(column)} was recoded: no row has {_some(sorted(rules))}, in the "
            "years that apply. Check how the values are written.",
        )
        return
    counts = {name: sum(int(np.sum(r.changed)) for r in each) for name, each in done.items()}
    where = " and ".join(f"{counted(n, 'row')} of {name}" for name, n in counts.items() if n)
    targets = {to for each in rules.values() for until, to in each if until == inf}
    left = sorted({value for one in results for value in one.others} - targets)
    unused = sorted(rules.keys() - used)
    findings.understood.append(
        f"Recoded {column}: {counted(len(used), 'value')}, in {where}."
        + (f" Not recoded, for want of a rule: {_some(left)}." if left else "")
        + (f" Rules that changed no row: {_some(unused)}." if unused else "")
    )
    lasting = {old: each[-1][1] for old, each in rules.items() if each[-1][0] == inf}
    chained = sorted(old for old, to in lasting.items() if lasting.get(to, old) not in (old, to))
    if chained and column == "contract_id":
        findings.warn(
            RECODES.name,
            f"the new number of {_some(chained)} is itself recoded, but a value is translated only "
            "once. If the contract was renumbered twice, give its last number.",
        )


def _some(values: Sequence[str]) -> str:
    return listed([shown(value) for value in values[:5]], len(values))
