"""What must hold between rows: one row for each key, and one accident for each claim."""

from collections.abc import Sequence
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from comptariff.errors import counted
from resources.readers.arrow_sql import query
from resources.readers.findings import EXAMPLES, Findings, listed, shown
from resources.readers.grid import Mask, Rows
from resources.readers.values.typed_columns import Part
from warehouse.dictionary import Kind, Table, quote
from warehouse.tables.inputs import CASHFLOWS, CLAIMS, EXPOSURE

# Copies that carry less of an amount than this cannot move the price much, real or not.
MATERIAL_SHARE = 0.02
_PASTED_BLOCK_ROWS = 5
_ROWS_GROUPED_AT_ONCE = 3_000_000
# For the inputs whose amounts add up: how to keep the money of rows that share a key.
_IF_ALL_ARE_REAL = {
    EXPOSURE.name: "If they are parts of a year, such as quarters or activities, add them "
    'together; or give each quarter its "period_start" and "period_end"; or keep activities apart '
    'with lines = ["nace_code"] under [inputs.exposure] in tariff.toml',
    CLAIMS.name: "If they are several victims or beneficiaries, give each its own claim_id; if "
    'they are single payments, set movements = ["paid"] under [inputs.claims] in tariff.toml',
    CASHFLOWS.name: "If they are parts of one year's payments, add them together",
}


class Joined:
    """The rows of all an input's files, each still knowing its place."""

    def __init__(self, parts: Sequence[Part]) -> None:
        self._parts = parts
        self.sizes = [len(part.faulty) for part in parts]
        self._starts = np.cumsum([0, *self.sizes])
        tables = [pa.table(part.values) for part in parts]
        self.rows = pa.concat_tables(tables, promote_options="default")
        self.sound = ~np.concatenate([part.faulty for part in parts])

    def file_of(self, rows: Rows) -> Rows:
        return np.searchsorted(self._starts, rows, side="right") - 1

    def place_of(self, row: int) -> str:
        at = int(self.file_of(np.array([row]))[0])
        return self._parts[at].place.of(row - self._starts[at])

    def value(self, name: str, row: int) -> str:
        value = self.rows[name][row].as_py()
        if isinstance(value, Decimal):
            return shown(f"{value.normalize():f}")
        return "empty" if value is None else shown(value)


def first_of_each_key(
    joined: Joined, table: Table, findings: Findings, *, repeats_are_copies: bool | None = None
) -> Mask:
    """The rows to keep. Exact repeats count once, unless they could be real and carry money.

    Other rows that share a key are refused.
    """
    keep = np.ones(len(joined.rows), bool)
    key = [name for name in table.key if name in joined.rows.column_names]
    later, first = _sharing_a_key(joined, key) if key else _in_an_earlier_file(joined)
    differs = np.zeros(len(later), bool)
    if len(later):
        for name in joined.rows.column_names:
            differs |= _differ(joined.rows[name], later, first)
    if differs.any():
        findings.problems.append(_conflicts(joined, table, key, later[differs], first[differs]))
    elif not repeats_are_copies and table.name in _IF_ALL_ARE_REAL and len(later):
        _refuse_repeated_money(joined, table, later, first, findings)
    if len(repeats := later[~differs]):
        keep[repeats] = False
        findings.warn(
            table.name,
            f"{counted(len(repeats), 'row')} repeated exactly and counted once, such as "
            f"{joined.place_of(repeats[0])}, which repeats {joined.place_of(first[~differs][0])}.",
        )
    return keep


