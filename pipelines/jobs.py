"""The two jobs. One job cannot span accident years and valuation dates."""

from datetime import date

import dagster as dg

from assets.inputs import GROUP as INPUTS_GROUP
from assets.quarterly import ASSETS

LOAD = "load_inputs"
TARIFF = "quarterly_tariff"

AS_OF_TAG = "comptariff/as_of"
"""On a load: the quarter to price once it has succeeded."""
RETRIES_TAG = "comptariff/retries"
"""How many unattended attempts have failed before this one."""
COMMAND_TAG = "comptariff/command"
"""On a run of the command line, which starts the tariff job by itself."""

load_job = dg.define_asset_job(
    LOAD,
    dg.AssetSelection.groups(INPUTS_GROUP),
    description="Loads the accident years and look-ups whose files have changed.",
)
tariff_job = dg.define_asset_job(
    TARIFF,
    [asset.key for asset in ASSETS],
    description="Prices and publishes one quarter, from what was known at its valuation date.",
)


def partition_tags(first: object, last: object) -> dict[str, str]:
    return {
        "dagster/asset_partition_range_start": str(first),
        "dagster/asset_partition_range_end": str(last),
    }


def load_tags(years: range) -> dict[str, str]:
    return partition_tags(years[0], years[-1])


def tariff_tags(as_of: date) -> dict[str, str]:
    return {"dagster/partition": as_of.isoformat()}
