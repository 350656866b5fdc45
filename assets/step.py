"""A step of the tariff run: what it needs, what it writes, and how it checks itself."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Protocol

import pandas as pd

from comptariff.errors import ComptariffError
from resources.quarter import Quarter
from warehouse.checks import Check
from warehouse.dictionary import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Reported(Protocol):
    """What every result of the library offers."""

    @property
    def summary(self) -> Mapping[str, Any]: ...

    @property
    def warnings(self) -> Sequence[str]: ...


@dataclass(frozen=True)
class Outcome:
    """What a step made. A table of the step that is not in `rows` is left empty."""

    rows: Mapping[Table, pd.DataFrame | None] = field(default_factory=dict)
    figures: Mapping[str, Any] = field(default_factory=dict)
    warnings: Sequence[str] = ()
    chart: "Callable[[], Figure] | None" = None
    skipped: str | None = None
    links: Mapping[str, Any] = field(default_factory=dict)
    """Further metadata for the Dagster UI."""


def outcome(
    result: Reported,
    rows: Mapping[Table, pd.DataFrame | None],
    chart: "Callable[[], Figure] | None" = None,
    earlier_warnings: Sequence[str] = (),
) -> Outcome:
    return Outcome(rows, result.summary, [*earlier_warnings, *result.warnings], chart)


def skipped(reason: str) -> Outcome:
    return Outcome(skipped=reason)


def left_out(error: ComptariffError) -> Outcome:
    """An analysis that moves no rate must not hold up the tariff."""
    return Outcome(skipped=str(error), warnings=[f"An analysis was left out. {error}"])


Compute = Callable[[Quarter], Outcome]


@dataclass(frozen=True, eq=False)
class Step:
    """Its name is that of its first table, where it has one."""

    name: str
    description: str
    compute: Compute
    group: str
    after: Sequence["Step"]
    inputs: Sequence[Table]
    tables: Sequence[Table]
    checks: Sequence[Check]


def step(
    group: str,
    *,
    after: Sequence[Step] = (),
    inputs: Sequence[Table] = (),
    tables: Sequence[Table] = (),
    checks: Sequence[Check] = (),
) -> Callable[[Compute], Step]:
    """Declare a step. The function's docstring is its description in the UI."""

    def declare(compute: Compute) -> Step:
        description = inspect.getdoc(compute) or ""
        return Step(compute.__name__, description, compute, group, after, inputs, tables, checks)

    return declare
