"""Pricing a user's file of new risks from a published tariff."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from comptariff.commercial import CommercialSettings
from comptariff.names import fold_name
from comptariff.pricing import price_new_risks, rating_tables
from comptariff.results import Results
from resources.ingest.shapes.risks import read_risks
from resources.readers import FileFormat

ADDED = ["a_priori_rate", "commercial_rate", "commercial_premium", "notes"]


def price_file(
    results: Results, path: Path, file_format: FileFormat, columns: Mapping[str, str], where: str
) -> tuple[pd.DataFrame, list[str]]:
    """The file's rows as written, with their rates; and warnings.

    The file is read as the tariff's own exposure was, where the caller does not say otherwise.
    """
    settings, tables = results.settings, rating_tables(results.table)
    read, risks = read_risks(results, path, file_format, columns, where)
    result = price_new_risks(
        risks,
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
