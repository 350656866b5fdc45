"""The two partitions: accident years for the inputs, valuation dates for the results."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import Any, ClassVar, Self

import dagster as dg

from comptariff.quarters import quarter_end
from resources.ingest.coverage import Coverage

_EVERY_YEAR = range(1900, 2101)


class _Listed(dg.DynamicPartitionsDefinition):
    """Partitions that the UI shows once they are listed in the instance. A run may name any.

    So the definitions do not depend on the data, and no process needs reloading when it changes.
    """

    NAME: ClassVar[str]
    POSSIBLE: ClassVar[list[str]]
    known: list[str]

    @classmethod
    def of(cls, known: Iterable[object] = ()) -> Self:
        """`known` are the keys to give a caller that has no instance."""
        partitions = cls(name=cls.NAME)
        partitions.known = [str(key) for key in known]
        return partitions

    @classmethod
    def add(cls, instance: dg.DagsterInstance, keys: Iterable[object]) -> None:
        """List these keys. Dagster's ranges follow the list, so it is kept in order."""
        listed = list(instance.get_dynamic_partitions(cls.NAME))
        wanted = sorted({*listed, *map(str, keys)})
        if wanted[: len(listed)] != listed:
            for key in listed:
                instance.delete_dynamic_partition(cls.NAME, key)
        if wanted != listed:
            instance.add_dynamic_partitions(cls.NAME, wanted)

    def get_partition_keys(
        self, current_time: datetime | None = None, dynamic_partitions_store: Any = None
    ) -> Sequence[str]:
        with dg.partition_loading_context(current_time, dynamic_partitions_store) as context:
            listed = super().get_partition_keys() if context.dynamic_partitions_store else ()
        return sorted({*self.known, *listed})

    def has_partition_key(self, partition_key: str, *args: Any, **kwargs: Any) -> bool:
        return partition_key in self.POSSIBLE

    def filter_valid_partition_keys(self, partition_keys: set[str]) -> set[str]:
        return partition_keys.intersection(self.POSSIBLE)

    def get_partition_keys_in_range(self, partition_key_range: dg.PartitionKeyRange) -> list[str]:
        first, last = partition_key_range
        return [key for key in self.POSSIBLE if first <= key <= last]


class AccidentYears(_Listed):
    NAME = "accident_years"
    POSSIBLE: ClassVar[list[str]] = [str(year) for year in _EVERY_YEAR]


class ValuationDates(_Listed):
    """Only the quarters that were run or are due are listed, so that no other shows as missing."""

    NAME = "valuation_dates"
    POSSIBLE: ClassVar[list[str]] = [
        str(quarter_end(date(year, month, 1))) for year in _EVERY_YEAR for month in (3, 6, 9, 12)
    ]


@dataclass(frozen=True)
class Calendar:
    """A project's accident years: from its first to today's, or to its last if that is later."""

    first_year: int
    last_year: int

    @classmethod
    def of(cls, coverage: Coverage | None, as_of: date = date.min) -> "Calendar":
        if coverage is None:
            return cls(_this_year(), 0)
        return cls(coverage.first_year, max(coverage.last_year, coverage.latest.year, as_of.year))

    @property
    def years(self) -> range:
        return range(self.first_year, max(self.last_year, _this_year()) + 1)

    @property
    def accident_years(self) -> AccidentYears:
        return AccidentYears.of(self.years)

    def covers(self, keys: list[str], year: int | None) -> bool:
        """Whether loading these partitions loads a year. The outer ones take all years beyond."""
        if year is None or str(year) in keys:
            return True
        return str(min(max(year, self.years[0]), self.years[-1])) in keys


def _this_year() -> int:
    return datetime.now(UTC).year


VALUATION_DATES = ValuationDates.of()
"""Those of a project without data. `build_definitions` puts the project's own in their place."""
