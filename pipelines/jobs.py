"""The jobs. One job cannot span accident years and valuation dates."""

from datetime import date
from typing import Any

import dagster as dg

from assets.inputs import EVERY_YEAR_TAG
from assets.inputs import GROUP as INPUTS_GROUP
from assets.quarterly import ASSETS
from resources.project.folder import Project

LOAD = "load_inputs"
PULL = "pull_and_load"
TARIFF = "quarterly_tariff"

PROJECT_TAG = "comptariff/project"
"""The project's folder. Several projects may record their runs in one instance."""
RETRIES_TAG = "comptariff/retries"
"""How many unattended attempts have failed before this one."""
FILES_TAG = "comptariff/files"
"""On an unattended run: a digest of the state of inputs/ when it was asked for."""
COMMAND_TAG = "comptariff/command"
"""On a run of the command line, which starts the tariff job by itself."""


def project_jobs(project: Project, pulled: list[dg.AssetKey]) -> dict[str, Any]:
    """The jobs by name. `pulled` are the input files that come from a database."""
    inputs = dg.AssetSelection.groups(INPUTS_GROUP)
    jobs: dict[str, tuple[Any, str]] = {
        LOAD: (inputs, "Loads the accident years and look-ups whose files have changed."),
        TARIFF: (
            [asset.key for asset in ASSETS],
            "Prices and publishes one quarter, from what was known at its valuation date.",
        ),
    }
    if pulled:
        selection = inputs | dg.AssetSelection.assets(*pulled)
        jobs[PULL] = selection, "Pulls each source into inputs/, and loads what has changed."
    tags = {PROJECT_TAG: str(project.folder)}
    return {
        name: dg.define_asset_job(name, selection, description=description, tags=tags)
        for name, (selection, description) in jobs.items()
    }


def partition_tags(first: object, last: object) -> dict[str, str]:
    return {
        "dagster/asset_partition_range_start": str(first),
        "dagster/asset_partition_range_end": str(last),
    }


def load_tags(years: range) -> dict[str, str]:
    return partition_tags(years[0], years[-1])


def whole_load_tags(years: range) -> dict[str, str]:
    return load_tags(years) | {EVERY_YEAR_TAG: "true"}


def tariff_tags(as_of: date) -> dict[str, str]:
    return {"dagster/partition": as_of.isoformat()}
