"""Every table of the warehouse."""

from warehouse.tables import (
    commercial,
    development,
    expected,
    large_claims,
    market,
    rating,
    reserves,
    run,
    validation,
)
from warehouse.tables.inputs import INPUTS

_TOPICS = (
    reserves,
    large_claims,
    rating,
    expected,
    validation,
    development,
    market,
    commercial,
    run,
)

RESULTS = {table.name: table for topic in _TOPICS for table in topic.TABLES}
"""The tables that a run writes. In the live warehouse each also has an `as_of` column."""

PUBLISHED = INPUTS | RESULTS
