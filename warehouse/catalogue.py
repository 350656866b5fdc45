"""Every table of the warehouse: the inputs, and each other `Table` in `warehouse/tables/`."""

import pkgutil
from importlib import import_module

from comptariff.errors import InputError, did_you_mean
from warehouse import tables
from warehouse.dictionary import Table
from warehouse.tables.inputs import INPUTS
from warehouse.tables.run import LOADS

RESULTS = {
    found.name: found
    for module in pkgutil.iter_modules(tables.__path__, f"{tables.__name__}.")
    for found in vars(import_module(module.name)).values()
    if isinstance(found, Table) and found.name not in (*INPUTS, LOADS.name)
}
"""The tables that a run writes. In the live warehouse each also has an `as_of` column."""

PUBLISHED = INPUTS | RESULTS


def published_table(name: str) -> Table:
    if name not in PUBLISHED:
        hint = did_you_mean(name, PUBLISHED)
        raise InputError(f'There is no table "{name}".{hint} Tables: {", ".join(PUBLISHED)}.')
    return PUBLISHED[name]


def describe(table: str, column: str) -> str:
    """What a column holds; nothing for one of the user's own."""
    return PUBLISHED[table][column].description if column in PUBLISHED[table].names else ""
