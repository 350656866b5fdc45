"""What a step can ask for. The annotation of each of its parameters is one of these:

- `Rows`: the table that has the parameter's name.
- A class of settings, such as `ModelSettings`: that table of `tariff.toml`.
- `Annotated[..., SettingAt("commercial.barred")]`: one setting.
- `Annotated[..., FigureOf("relativities", "power")]`: one key figure of an earlier step.
- `date`: the valuation date.
- `Delivery` or `EarlierTariffs`: what the caller knows from outside the tables.
- A dataclass whose fields are any of the above, for what several steps read together.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Protocol

import pandas as pd

from comptariff.results import TableReader


class Rows(Protocol):
    """One table at the valuation date, read on demand. It is false if it has no rows."""

    @property
    def key(self) -> tuple[str, ...]:
        """The columns that identify a row. Rows come in their order."""

    @property
    def filled(self) -> list[str]:
        """The columns that hold something: one that is blank throughout counts as absent."""

    def read(self, columns: Sequence[str] | None = None) -> pd.DataFrame: ...

    def optional(self, columns: Sequence[str] | None = None) -> pd.DataFrame | None:
        """As `read`, but None for an absent input or the table of a skipped step."""

    def latest_year(self, columns: Sequence[str] | None = None) -> pd.DataFrame:
        """The rows of the latest accident year. Of exposure, those that the tariff prices."""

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


@dataclass(frozen=True)
class EarlierTariff:
    name: str
    as_of: date
    table: TableReader


@dataclass(frozen=True)
class EarlierTariffs(Outside):
    """The last published version of each earlier quarter, oldest first."""

    tariffs: Sequence[EarlierTariff] = ()
