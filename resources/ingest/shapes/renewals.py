"""Renewals that arrive late: last year's rows stand in for them, so that they have a rate."""

from datetime import date

import pyarrow as pa
import pyarrow.compute as pc

from comptariff.errors import counted
from comptariff.quarters import CLOSE_ENOUGH
from resources.ingest.shapes.notes import ShapeFindings
from resources.readers.arrow_sql import query

USUAL_RENEWAL = 0.9
"""The share of contracts that renew, for a book without the history to show its own."""
_CLEARLY_FEWER = 0.9
_FEWEST_MISSING = 10


def mark_awaited(
    exposure: pa.Table, claims: pa.Table | None, setting: bool | None, findings: ShapeFindings
) -> pa.Table:
    """The exposure with `renewal_awaited`, where `[inputs.exposure] late_renewals` applies."""
    by_period = "covered_to" in exposure.column_names
    if setting is False or (setting is None and not by_period):
        return exposure
    reach = _reach(exposure, claims)
    year = min(reach.year, pc.max(exposure["accident_year"]).as_py())
    is_open = date(year, 12, 31) - reach > CLOSE_ENOUGH
    last_day = "max(covered_to)" if by_period else "make_date(accident_year, 12, 31)"
    # A contract whose periods stop before most others' has ended, and is not late.
    contracts = query(
        f"""WITH years AS (
            SELECT contract_id, accident_year, {last_day} AS last_day FROM rows
            GROUP BY contract_id, accident_year)
        SELECT contract_id, accident_year, coalesce(lead(accident_year) OVER (
                PARTITION BY contract_id ORDER BY accident_year
            ) = accident_year + 1, false) AS renewed,
            last_day >= quantile_disc(last_day, 0.5) OVER (PARTITION BY accident_year) AS to_the_end
        FROM years QUALIFY to_the_end""",
        exposure,
    )
    [shares] = query(
        f"""SELECT median(share) FILTER (accident_year < {year - 1}) AS usual,
            any_value(share) FILTER (accident_year = {year - 1}) AS latest
        FROM (SELECT accident_year, avg(renewed::INTEGER) AS share FROM rows GROUP BY ALL)""",
        contracts,
    ).to_pylist()
    awaited = query(f"FROM rows WHERE accident_year = {year - 1} AND NOT renewed", contracts)
    usual = USUAL_RENEWAL if shares["usual"] is None else shares["usual"]
    too_few = len(awaited) >= _FEWEST_MISSING and shares["latest"] < _CLEARLY_FEWER * usual
    # With as many contracts as before, the missing ones have been renumbered or replaced.
    before, now = (_contracts(exposure, each) for each in (year - 1, year))
    too_few &= now < _CLEARLY_FEWER * before
    if (
        not len(awaited)
        or not now
        or not ((is_open or too_few) if setting else (is_open and too_few))
    ):
        return exposure
    findings.warn(
        "exposure",
        f"{counted(len(awaited), 'contract')} of {year - 1} with no row in {year} yet count as "
        f"late renewals, and are priced on their rows of {year - 1}. If they have ended, set "
        "late_renewals = false under [inputs.exposure] in tariff.toml.",
    )
    theirs = pc.is_in(exposure["contract_id"], awaited["contract_id"])
    marked = pc.and_(theirs, pc.equal(exposure["accident_year"], year - 1))
    return exposure.append_column("renewal_awaited", pc.if_else(marked, True, None))


def _contracts(exposure: pa.Table, year: int) -> int:
    return len(exposure["contract_id"].filter(pc.equal(exposure["accident_year"], year)).unique())


def _reach(exposure: pa.Table, claims: pa.Table | None) -> date:
    """The last day of which the losses tell."""
    columns = [(claims, "valuation_date"), (claims, "accident_date"), (exposure, "covered_to")]
    for rows, name in columns:
        if rows is not None and name in rows.column_names and (day := pc.max(rows[name]).as_py()):
            return day
    return date(pc.max(exposure["accident_year"]).as_py(), 12, 31)
