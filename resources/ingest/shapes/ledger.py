"""A ledger of movements, as each claim's balances on each date."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from comptariff.errors import counted
from comptariff.run.findings import Doubt
from resources.ingest.shapes.notes import ShapeFindings
from resources.ingest.shapes.repeats import copied_payments, numbered
from resources.readers.arrow_sql import query
from resources.readers.checks.keys import Joined
from resources.readers.grid import mask
from resources.readers.settings import ClaimsFormat
from warehouse.dictionary import quote

_RESERVES = ("case_reserve", "legal_reserve")
_ANNUITY = ("birth_date", "sex", "annuity", "indexed", "wage", "disability_degree")
_BALANCES = ("paid", *_RESERVES, *_ANNUITY)
_NEEDED = ("contract_id", "accident_year", "valuation_date")
_MANY = 50
_FEWEST_CONSTANT = 20


def fill_particulars(joined: Joined, movements: Sequence[str], findings: ShapeFindings) -> None:
    """Give each row its claim's contract, accident and so on, where only another row has them."""
    rows = joined.rows
    for name in (*movements, "valuation_date"):
        if name not in rows.column_names:
            findings.problems.append(
                f'claims: [inputs.claims] movements in tariff.toml needs a column "{name}". Add it '
                "or give its name under [columns.claims], or correct the setting."
            )
            return
    given = [n for n in rows.column_names if n not in (*_BALANCES, "claim_id", "valuation_date")]
    if gappy := [name for name in given if 0 < rows[name].null_count < len(rows)]:
        latest = ", ".join(
            f"""coalesce({quote(name)}, arg_max({quote(name)}, (valuation_date, "#"))
                OVER (PARTITION BY claim_id))"""
            for name in gappy
        )
        filled = query(f'SELECT {latest} FROM rows ORDER BY "#"', numbered(joined))
        for name, values in zip(gappy, filled.columns, strict=True):
            rows = rows.set_column(rows.column_names.index(name), name, values)
    joined.rows = rows
    for name in (name for name in _NEEDED if name in rows.column_names):
        if len(blank := np.flatnonzero(mask(rows[name].is_null()) & joined.sound)):
            joined.sound[blank] = False
            findings.problems.append(
                f"{joined.place_of(blank[0])}: this movement has no {name.replace('_', ' ')} "
                f"({counted(len(blank), 'row')} in all). Fill it in."
            )


def balances(joined: Joined, settings: ClaimsFormat, findings: ShapeFindings) -> pa.Table:
    """One row for each claim and date. Movements are added up; a balance holds until the next."""
    moves = list(dict.fromkeys(settings.movements))
    copies = copied_payments(joined, moves, settings.repeats_are_copies, findings)
    rows = numbered(joined)
    for name in moves:
        real = pc.if_else(copies, None, rows[name])
        rows = rows.set_column(rows.column_names.index(name), name, real)
    held = [name for name in _BALANCES if name in rows.column_names and name not in moves]
    amounts = [name for name in held if name not in _ANNUITY]
    others = [
        n for n in joined.rows.column_names if n not in (*moves, "claim_id", "valuation_date")
    ]
    totals = [f"coalesce(sum({name}), 0) AS {name}" for name in moves]
    lasts = [f'arg_max({quote(name)}, "#") AS {quote(name)}' for name in others]
    unclear = " OR ".join(["false", *(f"min({name}) <> max({name})" for name in amounts)])
    days = query(
        f"""SELECT claim_id, valuation_date, {", ".join([*totals, *lasts])},
            max("#") AS "#", {unclear} AS "#unclear"
        FROM rows GROUP BY claim_id, valuation_date""",
        rows,
    )
    if len(several := days.filter(days["#unclear"])):
        findings.warn(
            "claims",
            f"a claim has different balances on one day in {counted(len(several), 'case')}, such "
            f"as at {joined.place_of(pc.min(several['#']).as_py())}. The day's last row holds.",
        )
    _question(days, moves, [name for name in amounts if name in _RESERVES], findings)
    findings.understood.append(
        f"The claims are a ledger: {len(rows) - int(copies.sum()):,} rows, with "
        f"the movements of {' and '.join(moves)} added up by date."
    )
    history = _accumulated(days, moves, held)
    if "case_reserve" in held and _has_no_history(days):
        findings.warn(
            "claims",
            "no claim's case reserve ever changes, so these are today's reserves beside the past "
            "payments. They show no development, and each claim is taken as valued once, on the "
            "ledger's last day. For link ratios of your own, add the earlier reserves.",
        )
        return query(
            """SELECT * REPLACE (max(valuation_date) OVER () AS valuation_date) FROM rows
            QUALIFY row_number() OVER (PARTITION BY claim_id ORDER BY rows.valuation_date DESC) = 1
            """,
            history,
        )
    return history


