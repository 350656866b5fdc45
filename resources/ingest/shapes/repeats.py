"""Rows that add up, such as payments and declarations: which are copies, and which are real."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from comptariff.errors import counted
from resources.ingest.shapes.recoding import ORIGIN
from resources.readers.arrow_sql import query
from resources.readers.checks.keys import MATERIAL_SHARE, Joined
from resources.readers.findings import Findings
from resources.readers.grid import Mask, Rows
from warehouse.dictionary import quote

# An extract that comes again repeats nearly all rows of the time that both deliveries cover.
_NEARLY_ALL = 0.9
_FEWEST_DOUBLED = 10


def numbered(joined: Joined) -> pa.Table:
    """The rows with their position, "#", and the number of their file, "#file"."""
    rows = joined.rows.append_column("#", pa.array(np.arange(len(joined.rows))))
    return rows.append_column("#file", pa.array(np.repeat(range(len(joined.sizes)), joined.sizes)))


def _equal_rows(rows: pa.Table, same: Sequence[str], size: str) -> pa.Table:
    """The rows that have an equal, each with its rank among its file's and its first delivery."""
    # Within a file, rows that were recoded from different values were never equal.
    apart = f", {quote(ORIGIN)}" * (ORIGIN in rows.column_names)
    names = ", ".join(map(quote, same))
    return query(
        f"""SELECT "#", "#file", size, rank, equals, original,
            min("#") OVER (PARTITION BY {names}, nth) AS delivered
        FROM (
            SELECT {names}, "#", "#file", {size} AS size,
                row_number() OVER (PARTITION BY {names}, "#file" ORDER BY "#") AS nth,
                row_number() OVER (own ORDER BY "#") AS rank, count(*) OVER own AS equals,
                min("#") OVER own AS original
            FROM rows WHERE hash({names}) IN (
                SELECT hash({names}) AS print FROM rows GROUP BY print HAVING count(*) > 1)
            WINDOW own AS (PARTITION BY {names}, "#file"{apart}))
        ORDER BY "#" """,
        rows,
    )


def copied_payments(
    joined: Joined, movements: Sequence[str], are_copies: bool | None, findings: Findings
) -> Mask:
    """Equal payments are real, unless a file, or a month within one, repeats a whole extract."""
    size = " + ".join(f"abs(coalesce({quote(name)}, 0))::DOUBLE" for name in movements)
    same = ["claim_id", "valuation_date", *movements]
    rows = query(f"FROM rows WHERE {size} > 0", numbered(joined).select([*same, "#", "#file"]))
    equal = _Equal(
        joined, _equal_rows(rows, same, size), query(f"SELECT sum({size}) FROM rows", rows)
    )
    copies = np.zeros(len(equal.at), bool)
    for file in np.unique(equal.file[equal.again]):
        own = equal.again & (equal.file == file)
        if are_copies or own.sum() >= _NEARLY_ALL * _rows_in_common_time(rows, int(file)):
            copies |= own
        elif are_copies is None:
            equal.query(own, "though the two files do not repeat each other", "claims", findings)
    if are_copies:
        copies |= equal.within
    elif are_copies is None and equal.within.any():
        doubled = np.isin(equal.at, _in_doubled_months(rows, equal.at[equal.twinned]))
        why = "and so is nearly every payment of that month, as if an extract came twice"
        equal.query(doubled & equal.within & ~copies, why, "claims", findings, warn=False)
    return equal.reported(copies, "claims", findings)


def copied_declarations(
    joined: Joined, rows: pa.Table, key: Sequence[str], are_copies: bool | None, findings: Findings
) -> Mask:
    """Equal declarations for one period are copies, unless a correction reverses one of them."""
    same = [*key, *(name for name in ("payroll", "premium", "losses") if name in rows.column_names)]
    size, names = "abs(payroll)::DOUBLE", ", ".join(map(quote, key))
    equal = _Equal(
        joined, _equal_rows(rows, same, size), query(f"SELECT sum({size}) FROM rows", rows)
    )
    within = equal.within & ~equal.again & (are_copies is not False)
    if within.any():
        corrected = query(
            f"""SELECT "#" FROM rows
            WHERE hash({names}) IN (SELECT hash({names}) FROM rows WHERE payroll < 0)""",
            rows,
        )
        within &= ~np.isin(equal.at, corrected["#"].to_numpy())
    if are_copies is None:
        equal.query(within, "for the same period", "exposure", findings, warn=False)
    return equal.reported(equal.again | within, "exposure", findings)


