"""Pricing a user's file of new risks from a published tariff."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import pandas as pd

from comptariff.commercial import CommercialSettings
from comptariff.names import fold_name
from comptariff.pricing import price_new_risks, rating_tables
from comptariff.results import Results
from resources.readers import FileFormat, InputSettings, read_table
from warehouse.dictionary import Table
from warehouse.tables.inputs import EXPOSURE

# The tariff's own factors decide which columns are needed, and two quotes may be alike.
RISKS = Table(
    "risks",
    "One row for each risk to be priced.",
    tuple(replace(column, required=False) for column in EXPOSURE.given.columns),
    open=True,
)

ADDED = ["a_priori_rate", "commercial_rate", "commercial_premium", "notes"]


def price_file(
    results: Results, path: Path, file_format: FileFormat, columns: Mapping[str, str], where: str
) -> tuple[pd.DataFrame, list[str]]:
    """The file's rows as written, with their rates; and warnings.

    The file is read as the tariff's own exposure was, where the caller does not say otherwise.
    """
    settings, tables = results.settings, rating_tables(results.table)
    usual = InputSettings.model_validate(settings["inputs"]).format_of(EXPOSURE.name)
    read = read_table(
        path,
        RISKS,
        usual.model_copy(update={"sheet": None, **file_format.model_dump(exclude_none=True)}),
        columns,
        nace_codes=_codes(results, "nace_code", "nace"),
        postcodes=_codes(results, "postcode", "postcodes"),
        usual_columns=settings["columns"].get(EXPOSURE.name),
        where=where,
    )
    absent = [name for name in RISKS.names if name not in read.headers]
    result = price_new_risks(
        read.frame.drop(columns=absent),
        tables,
        results.base_rate,
        CommercialSettings.model_validate(settings["commercial"]),
        where,
        results.table("adjustments"),
    )
    stale = [fold_name(header) in ADDED for header in read.original.columns]
    kept = read.original.rename(
        columns={header: f"given_{header}" for header in read.original.columns[stale]}
    )
    renamed = [
        f'{where}: the file has a column "{header}" already, which is kept as "given_{header}".'
        for header in read.original.columns[stale]
    ]
    rows = pd.concat([kept, result.rates[ADDED]], axis="columns")
    return rows, [*read.warnings, *renamed, *result.warnings]


def _codes(results: Results, column: str, look_up: str) -> set[str]:
    known = (results.table(name, [column])[column] for name in (look_up, EXPOSURE.name))
    return {code for codes in known for code in codes.dropna().unique()}
