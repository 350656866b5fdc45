"""What the steps may ask for from outside their tables."""

from collections.abc import Sequence
from datetime import date

import pandas as pd

from comptariff.run.code import code_fingerprint
from comptariff.run.reads import Delivery, EarlierTariff, EarlierTariffs
from resources.ingest.extracts import Extracts
from resources.ingest.loading import require_fresh
from resources.ingest.plausibility.assessment import assess
from resources.publishing.versions import Version
from warehouse import profile
from warehouse.quarter import Quarter
from warehouse.running import Given


def delivery(quarter: Quarter, extracts: Extracts, warnings: Sequence[str] = ()) -> Given:
    """The input files, which the warehouse must hold as they now are."""

    def load() -> Delivery:
        with quarter.transaction() as connection:
            require_fresh(connection, extracts)
            known = profile.known_inputs(connection, quarter.as_of)
            found = assess(connection, extracts, quarter.as_of)
        return Delivery(
            known,
            pd.DataFrame([file.model_dump() for file in extracts.files]),
            extracts.coverage.losses_date(quarter.as_of),
            [*warnings, *extracts.staged.warnings, *extracts.coverage.warnings(quarter.as_of)],
            found.doubts,
            found.book_years,
            found.understood,
        )

    rules = code_fingerprint(assess.__module__)
    return Given(repr((extracts.folder.name, rules, warnings)), load)


def earlier_tariffs(published: Sequence[Version], as_of: date) -> Given:
    """Of these versions, oldest first, the last of each quarter before `as_of`."""
    last = {one.as_of: one for one in published if one.as_of < as_of}.values()
    tariffs = [EarlierTariff(str(one), one.as_of, one.table) for one in last]
    return Given(repr([(str(one), one.stamp) for one in last]), lambda: EarlierTariffs(tariffs))
