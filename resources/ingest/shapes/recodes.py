"""The input `recodes`: values that are translated in every input, and in the risks to be priced."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Set
from dataclasses import dataclass
from math import inf

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from comptariff.names import squeeze
from resources.readers.grid import Mask
from resources.readers.values.codes import CODE_KINDS, to_codes
from warehouse.dictionary import Kind, Table
from warehouse.tables.inputs import INPUTS

WORD_KINDS = (Kind.CHOICE, Kind.YES_NO)
CODED_KINDS = (Kind.TEXT, *CODE_KINDS, *WORD_KINDS)
KINDS = {column.name: column.kind for table in INPUTS.values() for column in table.given.columns}
_TODAY = 9999

Rules = Mapping[str, list[tuple[float, str]]]
"""For each old value, its new values with the last year of each, in the order of those years."""


@dataclass(frozen=True)
class Recoded:
    values: pa.Array
    changed: Mask
    used: set[str]
    """The old values that were met."""
    others: list[str]
    """The values that have no rule, in the years that have rules."""


@dataclass(frozen=True)
class Recodes:
    columns: Mapping[str, Rules]

    @classmethod
    def of(cls, rows: Iterable[Mapping[str, object]]) -> "Recodes":
        """From the rows of the input, once their names and codes are spelled our way."""
        columns: dict[str, dict[str, list[tuple[float, str]]]] = defaultdict(dict)
        for row in rows:
            name, until = str(row["column"]), row.get("until_year")
            rule = (until if isinstance(until, int) else inf, str(row["to"]))
            rules = columns[name].setdefault(_key(name, str(row["from"])), [])
            rules[:] = sorted([*rules, rule])
        return cls(dict(columns))

    def as_text(self, table: Table) -> Table:
        """The table with its recoded choices as text, since any code may stand for one."""
        words = [c.name for c in table.columns if c.kind in WORD_KINDS and c.name in self.columns]
        return table.changed(**{name: {"kind": Kind.TEXT} for name in words})

    def apply(
        self,
        name: str,
        values: pa.Array | pa.ChunkedArray,
        years: pa.Array | pa.ChunkedArray | None,
        current: Collection[str] | None = None,
    ) -> Recoded:
        """Translate one column. A row without a year is of today.

        Its rules with an `until_year` then do not apply, but to a value that is not `current`.
        """
        whole = values.combine_chunks() if isinstance(values, pa.ChunkedArray) else values
        encoded = whole.cast(pa.string()).dictionary_encode()
        distinct, rules = encoded.dictionary.to_pylist(), self.columns[name]
        codes = encoded.indices.fill_null(len(distinct)).to_numpy().astype(np.int64)
        ruled = np.array([_key(name, value) in rules for value in distinct] + [False])
        rows = np.flatnonzero(ruled[codes])
        every_year = np.full(len(codes), _TODAY)
        if years is not None:
            every_year = years.cast(pa.int64()).fill_null(_TODAY).to_numpy()
        pairs, pair_of = np.unique(
            codes[rows] * (_TODAY + 1) + every_year[rows], return_inverse=True
        )
        new = []
        for code, its_year in zip(*np.divmod(pairs, _TODAY + 1), strict=True):
            old = distinct[code]
            retired = its_year == _TODAY and current is not None and old not in current
            latest = rules[_key(name, old)][-1][0]
            new.append(_follow(name, rules, old, latest if retired else its_year))
        old_values = [distinct[code] for code in pairs // (_TODAY + 1)]
        differs = np.array([a != b for a, b in zip(old_values, new, strict=True)], dtype=bool)
        changed = np.zeros(len(codes), bool)
        changed[rows] = differs[pair_of]
        last = max(until for each in rules.values() for until, _ in each)
        due = codes if last == inf else codes[every_year <= last]
        unruled = np.flatnonzero(
            np.bincount(due, minlength=len(ruled))[:-1].astype(bool) & ~ruled[:-1]
        )
        codes[rows] = len(distinct) + 1 + pair_of
        return Recoded(
            pa.array([*distinct, None, *new], pa.string()).take(codes),
            changed,
            {_key(name, old) for old, other in zip(old_values, differs, strict=True) if other},
            [distinct[code] for code in unruled],
        )


def _key(name: str, value: str) -> str:
    return value.casefold() if KINDS.get(name) in WORD_KINDS else value


def _follow(name: str, rules: Rules, value: str, year: float) -> str:
    """A new value is translated again only by a rule of later years: codes may swap meanings."""
    while True:
        rule = next((one for one in rules.get(_key(name, value), ()) if one[0] >= year), None)
        if rule is None:
            return value
        if rule[0] == inf:
            return rule[1]
        year, value = rule[0] + 1, rule[1]


def spelled_our_way(
    rows: pa.Table, names: Mapping[str, str], known: Mapping[Kind, Set[str]] | None = None
) -> pa.Table:
    """The input with our name for each column, and its NACE codes and postcodes as we keep them.

    `names` gives our name for each squeezed header. `known` are the codes of the other inputs.
    """
    named = [names.get(squeeze(name or ""), name) for name in rows["column"].to_pylist()]
    rows = rows.set_column(
        rows.column_names.index("column"), "column", pa.array(named, pa.string())
    )
    for name, kind in KINDS.items():
        own = np.array([each == name for each in named])
        for side in ("from", "to") if known and kind in CODE_KINDS and own.any() else ():
            text = rows[side].combine_chunks()
            codes = to_codes(text.filter(own), kind, (known or {})[kind], stored_as_numbers=False)
            spelled = pc.replace_with_mask(text, pa.array(own), codes.values)
            rows = rows.set_column(rows.column_names.index(side), side, spelled)
    return rows
