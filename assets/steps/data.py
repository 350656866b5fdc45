"""The gate between the loaded inputs and the steps that price from them."""

import pandas as pd

from assets.step import Outcome, step
from resources.ingest.extracts import describe_extracts
from resources.ingest.loading import require_fresh
from resources.project.live_warehouse import transaction
from resources.quarter import Quarter
from warehouse import profile
from warehouse.tables.inputs import INPUTS
from warehouse.tables.run import INPUT_FILES, KNOWN_INPUTS


@step("claims", inputs=list(INPUTS.values()), tables=[KNOWN_INPUTS, INPUT_FILES])
def known_inputs(quarter: Quarter) -> Outcome:
    """What was known at the valuation date. Refuses missing, stale or failed accident years."""
    as_of = quarter.as_of
    extracts = describe_extracts(quarter.project)
    with transaction(quarter.project) as connection:
        require_fresh(connection, extracts)
        valued = extracts.coverage.losses_date(as_of)
        known = profile.known_inputs(connection, as_of)
    unknown = known["input"][known["rows"] == 0]
    warnings = [
        *quarter.project.warnings,
        *extracts.staged.warnings,
        *extracts.coverage.warnings(as_of),
        *(f"All of {name} is dated after {as_of}, so the run has no {name}." for name in unknown),
    ]
    files = pd.DataFrame([file.model_dump() for file in extracts.files])
    figures = {"losses_valued_at": valued, "later_rows": known["later_rows"].sum()}
    return Outcome({KNOWN_INPUTS: known, INPUT_FILES: files}, figures, warnings)