class _Equal:
    """The rows that have an equal. `again` marks those that an earlier file had too."""

    def __init__(self, joined: Joined, found: pa.Table, total: pa.Table) -> None:
        self._joined, self._total = joined, total.column(0)[0].as_py() or 0.0
        self.at, self.file, self._size, nth, equals, original, delivered = (
            column.to_numpy() for column in found.columns
        )
        self.again, self.within, self.twinned = delivered < self.at, nth > 1, equals > 1
        self._first = np.where(self.again, delivered, original)

    def _example(self, rows: Mask) -> tuple[str, str]:
        largest = np.flatnonzero(rows)[self._size[rows].argmax()]
        return self._joined.place_of(self.at[largest]), self._joined.place_of(self._first[largest])

    def query(
        self, rows: Mask, why: str, name: str, findings: Findings, *, warn: bool = True
    ) -> None:
        """Ask whether these rows are copies: by a refusal, if the answer would move the price."""
        if not rows.any():
            return
        (place, first), money = self._example(rows), self._size[rows].sum()
        sentence = (
            f"the row is the same as {first}, {why}. This concerns "
            f"{counted(int(rows.sum()), 'repeated row')}, with {money:,.0f} in all. Under "
            f"[inputs.{name}] in tariff.toml, set repeats_are_copies = true to count such rows "
            "once, or false to add them up."
        )
        if money > MATERIAL_SHARE * self._total:
            findings.problems.append(f"{place}: {sentence}")
        elif warn:
            findings.warn(place, f"{sentence} They were added up.")

    def reported(self, copies: Mask, name: str, findings: Findings) -> Mask:
        """The copies among all rows of the input."""
        if copies.any():
            place, first = self._example(copies)
            findings.warn(
                name,
                f"{counted(int(copies.sum()), 'row')} repeated exactly and counted once, such as "
                f"{place}, which repeats {first}.",
            )
        everywhere = np.zeros(len(self._joined.rows), bool)
        everywhere[self.at[copies]] = True
        return everywhere


def _rows_in_common_time(rows: pa.Table, file: int) -> int:
    """The payments of the days that a file and an earlier one both span, claim by claim."""
    found = query(
        f"""WITH days AS (
            SELECT claim_id, valuation_date AS day, coalesce(max(n) FILTER (own), 0) AS own,
                coalesce(max(n) FILTER (NOT own), 0) AS earlier
            FROM (SELECT claim_id, valuation_date, "#file", "#file" = {file} AS own, count(*) AS n
                FROM rows WHERE "#file" <= {file} GROUP BY ALL)
            GROUP BY ALL),
        spans AS (
            SELECT claim_id,
                greatest(min(day) FILTER (own > 0), min(day) FILTER (earlier > 0)) AS first,
                least(max(day) FILTER (own > 0), max(day) FILTER (earlier > 0)) AS last
            FROM days GROUP BY claim_id HAVING sum(own) > 0 AND sum(earlier) > 0)
        SELECT coalesce(sum(CASE WHEN day IN (first, last) AND least(own, earlier) > 0
            THEN least(own, earlier) ELSE greatest(own, earlier) END), 0)::BIGINT
        FROM days JOIN spans USING (claim_id) WHERE day BETWEEN first AND last""",
        rows,
    )
    return int(found.column(0)[0].as_py())


def _in_doubled_months(rows: pa.Table, twinned: Rows) -> Rows:
    is_whole = len(twinned) == len(rows) >= _FEWEST_DOUBLED
    marked = rows.append_column("twinned", pa.array(np.isin(rows["#"].to_numpy(), twinned)))
    found = query(
        f"""SELECT "#" FROM rows
        WINDOW month AS (PARTITION BY "#file", date_trunc('month', valuation_date))
        QUALIFY avg(twinned::INTEGER) OVER month >= {_NEARLY_ALL}
            AND (count(*) OVER month >= {_FEWEST_DOUBLED} OR {is_whole})""",
        marked,
    )
    return found["#"].to_numpy()