def _refuse_repeated_money(
    joined: Joined, table: Table, later: Rows, first: Rows, findings: Findings
) -> None:
    """Extracts may overlap, but equal rows within one can be two quarters or two orphans."""
    own = joined.file_of(later) == joined.file_of(first)
    later, first = later[own], first[own]
    is_one_block = len(later) >= _PASTED_BLOCK_ROWS and (np.diff([later, first]) == 1).all()
    if not len(later) or (is_one_block and table.name == CLAIMS.name):
        return
    for column in table.columns:
        if column.kind is not Kind.MONEY or column.name not in joined.rows.column_names:
            continue
        amounts = pc.abs(pc.fill_null(joined.rows[column.name].cast(pa.float64()), 0)).to_numpy()
        repeated = amounts[later]
        share = 0 if column.name in ("annuity", "legal_reserve") else MATERIAL_SHARE
        if repeated.sum() > share * amounts.sum():
            at = int(repeated.argmax())
            findings.problems.append(
                f"{joined.place_of(later[at])}: the row is the same as "
                f"{joined.place_of(first[at])}. Counting {counted(len(later), 'repeated row')} "
                f'once would leave out {repeated.sum():,.0f} of "{column.name}" '
                f"({repeated.sum() / amounts.sum():.1%}). {_IF_ALL_ARE_REAL[table.name]}. If they "
                f"are copies, set repeats_are_copies = true under [inputs.{table.name}] in "
                "tariff.toml."
            )
            return


def _sharing_a_key(joined: Joined, key: list[str]) -> tuple[Rows, Rows]:
    """Each row whose key came before, and the first row with that key."""
    names = ", ".join(map(quote, key))
    keys = joined.rows.select(key)
    # Sorted hashes show in a moment, and in little memory, that a clean file has no such rows.
    hashes = query(f"SELECT hash({names}) FROM rows", keys).column(0).to_numpy()
    ordered = np.sort(hashes)
    if not (ordered[1:] == ordered[:-1]).any():
        return np.empty(0, np.int64), np.empty(0, np.int64)
    order = np.argsort(hashes)
    same = ordered[1:] == ordered[:-1]
    suspect = np.zeros(len(hashes), bool)
    suspect[order[1:][same]] = suspect[order[:-1][same]] = True
    suspect &= joined.sound
    numbered = keys.filter(suspect).append_column("#", pa.array(np.flatnonzero(suspect)))
    pairs = query(
        f'SELECT "#", min("#") OVER (PARTITION BY {names}) AS "#first" FROM rows '
        'QUALIFY "#" > "#first" ORDER BY "#"',
        numbered,
    )
    return pairs.column(0).to_numpy(), pairs.column(1).to_numpy()


def _in_an_earlier_file(joined: Joined) -> tuple[Rows, Rows]:
    """Without a key, equal rows in one file are all real. Those in another file repeat them."""
    if len(joined.sizes) == 1:
        return np.empty(0, np.int64), np.empty(0, np.int64)
    names = ", ".join(map(quote, joined.rows.column_names))
    files = np.repeat(np.arange(len(joined.sizes)), joined.sizes)
    numbered = joined.rows.append_column("#", pa.array(np.arange(len(files))))
    pairs = query(
        f"""
        SELECT "#", min("#") OVER (PARTITION BY {names}, "#nth") AS "#first"
        FROM (
            SELECT *, row_number() OVER (PARTITION BY {names}, "#file" ORDER BY "#") AS "#nth"
            FROM rows
        )
        QUALIFY "#" > "#first" ORDER BY "#"
        """,
        numbered.append_column("#file", pa.array(files)),
    )
    return pairs.column(0).to_numpy(), pairs.column(1).to_numpy()


def _differ(column: pa.ChunkedArray, these: Rows, those: Rows) -> Mask:
    one, other = column.take(these), column.take(those)
    one_is_blank = pc.xor(one.is_null(), other.is_null())
    return pc.coalesce(pc.not_equal(one, other), one_is_blank).to_numpy()


