"""The whole run in one call, for a notebook or a script."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from html import escape
from typing import Any

import pandas as pd

from comptariff.quarters import parse_quarter, quarter_name
from comptariff.results import Results, Summary


@dataclass(frozen=True, repr=False)
class TariffRun:
    """One quarter's tariff, with every table that led to it."""

    results: Results

    @property
    def as_of(self) -> date:
        """The valuation date."""
        return self.results.as_of

    @property
    def figures(self) -> Mapping[str, Mapping[str, Any]]:
        """Each step's key figures, such as `figures["level_walk"]["level"]`."""
        return self.results.figures

    @property
    def summary(self) -> Summary:
        """The key figures of the rate level and of the tariff."""
        return {**self.figures["level_walk"], **self.figures["tariff"]}

    @property
    def warnings(self) -> list[str]:
        """Every warning of the run, in order."""
        return self.results.all_warnings

    @property
    def skipped(self) -> Mapping[str, str]:
        """The reason for each step that was skipped."""
        return self.results.skipped

    def table(self, name: str) -> pd.DataFrame:
        """The result table of this `name`, such as "tariff"; or an input, as it was read."""
        return self.results.table(name)

    def price(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Rate new risks, as `comptariff price` does.

        `frame` has the columns of exposure that the tariff rates on. It comes back with
        a_priori_rate, commercial_rate, commercial_premium and notes. What the command would warn
        of is a Python warning.
        """
        from resources.running.in_memory import price_frame

        rows, doubts = price_frame(self.results, frame)
        for doubt in doubts:
            warnings.warn(doubt, stacklevel=2)
        return rows

    def __repr__(self) -> str:
        return "\n".join(f"{label:<20}{text}" for label, text in self._lines())

    def _repr_html_(self) -> str:
        left = 'style="text-align: left"'
        rows = (
            f"<tr><th {left}>{a}</th><td {left}>{escape(b)}</td></tr>" for a, b in self._lines()
        )
        return f"<table>{''.join(rows)}</table>"

    def _lines(self) -> list[tuple[str, str]]:
        return [
            ("Tariff", f"{quarter_name(self.as_of)}, valued at {self.as_of}"),
            *self.results.headlines,
            *(("Skipped", f"{step}: {reason}") for step, reason in self.skipped.items()),
            *(("Warning", warning) for warning in self.warnings),
        ]


def run_tariff(
    inputs: Mapping[str, pd.DataFrame],
    as_of: date | str | None = None,
    settings: Mapping[str, Any] | None = None,
) -> TariffRun:
    """Price one quarter in memory, by the same steps as `comptariff run`. Nothing is published.

    Args:
        inputs: Frames as pandas reads them, by the name of their input: "exposure", "claims",
            "nace" and so on. Dates may be ISO text. The least is "exposure" with contract_id,
            accident_year, payroll and losses.
        as_of: A quarter end, as a date, "2025Q4" or "2025-12-31". By default the latest that the
            data reaches.
        settings: A dict shaped like `tariff.toml`, such as {"commercial": {"profit": 0.05}}.
    """
    # The library's one import from above it: frames must pass the very readers and checks that
    # files do, and a second copy of those would drift.
    from resources.running.in_memory import run_frames

    day = as_of.date() if isinstance(as_of, datetime) else as_of
    quarter = None if day is None else parse_quarter(str(day), "as_of")
    return TariffRun(run_frames(inputs, quarter, settings or {}))
