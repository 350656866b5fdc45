"""Amounts that some years give in another unit, such as thousands or an earlier currency."""

from collections.abc import Sequence
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from comptariff.errors import counted, did_you_mean
from resources.ingest.shapes.notes import ShapeFindings
from resources.readers.findings import shown
from resources.readers.grid import mask
from resources.readers.settings import Rescaling
from resources.readers.values.typed_columns import Part
from warehouse.dictionary import Kind, Table


def rescale(
    parts: Sequence[Part], table: Table, rules: Sequence[Rescaling], findings: ShapeFindings
) -> None:
    """Multiply the parts' amounts in place."""
    money = [column.name for column in table.columns if column.kind is Kind.MONEY]
    where = f"tariff.toml, [inputs.{table.name}] rescale"
    for rule in rules:
        if unknown := [name for name in rule.columns if name not in money]:
            findings.problems.append(
                f"{where}: {shown(unknown[0])} is not an amount.{did_you_mean(unknown[0], money)} "
                f"Choose from: {', '.join(money)}."
            )
            continue
        if rule.factor < 0 and any(table[n].minimum is not None for n in rule.columns or money):
            findings.problems.append(
                f"{where}: a negative factor is only for amounts that may be negative. Name those "
                "in columns."
            )
            continue
        count = 0
        for part in parts:
            rows = _in_years(part, rule)
            names = [name for name in rule.columns or money if name in part.values]
            count += int(rows.sum()) * bool(names)
            for name in names:
                try:
                    part.values[name] = _multiplied(part.values[name], rows, rule.factor)
                except pa.ArrowInvalid:
                    findings.problems.append(
                        f"{where}: the factor {rule.factor:g} takes {name} in {part.place.file} "
                        "above 10¹². Correct the factor or its years."
                    )
        if count:
            findings.understood.append(
                f"In {counted(count, 'row')} of {table.name}, "
                f"{' and '.join(rule.columns) or 'every amount'} is multiplied by {rule.factor:,g}."
            )
        else:
            findings.warn(where, f"the factor {rule.factor:g} applies to no row. Check its years.")


def _in_years(part: Part, rule: Rescaling) -> np.ndarray:
    if rule.from_year is None and rule.until_year is None:
        return np.ones(len(part.faulty), bool)
    years = part.values.get("valuation_date") if rule.by_valuation_date else part.years
    if years is None:
        return np.zeros(len(part.faulty), bool)
    years = pc.year(years) if rule.by_valuation_date else years
    begun, ended = (
        pc.greater_equal(years, rule.from_year or 0),
        pc.greater(years, rule.until_year or 9999),
    )
    return mask(pc.and_not(begun, ended))


def _multiplied(values: pa.Array | pa.ChunkedArray, rows: np.ndarray, factor: float) -> pa.Array:
    exact = pa.scalar(Decimal(repr(factor)).quantize(Decimal("1e-10")), pa.decimal128(19, 10))
    product = pc.multiply(pc.if_else(rows, values, None), exact)
    return pc.if_else(rows, pc.round(product, 6).cast(values.type), values)
