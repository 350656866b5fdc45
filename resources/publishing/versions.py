"""Reading published tariffs. Nothing here touches the live warehouse."""

import re
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Protocol

import pandas as pd
from duckdb import DuckDBPyConnection
from pydantic import ValidationError

from comptariff.errors import ComptariffError, InputError, joined
from comptariff.quarters import parse_quarter, quarter_name
from comptariff.results import Results
from comptariff.run.steps.arrival import known_inputs
from resources.ingest.extracts import sha256
from resources.project.folder import Project
from resources.publishing.manifest import MANIFEST_FILE, Manifest
from warehouse import schema
from warehouse.catalogue import published_table
from warehouse.connection import connect
from warehouse.known import in_force_at
from warehouse.ledger import Record, read_records
from warehouse.results import results_of
from warehouse.rows import EVERY_ROW, Where, read_rows

DATABASE_FILE = "tariff.duckdb"
REPORT_FILE = "report.html"
WORKBOOK_FILE = "tariff.xlsx"


@dataclass(frozen=True, order=True)
class Version:
    """One published tariff."""

    as_of: date
    number: int
    folder: Path

    @classmethod
    def of(cls, project: Project, as_of: date, number: int) -> "Version":
        return cls(as_of, number, project.outputs / as_of.isoformat() / f"v{number}")

    @classmethod
    def in_folder(cls, folder: Path) -> "Version":
        """A published folder that has been copied out of its project."""
        manifest = cls(date.min, 0, folder).manifest()
        return cls(manifest.valuation_date, manifest.version, folder)

    def __str__(self) -> str:
        return f"{quarter_name(self.as_of)} v{self.number}"

    @property
    def name(self) -> str:
        """As it is typed in a command."""
        return str(self).replace(" ", "/")

    @property
    def sha256(self) -> str:
        """The hash of its manifest, which holds the hash of every other file."""
        self.manifest()
        return sha256(self.folder / MANIFEST_FILE)

    @property
    def has_manifest(self) -> bool:
        try:
            self.manifest()
        except ComptariffError:
            return False
        return True

    def manifest(self) -> Manifest:
        path = self.folder / MANIFEST_FILE
        try:
            return Manifest.model_validate_json(path.read_bytes())
        except (OSError, ValidationError) as error:
            raise ComptariffError(
                f"{path} is missing or damaged. Restore the folder from a backup."
            ) from error

    @contextmanager
    def open(self) -> Iterator["PublishedTariff"]:
        """Its tables, in today's format. The file itself is never changed."""
        path = self.folder / DATABASE_FILE
        if not path.exists():
            raise ComptariffError(f"{path} is missing. Restore the folder from a backup.")
        with ExitStack() as stack:
            connection = stack.enter_context(connect(path, read_only=True))
            if schema.needs_migration(connection, path):
                copy = Path(stack.enter_context(TemporaryDirectory())) / DATABASE_FILE
                shutil.copyfile(path, copy)
                connection = stack.enter_context(connect(copy))
                schema.bring_up_to_date(connection, path)
            schema.show_as_up_to_date(connection)
            yield PublishedTariff(self, self.manifest(), connection)

    def table(self, name: str, columns: Sequence[str] | None = None) -> pd.DataFrame:
        with self.open() as published:
            return published.read(name, columns)

    @property
    def stamp(self) -> list[tuple[str, int, int]]:
        """The name, size and time of each of its files: cheap, and it changes when they do."""
        files = ((path.name, path.stat()) for path in sorted(self.folder.iterdir()))
        return [(name, status.st_size, status.st_mtime_ns) for name, status in files]


class StoredTariff(Protocol):
    """A published version or a draft. As text it is its name."""

    @property
    def as_of(self) -> date: ...

    def open(self) -> AbstractContextManager["PublishedTariff"]: ...


@dataclass(frozen=True)
class PublishedTariff:
    version: StoredTariff
    manifest: Manifest
    connection: DuckDBPyConnection

    def read(
        self, name: str, columns: Sequence[str] | None = None, where: Where = EVERY_ROW
    ) -> pd.DataFrame:
        return read_rows(self.connection, published_table(name), where, columns)

    @cached_property
    def records(self) -> dict[str, Record]:
        """What each step found, in the order of the run."""
        records = read_records(self.connection, None)
        return {step: records[step] for step in self.manifest.steps if step in records}

    def results(self) -> Results:
        manifest = self.manifest
        results = results_of(
            manifest.valuation_date,
            self.records,
            self.read,
            partial(self.read, "exposure", where=in_force_at(manifest.valuation_date)),
            manifest.every_setting,
            manifest.version,
            manifest.changes,
        )
        return replace(results, since=manifest.previous)


def same_inputs(old: Mapping[str, Record], new: Mapping[str, Record]) -> bool:
    """Whether two runs' records show that they read the very same rows."""
    step = known_inputs.name
    return step in old and step in new and old[step].basis == new[step].basis


def versions(project: Project) -> list[Version]:
    """Every published tariff, oldest quarter first."""
    found = []
    for folder in project.outputs.glob("*/v*"):
        named = re.fullmatch(r"(\d{4}-(?:03-31|06-30|09-30|12-31))/v(\d+)", _last_two(folder))
        if named and folder.is_dir():
            found.append(Version(date.fromisoformat(named[1]), int(named[2]), folder))
    return sorted(found)


def _last_two(folder: Path) -> str:
    return f"{folder.parent.name}/{folder.name}"


def find_version(project: Project, as_of: date | None = None, number: int | None = None) -> Version:
    """A published tariff: of the latest quarter, and its latest version, unless told otherwise."""
    published = versions(project)
    if not published:
        raise InputError(f"{project.outputs}: nothing is published yet. Run `comptariff run`.")
    as_of = as_of or published[-1].as_of
    matching = [one for one in published if one.as_of == as_of and number in (None, one.number)]
    if not matching:
        wanted = quarter_name(as_of) + ("" if number is None else f" v{number}")
        raise InputError(f"{wanted} is not published. Choose from: {joined(published)}.")
    return matching[-1]


def parse_version(name: str) -> tuple[date | None, int | None]:
    """The quarter and the number in a name such as 2025Q3/v1. Either may be left out."""
    parts = re.fullmatch(
        r"(\d{4}(?:-\d\d-\d\d|[- ]?q\d))?[/: ]?(?:v?(\d{1,9}))?/?", name.lower().strip()
    )
    if parts is None:
        raise InputError(
            f'"{name}" does not name a published tariff. Write it as v1, 2025Q3 or 2025Q3/v1.'
        )
    as_of = parse_quarter(parts[1].upper(), "version") if parts[1] else None
    return as_of, int(parts[2]) if parts[2] else None
