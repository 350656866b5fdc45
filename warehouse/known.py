"""What was known at a valuation date. A run sees these rows of the inputs, and no others."""

from datetime import date

from warehouse.dictionary import Table, quote
from warehouse.rows import EVERY_ROW, Where
from warehouse.tables.inputs import EXPOSURE

_CONDITIONS = {
    "exposure": "accident_year <= year($as_of) AND coalesce(covered_from <= $as_of, true)",
    "claims": """accident_year <= year($as_of)
        AND coalesce(accident_date <= $as_of, true)
        AND coalesce(valuation_date <= $as_of, true)""",
    "curve": "coalesce(reference_date <= $as_of, true)",
    "cashflows": "accident_year <= year($as_of) AND coalesce(valuation_date <= $as_of, true)",
    "market": "make_date(year, 12, 31) <= $as_of",
}


def known_at(table: Table, as_of: date) -> Where:
    """The rows of an input that are dated on or before `as_of`, or not dated at all."""
    condition = _CONDITIONS.get(table.name)
    return Where(condition, {"as_of": as_of}) if condition else EVERY_ROW


def in_latest_year(table: Table, where: Where) -> Where:
    """Those of a table's rows that are of the latest accident year among them.

    Of exposure, also the rows of the year before that stand in for a late renewal.
    """
    latest = f"SELECT max(accident_year) FROM {quote(table.name)} WHERE {where.sql}"
    back = "coalesce(renewal_awaited, false)::INTEGER" if table is EXPOSURE else "0"
    return where & Where(f"({latest}) IN (accident_year, accident_year + {back})")


def in_force_at(as_of: date) -> Where:
    """The exposure rows that the tariff prices."""
    return in_latest_year(EXPOSURE, known_at(EXPOSURE, as_of))
