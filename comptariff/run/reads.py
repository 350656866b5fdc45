"""What a step can ask for. The annotation of each of its parameters is one of these:

- `Rows`: the table that has the parameter's name.
- A class of settings, such as `ModelSettings`: that table of `tariff.toml`.
- `Annotated[..., SettingAt("commercial.barred")]`: one setting.
- `Annotated[..., FigureOf("relativities", "power")]`: one key figure of an earlier step.
- `date`: the valuation date.
- `Delivery` or `EarlierTariffs`: what the caller knows from outside the tables.
- A dataclass whose fields are any of the above, for what several steps read together.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, Protocol

import pandas as pd

from comptariff.results import TableReader
from comptariff.run.findings import Doubt

YearWork = Callable[..., Mapping[str, pd.DataFrame]]
"""A module's function of some accident years' claim rows, which gives frames by name."""
Shares = Callable[[str], Iterator[pd.DataFrame]]
"""Gives the frames of one name, year after year, so that one at a time is in memory."""


class Rows(Protocol):
    """One table at the valuation date, read on demand. It is false if it has no rows."""

    @property
    def key(self) -> tuple[str, ...]:
        """The columns that identify a row. Rows come in their order."""

    @property
    def filled(self) -> list[str]:
        """The columns that hold something: one that is blank throughout counts as absent."""

    @property
    def count(self) -> int: ...

    def read(self, columns: Sequence[str] | None = None) -> pd.DataFrame: ...

    def optional(self, columns: Sequence[str] | None = None) -> pd.DataFrame | None:
        """As `read`, but None for an absent input or the table of a skipped step."""

    def latest_year(self, columns: Sequence[str] | None = None) -> pd.DataFrame:
        """The rows of the latest accident year. Of exposure, those that the tariff prices."""

    def distinct(self, column: str) -> pd.Series:
        """The values that occur in a column, a blank among them."""

    def having(self, column: str) -> "Rows":
        """The rows in which a column is neither blank nor 0."""

    def by_year(
        self, work: YearWork, arguments: Callable[[list[int]], Mapping[str, Any]]
    ) -> Shares:
        """Of the claims: call `work(rows, **arguments(years))` for each accident year.

        A year whose rows and arguments are as before is not worked again, and the others may be
        worked side by side. The years of a small book go together, in one call.
        """

    def __bool__(self) -> bool: ...


@dataclass(frozen=True)
class SettingAt:
    """One setting, so that a change elsewhere in its table leaves the step alone."""

    path: str


@dataclass(frozen=True)
class FigureOf:
    """One key figure of a step; None if that step was skipped."""

    step: str
    name: str


class Outside:
    """Something that no table holds, and that each caller of the steps supplies."""


@dataclass(frozen=True)
class Delivery(Outside):
    """The inputs as they arrived, the rows dated after the valuation date included."""

    known: pd.DataFrame
    files: pd.DataFrame
    losses_valued_at: date
    warnings: Sequence[str]
    doubts: Sequence[Doubt] = ()
    years: pd.DataFrame | None = None
    """The rows of table book_years."""
    understood: Sequence[str] = ()
    """How the book was reshaped, in sentences."""


@dataclass(frozen=True)
class EarlierTariff:
    name: str
    as_of: date
    table: TableReader


@dataclass(frozen=True)
class EarlierTariffs(Outside):
    """The last published version of each earlier quarter, oldest first."""

    tariffs: Sequence[EarlierTariff] = ()
