"""The run's own steps on a warehouse that is thrown away, to learn what a run would refuse."""

from collections.abc import Sequence
from datetime import date
from functools import partial

from duckdb import DuckDBPyConnection

from comptariff.errors import ComptariffError
from comptariff.run.graph import STEPS, parents
from comptariff.run.reads import Delivery, EarlierTariffs
from comptariff.run.steps.validation import validation
from resources.ingest.extracts import Extracts
from resources.ingest.loading import load
from resources.project.settings import Settings
from resources.publishing.versions import Version
from resources.running.outside import delivery, earlier_tariffs
from warehouse.connection import connect, transaction_on
from warehouse.quarter import Quarter
from warehouse.running import Run
from warehouse.schema import bring_up_to_date
from warehouse.tables.inputs import INPUTS


def first_run(
    database: DuckDBPyConnection,
    settings: Settings,
    extracts: Extracts,
    as_of: date,
    published: Sequence[Version] = (),
) -> Run:
    """A run that is ready to start, with the extracts loaded into an empty database."""
    quarter = Quarter(partial(transaction_on, database), as_of)
    bring_up_to_date(database, "memory")
    with quarter.transaction() as connection:
        for table in INPUTS.values():
            load(connection, extracts, table, lambda year: True, "")
    outside = {
        Delivery: delivery(quarter, extracts),
        EarlierTariffs: earlier_tariffs(published, as_of),
    }
    return Run(quarter, settings, outside)


def rehearse(
    settings: Settings, extracts: Extracts, as_of: date, published: Sequence[Version]
) -> list[str]:
    """Why the steps would stop. One that fails holds up only those that need it."""
    problems = []
    # The validation only repeats the fit, several times, and would take the longest.
    left_out = {validation}
    with connect(extracts.folder / "rehearsal.duckdb") as database:
        run = first_run(database, settings, extracts, as_of, published)
        for step in STEPS:
            if not left_out.isdisjoint([step, *parents(step)]):
                left_out.add(step)
                continue
            try:
                findings = run.step(step).findings
                found = [each.failure(step.name) for each in findings if each.stops_the_run]
            except ComptariffError as error:
                found = [str(error)]
            if found:
                problems += found
                left_out.add(step)
    return list(dict.fromkeys(problems))
