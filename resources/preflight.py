"""Settings that only the inputs can show to be wrong, found before anything is written."""

from datetime import date

from comptariff.errors import InputError
from comptariff.pricing import competitor_column, loading_factor
from comptariff.rating import ModelPlan, plan_model
from resources.extracts import Extracts
from resources.settings import Settings
from warehouse.connection import connect_in_memory
from warehouse.known import known_at
from warehouse.rows import filled_columns
from warehouse.tables.inputs import CLAIMS, EXPOSURE, NACE, POSTCODES


def model_plan(settings: Settings, columns: list[str]) -> ModelPlan:
    """The factors and hierarchy, given the filled columns of exposure, nace and postcodes."""
    return plan_model(
        settings.model,
        columns,
        has_coordinates={"latitude", "longitude"} <= set(columns),
        barred=settings.commercial.barred,
    )


def check_settings_against_inputs(settings: Settings, extracts: Extracts, as_of: date) -> None:
    """Raise one `InputError` with every setting that names a column which the inputs lack."""
    filled = {}
    with connect_in_memory() as connection:
        for table in (EXPOSURE, NACE, POSTCODES):
            source = extracts.attach(connection, table)
            where = known_at(table, as_of)
            filled[table] = filled_columns(connection, source, where) if source else []
    columns = [name for names in filled.values() for name in names]
    vary_by = settings.large_claims.vary_by
    problems = []
    if CLAIMS.name not in extracts.staged.inputs and "losses" not in filled[EXPOSURE]:
        problems.append(
            'inputs/: there are no claims, and the exposure has no "losses" column. Supply one of '
            "the two."
        )
    for attempt in (
        lambda: model_plan(settings, columns),
        lambda: vary_by and loading_factor(vary_by, columns),
        lambda: competitor_column(settings.commercial, filled[EXPOSURE]),
    ):
        try:
            attempt()
        except InputError as error:
            problems.append(str(error))
    if problems:
        raise InputError("\n".join(problems))
