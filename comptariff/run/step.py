"""A step of the tariff run: a function from tables and settings to tables.

Its parameters are all that it can read (see `reads`), so they also give the order of the run,
Dagster's graph, and what a change makes stale.
"""

import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, is_dataclass
from datetime import date
from functools import cached_property
from typing import Any, Protocol, get_type_hints

import pandas as pd

from comptariff.errors import ComptariffError
from comptariff.run.reads import FigureOf, Outside, Rows, SettingAt
from comptariff.section import Section

Read = str | SettingAt | FigureOf | type
"""A table by its name, one setting, one figure; or `date`, a `Section` or an `Outside`."""
Written = Mapping[str, pd.DataFrame | Iterator[pd.DataFrame] | None]
"""The rows of each table: whole, or in parts that need not all be in memory."""


class Reported(Protocol):
    """What every result of the library offers."""

    @property
    def summary(self) -> Mapping[str, Any]: ...

    @property
    def warnings(self) -> Sequence[str]: ...


@dataclass(frozen=True)
class Outcome:
    """What a step made. A table of the step that is not in `rows` is left empty."""

    rows: Written = field(default_factory=dict)
    figures: Mapping[str, Any] = field(default_factory=dict)
    warnings: Sequence[str] = ()
    skipped: str | None = None


def outcome(result: Reported, rows: Written, earlier_warnings: Sequence[str] = ()) -> Outcome:
    return Outcome(rows, result.summary, [*earlier_warnings, *result.warnings])


def skipped(reason: str) -> Outcome:
    return Outcome(skipped=reason)


def left_out(error: ComptariffError) -> Outcome:
    """An analysis that moves no rate must not hold up the tariff."""
    return Outcome(skipped=str(error), warnings=[f"An analysis was left out. {error}"])


@dataclass(frozen=True, eq=False)
class Step:
    compute: Callable[..., Outcome]
    group: str
    writes: tuple[str, ...]
    """Its tables, the main one first."""

    @property
    def name(self) -> str:
        return self.compute.__name__

    @property
    def description(self) -> str:
        return inspect.getdoc(self.compute) or ""

    @cached_property
    def reads(self) -> tuple[Read, ...]:
        return tuple(dict.fromkeys(_reads(self.compute)))

    def run(self, supply: Callable[[Read], Any]) -> Outcome:
        """Compute the step. `supply` gives the value of each thing that it reads."""
        result: Outcome = _call(self.compute, supply)
        if undeclared := result.rows.keys() - self.writes:
            raise ValueError(f"{self.name} made {sorted(undeclared)}, which it does not declare.")
        return result


def step(group: str, *, writes: Sequence[str] = ()) -> Callable[[Callable[..., Outcome]], Step]:
    """Declare a step. The function's docstring is its description in the UI."""
    return lambda compute: Step(compute, group, tuple(writes))


def _parameters(function: Callable[..., Any]) -> Iterator[tuple[str, Any]]:
    hints = get_type_hints(function, include_extras=True)
    for name in inspect.signature(function).parameters:
        hint = hints[name]
        read = name if hint is Rows else getattr(hint, "__metadata__", [hint])[-1]
        if not (
            isinstance(read, str | SettingAt | FigureOf)
            or _is_bundle(read)
            or (isinstance(read, type) and issubclass(read, date | Section | Outside))
        ):
            raise TypeError(f"{function.__name__} cannot read {name}: {hint}. See run/reads.py.")
        yield name, read


def _is_bundle(read: Any) -> bool:
    return isinstance(read, type) and is_dataclass(read) and not issubclass(read, Outside)


def _reads(function: Callable[..., Any]) -> Iterator[Read]:
    for _, read in _parameters(function):
        yield from _reads(read) if _is_bundle(read) else [read]


def _call(function: Callable[..., Any], supply: Callable[[Read], Any]) -> Any:
    return function(
        **{
            name: _call(read, supply) if _is_bundle(read) else supply(read)
            for name, read in _parameters(function)
        }
    )
