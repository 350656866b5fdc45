"""An amount that a file spreads over several columns: parts to add up, or one for each category."""

from collections.abc import Mapping
from dataclasses import replace
from functools import reduce
from typing import TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from resources.readers.findings import Findings, listed, shown
from resources.readers.grid import Mask, mask
from resources.readers.settings import TheirName
from resources.readers.values.typed_columns import Part
from warehouse.dictionary import Table
from warehouse.tables.inputs import AMOUNTS

Values: TypeAlias = pa.Array | pa.ChunkedArray


def parts_of(theirs: TheirName) -> dict[str, str]:
    """The headers of an amount, by category or else by number."""
    if isinstance(theirs, dict):
        return theirs
    return {
        str(at): name for at, name in enumerate([theirs] if isinstance(theirs, str) else theirs)
    }


def _names(ours: str, theirs: TheirName) -> list[str]:
    """What the parts are called while they are read. The first stands for the whole."""
    return [f"{ours} #{at + 1}" if at else ours for at in range(len(parts_of(theirs)))]


def with_parts(table: Table, several: Mapping[str, TheirName]) -> tuple[Table, dict[str, str]]:
    """The table with a column for each part, and those columns' headers."""
    columns, mapping = [], dict[str, str]()
    for column in table.columns:
        if column.name not in several:
            columns.append(column)
            continue
        names = _names(column.name, several[column.name])
        columns += [replace(column, name=name, required=False, minimum=None) for name in names]
        mapping |= dict(zip(names, parts_of(several[column.name]).values(), strict=True))
    return replace(table, columns=tuple(columns)), mapping


def combine_parts(
    part: Part, table: Table, several: Mapping[str, TheirName], findings: Findings
) -> Part:
    """One column for each amount; and one row for each category, where they have columns."""
    if not several:
        return part
    columns = {
        ours: dict(zip(parts_of(theirs), map(part.values.pop, _names(ours, theirs)), strict=True))
        for ours, theirs in several.items()
    }
    for ours, values in columns.items():
        part.headers[ours] = " + ".join(part.headers.pop(n) for n in _names(ours, several[ours]))
        part.values[ours] = _total(list(values.values()))
        if table[ours].required and not table[ours].may_be_blank:
            _refuse(part, ours, mask(part.values[ours].is_null()), "all are blank", findings)
    wide = {ours: columns[ours] for ours, theirs in several.items() if isinstance(theirs, dict)}
    if "payroll" in wide and _can_stack(part, wide, findings):
        part = _stacked(part, wide, findings)
    for ours in several:
        if (lowest := table[ours].minimum) is not None:
            below = mask(pc.less(part.values[ours].cast(pa.float64()), lowest))
            _refuse(part, ours, below, f"the amount is below {lowest:g}", findings)
    return part


def _total(parts: list[Values]) -> Values:
    """The sum, in which a blank is nothing. It is blank where all are."""

    def add(one: Values, other: Values) -> Values:
        return pc.coalesce(pc.add(one, other).cast(one.type, safe=False), one, other)

    return reduce(add, parts)


def _refuse(part: Part, ours: str, rows: Mask, what: str, findings: Findings) -> None:
    if (rows := rows & ~part.faulty).any():
        part.faulty |= rows
        where = np.flatnonzero(rows)
        findings.problems.append(
            part.place.describe(where, what, "Correct it.", part.headers[ours])
        )


def _can_stack(part: Part, wide: Mapping[str, Mapping[str, Values]], findings: Findings) -> bool:
    where = part.place.file
    if "category" in part.values:
        findings.problems.append(
            f"{where}: there is a column for each category's payroll, and a column "
            f"{shown(part.headers['category'])} too. List the payroll columns, to add them up."
        )
        return False
    for name in ("losses", "claim_count"):
        if (
            name in part.values
            and name not in wide
            and part.values[name].null_count < len(part.faulty)
        ):
            findings.warn(
                where,
                f"the payroll is given by category and {shown(part.headers[name])} is not, so the "
                "categories are added up and share one rate.",
            )
            return False
    return True


def _stacked(part: Part, wide: dict[str, dict[str, Values]], findings: Findings) -> Part:
    """A row for each category that has an amount, in the order of the file."""
    size, categories = len(part.faulty), list(dict.fromkeys(c for v in wide.values() for c in v))
    if "premium" in part.values and "premium" not in wide:
        wide = wide | {"premium": _by_payroll(part, wide["payroll"])}
        findings.warn(
            part.place.file,
            f"the premium is shared by payroll among {listed(categories)}, so they have one "
            "current rate. If it differs, give a premium column for each category.",
        )
    amounts = {
        ours: pa.chunked_array(
            [_whole(values.get(c, pa.nulls(size, part.values[ours].type))) for c in categories]
        )
        for ours, values in wide.items()
    }
    filled = np.logical_or.reduce([_floats(values) != 0 for values in amounts.values()])
    kept = filled.reshape(len(categories), size)
    kept[0] |= ~kept.any(axis=0)
    rows, category = np.nonzero(kept.T)
    stacked = Part(
        replace(part.place, numbers=part.place.numbers[rows]),
        part.headers | {"category": "category"},
        {name: values.take(rows) for name, values in part.values.items() if name not in wide},
        part.stored_as_numbers,
    )
    stacked.faulty = part.faulty[rows]
    stacked.values["category"] = pa.array(categories, pa.string()).take(category)
    for ours in AMOUNTS:
        if ours in amounts:
            stacked.values[ours] = _whole(amounts[ours].take(category * size + rows))
    stacked.values["payroll"] = stacked.values["payroll"].fill_null(0)
    return stacked


def _by_payroll(part: Part, payroll: Mapping[str, Values]) -> dict[str, Values]:
    """The premium in parts that add up to it exactly."""
    premium, whole = part.values["premium"], _floats(part.values["payroll"])
    shares, before, so_far = {}, None, np.zeros(len(whole))
    for at, (category, values) in enumerate(payroll.items(), 1):
        so_far += _floats(values)
        fraction = np.divide(so_far, whole, out=np.ones(len(whole)), where=whole != 0)
        rounded = pc.round(pc.multiply(premium.cast(pa.float64()), fraction), 6).cast(premium.type)
        reached = pc.if_else(
            np.isclose(fraction, 1, rtol=1e-12) | (at == len(payroll)), premium, rounded
        )
        shares[category] = (
            reached if before is None else pc.subtract(reached, before).cast(premium.type)
        )
        before = reached
    return shares


def _floats(values: Values) -> np.ndarray:
    return values.cast(pa.float64()).fill_null(0).to_numpy()


def _whole(values: Values) -> pa.Array:
    return values.combine_chunks() if isinstance(values, pa.ChunkedArray) else values