def _has_no_history(days: pa.Table) -> bool:
    [claims] = query(
        """SELECT count(*) AS reserved, count(*) FILTER (constant) AS constant FROM (
            SELECT min(case_reserve) = max(case_reserve) AS constant FROM rows GROUP BY claim_id
            HAVING max(case_reserve) > 0
                AND year(min(valuation_date)) < year(max(valuation_date)))""",
        days,
    ).to_pylist()
    return bool(claims["constant"] == claims["reserved"] >= _FEWEST_CONSTANT)


def _accumulated(days: pa.Table, moves: Sequence[str], held: Sequence[str]) -> pa.Table:
    running = {name: f"(sum({name}) OVER so_far)::DECIMAL(18, 6)" for name in moves}
    running |= {name: f"last_value({name} IGNORE NULLS) OVER so_far" for name in held}
    running["paid"] = f"coalesce({running['paid']}, 0)"
    details = [name for name in held if name in _ANNUITY]
    source = "rows"
    if details and "legal_reserve" in running:
        # An annuity that has ended must not be carried on.
        source = f"""(SELECT *, "#reserve" = 0 AND max("#reserve") OVER so_far > 0 AS "#ended"
            FROM (SELECT *, {running["legal_reserve"]} AS "#reserve" FROM rows {_SO_FAR})
            {_SO_FAR})"""
        running |= {n: f'CASE WHEN "#ended" THEN {n} ELSE {running[n]} END' for n in details}
    names = [name for name in days.column_names if not name.startswith("#")]
    chosen = ", ".join(f"{running.get(name, quote(name))} AS {quote(name)}" for name in names)
    return query(f'SELECT {chosen} FROM {source} {_SO_FAR} ORDER BY "#"', days)


_SO_FAR = (
    "WINDOW so_far AS (PARTITION BY claim_id ORDER BY valuation_date ROWS UNBOUNDED PRECEDING)"
)


def _question(
    days: pa.Table, moves: Sequence[str], reserves: Sequence[str], findings: ShapeFindings
) -> None:
    """Doubt a ledger whose columns do not behave as it was declared."""
    if "paid" in moves:
        [steps] = query(
            f"""SELECT count(before) AS pairs, count(*) FILTER (paid < before) AS falls,
                count(*) FILTER (paid > 1.01 * before) AS rises
            FROM (SELECT paid, lag(paid) OVER so_far AS before
                FROM rows WHERE paid > 0 {_SO_FAR})""",
            days,
        ).to_pylist()
        # Equal instalments never fall either, but nor do they rise.
        if steps["rises"] >= max(_MANY, 0.1 * steps["pairs"], 10 * steps["falls"]):
            findings.doubts.append(
                Doubt(
                    "payments_never_fall",
                    f'"paid" is declared a movement, but of {steps["pairs"]:,} payments only '
                    f"{steps['falls']:,} are smaller than the claim's payment before. They look "
                    "like amounts paid so far, and adding them up would multiply the level. If so, "
                    'take "paid" out of movements under [inputs.claims].',
                )
            )
    # An annuity's reserve may well never close.
    if (name := "case_reserve") in reserves:
        [claims] = query(
            f"""SELECT coalesce(sum(zeros), 0) AS zeros,
                count(*) FILTER (given > 1 AND last_given < last) AS left_blank
            FROM (SELECT count(*) FILTER ({name} = 0) AS zeros, count({name}) AS given,
                    max(valuation_date) FILTER ({name} IS NOT NULL) AS last_given,
                    max(valuation_date) AS last
                FROM rows GROUP BY claim_id)""",
            days,
        ).to_pylist()
        if not claims["zeros"] and claims["left_blank"] >= _MANY:
            findings.doubts.append(
                Doubt(
                    "reserves_never_close",
                    f'"{name}" is never 0, and is blank in the last rows of '
                    f"{claims['left_blank']:,} claims. In a ledger a blank means unchanged, so "
                    "their reserves would stand for ever. If those claims are closed, write 0.",
                )
            )
