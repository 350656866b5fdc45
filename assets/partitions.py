"""The two partitions: accident years for the inputs, valuation dates for the results."""

from dataclasses import dataclass
from datetime import UTC, date, datetime

import dagster as dg

from resources.ingest.coverage import Coverage

_YEARS_BEFORE_ANY_DATA = 10


@dataclass(frozen=True)
class Calendar:
    """Partitions from a project's first year to today, or to its last year if that is later.

    They are time windows, so that a new year appears by the clock and ranges keep their order.
    """

    first_year: int
    last_year: int

    @classmethod
    def of(cls, coverage: Coverage | None, as_of: date = date.min) -> "Calendar":
        if coverage is None:
            return cls(_today().year - _YEARS_BEFORE_ANY_DATA, 0)
        return cls(coverage.first_year, max(coverage.last_year, coverage.latest.year, as_of.year))

    @property
    def years(self) -> range:
        return range(self.first_year, max(self.last_year, _today().year) + 1)

    @property
    def accident_years(self) -> dg.TimeWindowPartitionsDefinition:
        return dg.TimeWindowPartitionsDefinition(
            cron_schedule="0 0 1 1 *",
            start=str(self.first_year),
            fmt="%Y",
            end_offset=1 + self.years[-1] - _today().year,
        )

    @property
    def valuation_dates(self) -> dg.TimeWindowPartitionsDefinition:
        # A key's window is the quarter after it, so only the key has a meaning. The offset
        # reaches the end of the last year.
        today = _today()
        quarters_left = 4 * (self.years[-1] - today.year) + 4 - (today.month - 1) // 3
        return dg.TimeWindowPartitionsDefinition(
            cron_schedule="0 0 L 3,6,9,12 *",
            start=f"{self.first_year}-03-31",
            fmt="%Y-%m-%d",
            end_offset=1 + quarters_left,
        )

    def covers(self, keys: list[str], year: int | None) -> bool:
        """Whether loading these partitions loads a year. The outer ones take all years beyond."""
        if year is None:
            return True
        return str(min(max(year, self.years[0]), self.years[-1])) in keys


def _today() -> date:
    return datetime.now(UTC).date()


VALUATION_DATES = Calendar.of(None).valuation_dates
"""Those of a project without data. `build_definitions` puts the project's own in their place."""
