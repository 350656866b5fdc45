"""The run's own steps up to the rate level, on frames and with the true a priori relativities.

Without the warehouse and the rating model, a book takes a fraction of the time.
"""

import tomllib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from operator import attrgetter
from typing import Any, Self
from unittest.mock import patch

import pandas as pd

from comptariff.large_claims import capping
from comptariff.large_claims.diagnostics import diagnose_tail
from comptariff.run.graph import STEPS
from comptariff.run.reads import FigureOf, SettingAt, Shares, YearWork
from comptariff.run.step import Read
from comptariff.simulator import Scenario, SimulatedBook, apply_scenario
from comptariff.simulator.project import settings_text
from resources.project.settings import Settings, settings_of
from warehouse.catalogue import PUBLISHED

DEMO = tomllib.loads(settings_text(trend=0.0))
_STEPS = {step.name: step for step in STEPS}


def settings_with(**changes: Mapping[str, Any]) -> dict[str, Any]:
    """What `init` writes, with the simulator's reserve basis and the changes to each table."""
    written = Settings.recommended() | {"reserves": DEMO["reserves"]}
    return written | {name: written.get(name, {}) | dict(one) for name, one in changes.items()}


@dataclass(frozen=True)
class FrameRows:
    frame: pd.DataFrame
    key: tuple[str, ...]

    @property
    def filled(self) -> list[str]:
        return [name for name, column in self.frame.items() if column.notna().any()]

    @property
    def count(self) -> int:
        return len(self.frame)

    def distinct(self, column: str) -> pd.Series:
        return self.frame[column].drop_duplicates()

    def having(self, column: str) -> Self:
        return replace(self, frame=self.frame[self.frame[column].fillna(0) != 0])

    def by_year(self, work: YearWork, arguments: Callable[..., Mapping[str, Any]]) -> Shares:
        made = work(self.frame, **arguments(sorted(self.distinct("accident_year"))))
        return lambda name: iter([made[name]])

    def read(self, columns: Sequence[str] | None = None) -> pd.DataFrame:
        rows = self.frame.reindex(columns=columns)
        # A column that the frame lacks is blank, as it is in the warehouse.
        return rows.astype(
            {
                name: "str"
                for name in self.key
                if name in rows.columns.difference(self.frame.columns)
            }
        )

    def optional(self, columns: Sequence[str] | None = None) -> pd.DataFrame | None:
        return self.read(columns) if self else None

    def __bool__(self) -> bool:
        return not self.frame.empty


@dataclass(frozen=True)
class LevelRun:
    """The tables, figures and warnings so far, and the true level."""

    as_of: date
    truth: float
    tables: Mapping[str, pd.DataFrame]
    figures: Mapping[str, Mapping[str, Any]]
    warnings: tuple[str, ...] = field(default=())

    @property
    def level(self) -> float:
        return self.figures["level_walk"]["level"]

    @property
    def error(self) -> float:
        return self.level / self.truth - 1

    def after(self, steps: Sequence[str], document: Mapping[str, Any]) -> Self:
        run, settings = self, settings_of(document)
        for name in steps:
            made = _STEPS[name].run(lambda read, run=run: run._supply(read, settings))
            run = replace(
                run,
                tables={**run.tables, **{table: _whole(rows) for table, rows in made.rows.items()}},
                figures={**run.figures, name: made.figures},
                warnings=(*run.warnings, *made.warnings),
            )
        return run

    def _supply(self, read: Read, settings: Settings) -> Any:
        if isinstance(read, str):
            frame = self.tables.get(read)
            blank = pd.DataFrame(columns=PUBLISHED[read].names)
            return FrameRows(blank if frame is None else frame, PUBLISHED[read].key)
        if isinstance(read, FigureOf):
            return self.figures[read.step].get(read.name)
        if isinstance(read, SettingAt):
            return attrgetter(read.path)(settings)
        return self.as_of if read is date else next(s for _, s in settings if type(s) is read)


def _whole(rows: pd.DataFrame | Iterable[pd.DataFrame] | None) -> pd.DataFrame | None:
    return rows if rows is None or isinstance(rows, pd.DataFrame) else pd.concat(rows)


def run_claims(scenario: Scenario, document: Mapping[str, Any]) -> LevelRun:
    """The steps that read every claim's history, which take most of the time."""
    arrived = {"known_inputs": {"losses_valued_at": str(scenario.as_of)}}
    run = LevelRun(scenario.as_of, scenario.level, scenario.inputs, arrived)
    # The threshold's diagnostics are a picture only, and their bootstrap is slow.
    with patch.object(capping, "diagnose_tail", lambda amounts, *_: diagnose_tail(amounts[:0], 0)):
        run = run.after(["best_estimates", "capped_claims", "loss_experience"], document)
    rows = run.tables["loss_experience"].assign(relativity=scenario.rows["a_priori_rate"])
    volume, year = rows["payroll"] * rows["relativity"], rows["accident_year"]
    rate = rows["losses"].groupby(year).transform("sum") / volume.groupby(year).transform("sum")
    tables = {**run.after(["triangles"], document).tables}
    tables["expected_losses"] = rows.assign(expected=volume * rate).drop(columns="claims")
    tables["claims"] = tables["claims"].head(1)
    del tables["best_estimates"]
    return replace(run, tables=tables)


def run_level(claims: LevelRun, document: Mapping[str, Any]) -> LevelRun:
    """From the result of `run_claims` to the level."""
    return claims.after(["link_ratios", "large_claim_loading", "level_walk"], document)


def triangles_of(book: SimulatedBook) -> pd.DataFrame:
    """The cells of the book's triangles, under the demo's threshold."""
    return run_claims(apply_scenario(book, "calm"), DEMO).tables["triangles"]
