"""One quarter's results, as the report and the workbook read them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, Protocol

import pandas as pd

from comptariff.quarters import quarter_name
from comptariff.units import RateUnit

Summary = dict[str, float | int | str | None]
"""The key figures of a result, by name."""


class TableReader(Protocol):
    """Gives a table's rows by its name, or only some of its columns. A skipped step's is empty."""

    def __call__(self, name: str, columns: Sequence[str] | None = None) -> pd.DataFrame: ...


@dataclass(frozen=True)
class Results:
    """The tables and findings of a run. Mappings by step are in the order of the run."""

    as_of: date
    version: int
    table: TableReader
    in_force: Callable[..., pd.DataFrame]
    """Gives the exposure rows that the tariff prices, in its order; or only some columns."""
    describe: Callable[[str, str], str]
    """What a column holds, from the names of its table and itself."""
    figures: Mapping[str, Mapping[str, Any]]
    warnings: Mapping[str, Sequence[str]]
    skipped: Mapping[str, str]
    """The reason for each step that was skipped."""
    settings: Mapping[str, Any]
    """Every setting, given or not, nested as in `tariff.toml`."""
    changes: Sequence[str] = ()
    """What differs from the version `since`."""
    since: str | None = None
    draft: str | None = None
    """Its name, if it is a draft."""

    @property
    def name(self) -> str:
        """Such as "2025Q4 v1"."""
        which = f"v{self.version}" if self.draft is None else f"draft {self.draft}"
        return f"{quarter_name(self.as_of)} {which}"

    @property
    def base_rate(self) -> float:
        """The a priori rate of a risk whose every relativity is 1."""
        return float(self.figures["level_walk"]["base_rate"])

    @property
    def unit(self) -> RateUnit:
        """What a rate is of. No level is above 100% of a payroll, whatever the settings say."""
        declared = self.settings.get("inputs", {}).get("exposure", {}).get("unit")
        is_large = self.figures.get("level_walk", {}).get("level", 0) >= 1
        return RateUnit(declared or ("unit of exposure" if is_large else None))

    @property
    def headlines(self) -> list[tuple[str, str]]:
        """The run in a few labelled lines."""
        level, tariff = self.figures["level_walk"], self.figures["tariff"]
        rate, volume = self.unit.rate, self.unit.volume(f"{tariff['payroll']:,.0f}")
        change = tariff.get("rate_change")
        against = "" if change is None else f", {change:+.1%} on the current rates"
        return [
            ("Rate level", f"{rate(level['level'])} {self.unit.basis}, before commercial loadings"),
            *(
                [("Its 90% range", f"{rate(level['level_lower'])} to {rate(level['level_upper'])}")]
                if level.get("level_lower") is not None
                else []
            ),
            ("Contracts", f"{tariff['contracts']:,}, with {volume}"),
            ("Commercial premium", f"{tariff['commercial_premium']:,.0f}{against}"),
        ]

    @property
    def all_warnings(self) -> list[str]:
        """Every step's warnings in order, each once."""
        return list(dict.fromkeys(text for found in self.warnings.values() for text in found))
