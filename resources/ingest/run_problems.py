"""What is wrong with the settings and the inputs together, found before anything is written."""

from collections.abc import Callable
from datetime import date

import pandas as pd

from comptariff.development import claim_states
from comptariff.development.benchmark import parse_benchmark
from comptariff.errors import InputError
from comptariff.pricing import competitor_column, loading_factor
from comptariff.reserves import convert_reserves, select_curve
from comptariff.run.bundles import plan_for, rating_columns
from comptariff.run.findings import REFUSED, messages
from resources.ingest.extracts import Extracts
from resources.ingest.plausibility.assessment import assess
from resources.project.settings import Settings
from warehouse.connection import connect_in_memory
from warehouse.dictionary import Table, quote
from warehouse.known import known_at
from warehouse.rows import filled_columns, read_rows
from warehouse.schema import create_table
from warehouse.tables.inputs import (
    BENCHMARK,
    CASHFLOWS,
    CLAIMS,
    CURVE,
    EXPOSURE,
    INPUTS,
    MORTALITY,
    NACE,
    POSTCODES,
)


def find_problems(
    settings: Settings, extracts: Extracts, as_of: date, *, thorough: bool = False
) -> list[str]:
    """What would stop a run of readable files. `thorough` also converts the reserves."""
    with connect_in_memory() as connection:
        for table in INPUTS.values():
            if source := extracts.attach(connection, table):
                connection.execute(f"CREATE TEMPORARY VIEW {quote(table.name)} AS FROM {source}")
            else:
                create_table(connection, table)

        def filled(table: Table) -> list[str]:
            return filled_columns(connection, quote(table.name), known_at(table, as_of))

        def read(table: Table) -> pd.DataFrame | None:
            rows = read_rows(connection, table, known_at(table, as_of))
            return None if rows.empty else rows

        own, vary_by = filled(EXPOSURE), settings.large_claims.vary_by
        columns = rating_columns(own, filled(NACE), filled(POSTCODES))
        attempts: list[Callable[[], object]] = []
        try:
            doubts = assess(connection, extracts, as_of).doubts
            problems = messages(doubts, settings.plausibility.accept, REFUSED)
        except InputError as error:
            problems = [str(error)]
        # At a date before the first exposure year, every column would seem to be missing.
        if own:
            attempts += [
                lambda: CLAIMS.name in extracts.staged.inputs or _require_losses(own),
                lambda: plan_for(settings.model, columns, settings.commercial.barred),
                lambda: vary_by and loading_factor(vary_by, columns),
                lambda: competitor_column(settings.commercial, own),
            ]
        if (curve := read(CURVE)) is not None:
            attempts.append(lambda: select_curve(curve, as_of, settings.reserves))
        if (benchmark := read(BENCHMARK)) is not None:
            attempts.append(lambda: parse_benchmark(benchmark, step=12))
        if thorough and (claims := read(CLAIMS)) is not None:
            basis = {"curve": curve, "mortality": read(MORTALITY), "cashflows": read(CASHFLOWS)}
            attempts.append(
                lambda: convert_reserves(
                    claim_states(claims, as_of), as_of, settings.reserves, **basis
                )
            )
    for attempt in attempts:
        try:
            attempt()
        except InputError as error:
            problems.append(str(error))
    return list(dict.fromkeys(problems))


def _require_losses(exposure_columns: list[str]) -> bool:
    if "losses" not in exposure_columns:
        raise InputError(
            'inputs/: there are no claims, and the exposure has no "losses" column. Supply one of '
            "the two."
        )
    return True