def _conflicts(joined: Joined, table: Table, key: list[str], later: Rows, first: Rows) -> str:
    key = [name for name in key if not name.startswith("#")]

    def describe(row: int, other: int) -> str:
        columns = joined.rows
        name = next(n for n in columns.column_names if columns[n][row] != columns[n][other])
        which = ", ".join(f"{each} {joined.value(each, row)}" for each in key)
        return (
            f"{joined.place_of(row)}, column {shown(name)}: {joined.value(name, row)} conflicts "
            f"with {joined.value(name, other)} in {joined.place_of(other)}, for {which}."
        )

    lines = [describe(*pair) for pair in zip(later[:EXAMPLES], first[:EXAMPLES], strict=True)]
    more = f" Likewise {len(later) - len(lines):,} more." if len(later) > len(lines) else ""
    absent = [name for name in table.key if name not in key and name in table.names]
    apart = f", or add a column {' or '.join(map(shown, absent))} to tell them apart"
    if_real = _IF_ALL_ARE_REAL.get(table.name, "If both are right, combine them")
    advice = (
        f"There can be only one row for each {' and '.join(key)}. {if_real}"
        f"{apart if absent else ''}. Remove a row only if it is wrong or out of date."
    )
    return "\n  ".join([*lines, f"{more} {advice}".strip()])


def check_claim_histories(joined: Joined, findings: Findings) -> None:
    """A later row may correct a claim's accident or contract, but not to after an earlier row."""
    rows = joined.rows
    if not {"claim_id", "contract_id", "accident_year", "valuation_date"} <= set(rows.column_names):
        return
    day = "make_date(accident_year, 1, 1)"
    used = ["claim_id", "contract_id", "accident_year", "valuation_date"]
    if "accident_date" in rows.column_names:
        day, used = f"coalesce(accident_date, {day})", [*used, "accident_date"]
    rows = rows.select(used).append_column("at", pa.array(np.arange(len(rows), dtype=np.int32)))
    rows = rows if joined.sound.all() else rows.filter(joined.sound)
    if 0 < rows["valuation_date"].null_count < len(rows):
        _check_undated(joined, rows, findings)
    parts = 1 + len(rows) // _ROWS_GROUPED_AT_ONCE
    changes = f"""SELECT
            arg_max("at", coalesce(valuation_date, 'infinity')) AS latest,
            arg_min("at", coalesce(valuation_date, 'infinity')) AS earliest,
            arg_max({day}, coalesce(valuation_date, 'infinity')) > min(valuation_date) AS reused
        FROM rows WHERE hash(claim_id) % {parts} = {{}} GROUP BY claim_id
        HAVING min(hash(contract_id, accident_year)) <> max(hash(contract_id, accident_year))
            OR reused"""
    changed = pa.concat_tables(query(changes.format(n), rows) for n in range(parts))
    changed = changed.sort_by("latest")
    reused = changed.filter(changed["reused"])
    if len(reused):
        latest, earliest = reused["latest"][0].as_py(), reused["earliest"][0].as_py()
        others = _claims(joined, reused[1:])
        findings.problems.append(
            f"{joined.place_of(latest)}: claim {joined.value('claim_id', latest)} has an accident "
            f"after its own valuation in {joined.place_of(earliest)}."
            + (f" Likewise {others}." if others else "")
            + " If these are two claims, give each its own claim_id; if not, correct the date."
        )
    elif len(changed):
        findings.warn(
            "claims",
            f"the contract or the accident year changes between the rows of "
            f"{counted(len(changed), 'claim')} ({_claims(joined, changed)}); the latest row holds.",
        )


def _check_undated(joined: Joined, rows: pa.Table, findings: Findings) -> None:
    """A row without a date is known at every date, so among dated rows it can bring the future."""
    mixed = query(
        """SELECT min("at") FILTER (valuation_date IS NULL) AS latest FROM rows GROUP BY claim_id
        HAVING count(valuation_date) BETWEEN 1 AND count(*) - 1 ORDER BY latest""",
        rows,
    )
    if len(mixed):
        findings.problems.append(
            f'{joined.place_of(mixed["latest"][0].as_py())}, column "valuation_date": blank, '
            f"though the claim has dated rows too. This concerns {_claims(joined, mixed)}. "
            "Fill in the date."
        )
    else:
        findings.warn(
            "claims",
            f"the valuation date is blank in {counted(rows['valuation_date'].null_count, 'row')}. "
            "Such a claim counts as first reported at the run's own date, which overstates "
            "development.",
        )


def _claims(joined: Joined, found: pa.Table) -> str:
    rows = found["latest"][:EXAMPLES].to_pylist()
    return listed([joined.value("claim_id", row) for row in rows], len(found))
