"""A quarter's records and tables as the `Results` that the report and the workbook read."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from typing import Any

import pandas as pd

from comptariff.results import Results, TableReader
from warehouse.catalogue import describe
from warehouse.ledger import Record, plain


def results_of(
    as_of: date,
    records: Mapping[str, Record],
    table: TableReader,
    in_force: Callable[..., pd.DataFrame],
    settings: Mapping[str, Any],
    version: int = 0,
    changes: Sequence[str] = (),
) -> Results:
    """`records` are in the order of the run. What is not published has version 0."""
    return Results(
        as_of=as_of,
        version=version,
        table=table,
        in_force=in_force,
        describe=describe,
        figures={
            step: {name: plain(value) for name, value in record.figures.items()}
            for step, record in records.items()
        },
        warnings={step: record.warnings for step, record in records.items()},
        skipped={step: record.skipped for step, record in records.items() if record.skipped},
        settings=settings,
        changes=changes,
    )
