"""Running the steps against a warehouse. Only those whose basis has changed are computed.

A step's basis is a hash of its code and of all that it reads. A step that is computed again and
writes the same rows as before leaves the steps after it current.
"""

import hashlib
import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date
from operator import attrgetter
from typing import Any

import pandas as pd
from duckdb import DuckDBPyConnection
from pydantic_core import to_jsonable_python

from comptariff.errors import ComptariffError, InputError
from comptariff.results import Results
from comptariff.run.code import code_fingerprint
from comptariff.run.graph import STEPS, WRITER, parents
from comptariff.run.reads import Delivery, FigureOf, Outside, SettingAt
from comptariff.run.step import Read, Step
from comptariff.section import Section
from warehouse.catalogue import RESULTS
from warehouse.checks import checks_of
from warehouse.ledger import Record, read_records, withdraw_step, write_record
from warehouse.loading import input_fingerprints
from warehouse.memory import release_memory
from warehouse.quarter import Quarter
from warehouse.results import results_of
from warehouse.rows import add_columns, delete_rows, insert_rows, rows_fingerprint, valued_at

# How rows are typed, ordered and checked is part of every step.
_STORAGE = ("warehouse.quarter", "warehouse.checks")


@dataclass(frozen=True)
class Given:
    """Something from outside the tables: a text that changes when it does, and how to get it."""

    fingerprint: str
    load: Callable[[], Outside]


@dataclass(frozen=True)
class _State:
    inputs: Mapping[str, str]
    records: Mapping[str, Record]


@dataclass(frozen=True)
class Run:
    """One quarter's run, on one set of settings."""

    quarter: Quarter
    settings: Section
    outside: Mapping[type, Given]
    run_id: str = ""

    def every_step(self) -> Iterator[tuple[Step, Record]]:
        """Bring each step up to date in turn. A failed blocking check ends the run."""
        for step in STEPS:
            record = self.step(step)
            for finding in record.findings:
                if finding.stops_the_run:
                    raise ComptariffError(finding.failure(step.name))
            yield step, record

    def step(self, step: Step) -> Record:
        """Compute outside the warehouse's lock; then write, check and record in one transaction."""
        as_of = self.quarter.as_of
        with self.quarter.transaction() as connection:
            state = self._state(connection)
            current = self._current(state)
            if step.name in current and self._is_intact(connection, step, current[step.name]):
                return replace(current[step.name], reused=True)
            # From here the step counts as unfinished, however it comes to fail.
            withdraw_step(connection, as_of, step.name)
        self._require(parents(step), current, step.name)
        basis = self._basis(step, state)
        release_memory()
        result = step.run(lambda read: self._supply(read, state))
        release_memory()
        with self.quarter.transaction() as connection:
            if self._basis(step, self._state(connection)) != basis:
                raise ComptariffError(f"The inputs were reloaded while {step.name} ran. Run again.")
            for name in step.writes:
                rows = result.rows.get(name)
                if RESULTS[name].open and isinstance(rows, pd.DataFrame):
                    add_columns(connection, RESULTS[name], rows.columns)
                delete_rows(connection, RESULTS[name], valued_at(as_of))
                for part in [rows] if isinstance(rows, pd.DataFrame) else rows or ():
                    insert_rows(connection, RESULTS[name], part, as_of)
            checks = () if result.skipped else checks_of(step.name)
            record = Record(
                basis=basis,
                result=self._result(connection, step),
                skipped=result.skipped,
                figures=result.figures,
                warnings=result.warnings,
                findings=[check.judge(connection, as_of) for check in checks],
            )
            write_record(connection, as_of, step.name, record, self.run_id)
        return record

    def current(self) -> dict[str, Record]:
        """The steps that have passed on the present data, settings and code, in order."""
        with self.quarter.transaction() as connection:
            return self._current(self._state(connection))

    def results(self) -> Results:
        """The steps that have passed, with the tables as they stand in the warehouse."""
        quarter, settings = self.quarter, self.settings.model_dump(mode="json")
        in_force = quarter.rows("exposure").latest_year
        return results_of(quarter.as_of, self.current(), quarter.table, in_force, settings)

    def require_every_step(self, name: str) -> dict[str, Record]:
        """As `current`, for something by this name that cannot do without any of them."""
        current = self.current()
        self._require(STEPS, current, name)
        return current

    def _require(self, needed: Iterable[Step], current: Mapping[str, Record], name: str) -> None:
        """Dagster does not check that upstream partitions exist or are current."""
        if waiting := [one.name for one in needed if one.name not in current]:
            raise InputError(
                f"{name} needs {', '.join(waiting)} for {self.quarter.as_of}, on the present data "
                "and settings. They have not run, or have failed, or the data or the settings have "
                "changed since. Run the whole quarter."
            )

    def _state(self, connection: DuckDBPyConnection) -> _State:
        return _State(input_fingerprints(connection), read_records(connection, self.quarter.as_of))

    def _current(self, state: _State) -> dict[str, Record]:
        current: dict[str, Record] = {}
        for step in STEPS:
            record = state.records.get(step.name)
            ready = all(parent.name in current for parent in parents(step))
            if record and ready and record.basis == self._basis(step, state):
                current[step.name] = record
        return current

    def _is_intact(self, connection: DuckDBPyConnection, step: Step, record: Record) -> bool:
        """Rows that were edited by hand must not be reused."""
        return self._result(connection, step) == record.result

    def _result(self, connection: DuckDBPyConnection, step: Step) -> str:
        where = valued_at(self.quarter.as_of)
        return _hash([rows_fingerprint(connection, RESULTS[name], where) for name in step.writes])

    def _basis(self, step: Step, state: _State) -> str:
        code = [code_fingerprint(step.compute.__module__), code_fingerprint(*_STORAGE)]
        written = [repr(RESULTS[name]) for name in step.writes]
        read = [self._fingerprint(read, state) for read in step.reads]
        return _hash([self.quarter.as_of, code, written, read])

    def _fingerprint(self, read: Read, state: _State) -> object:
        if isinstance(read, str):
            if read not in WRITER:
                return state.inputs.get(read)
            record = state.records.get(WRITER[read].name)
            return record and record.result
        if isinstance(read, type) and issubclass(read, Outside):
            return self.outside[read].fingerprint, state.inputs if read is Delivery else None
        return self._supply(read, state)

    def _supply(self, read: Read, state: _State) -> Any:
        if isinstance(read, str):
            return self.quarter.rows(read)
        if isinstance(read, FigureOf):
            record = state.records.get(read.step)
            return record and record.figures.get(read.name)
        if isinstance(read, SettingAt):
            return attrgetter(read.path)(self.settings)
        if read is date:
            return self.quarter.as_of
        if issubclass(read, Outside):
            return self.outside[read].load()
        [section] = [value for _, value in self.settings if type(value) is read]
        return section


def _hash(parts: object) -> str:
    text = json.dumps(to_jsonable_python(parts), sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()
