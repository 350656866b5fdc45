"""Reading published tariffs. Nothing here touches the live warehouse."""

import json
import re
import shutil
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
from duckdb import DuckDBPyConnection
from pydantic import ValidationError

from comptariff.errors import ComptariffError, InputError, did_you_mean, joined
from comptariff.quarters import quarter_name
from comptariff.results import Results, Summary
from resources.project.folder import Project
from resources.publishing.manifest import MANIFEST_FILE, Manifest
from warehouse import schema
from warehouse.catalogue import PUBLISHED
from warehouse.connection import connect
from warehouse.dictionary import Table
from warehouse.known import in_force_at
from warehouse.rows import EVERY_ROW, Where, equal, read_rows
from warehouse.tables.development import LEVEL_WALK
from warehouse.tables.run import FIGURES, STEPS, WARNINGS

DATABASE_FILE = "tariff.duckdb"
REPORT_FILE = "report.html"
WORKBOOK_FILE = "tariff.xlsx"


@dataclass(frozen=True, order=True)
class Version:
    """One published tariff."""

    as_of: date
    number: int
    folder: Path

    def __str__(self) -> str:
        return f"{quarter_name(self.as_of)} v{self.number}"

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
            if schema.format_version(connection, path) != schema.FORMAT_VERSION:
                copy = Path(stack.enter_context(TemporaryDirectory())) / DATABASE_FILE
                shutil.copyfile(path, copy)
                connection = stack.enter_context(connect(copy))
                schema.bring_up_to_date(connection, path)
            yield PublishedTariff(self, self.manifest(), connection)


@dataclass(frozen=True)
class PublishedTariff:
    version: Version
    manifest: Manifest
    connection: DuckDBPyConnection

    def read(
        self, name: str, columns: Sequence[str] | None = None, where: Where = EVERY_ROW
    ) -> pd.DataFrame:
        return read_rows(self.connection, published_table(name), where, columns)

    @property
    def base_rate(self) -> float:
        """The a priori rate of a risk whose every relativity is 1."""
        rows = self.read(FIGURES.name, where=equal("step", LEVEL_WALK.name))
        return float(str(figures_in(rows)["base_rate"]))

    def results(self) -> Results:
        steps = self.read(STEPS.name).set_index("step")["skipped"]
        order = [step for step in self.manifest.steps if step in steps.index]
        figures = self.read(FIGURES.name)
        warnings = self.read(WARNINGS.name)
        return Results(
            as_of=self.version.as_of,
            version=self.version.number,
            table=self.read,
            in_force=lambda: self.read("exposure", where=in_force_at(self.version.as_of)),
            describe=_describe,
            figures={step: figures_in(figures[figures["step"] == step]) for step in order},
            warnings={step: list(warnings["message"][warnings["step"] == step]) for step in order},
            skipped=steps[order].dropna().to_dict(),
            settings=self.manifest.settings,
            changes=self.manifest.changes,
        )


def figures_in(rows: pd.DataFrame) -> Summary:
    """One step's rows of the figures table, by name."""
    return dict(zip(rows["name"], map(json.loads, rows["value"]), strict=True))


def _describe(table: str, column: str) -> str:
    return PUBLISHED[table][column].description if column in PUBLISHED[table].names else ""


def published_table(name: str) -> Table:
    if name not in PUBLISHED:
        hint = did_you_mean(name, PUBLISHED)
        raise InputError(f'There is no table "{name}".{hint} Tables: {", ".join(PUBLISHED)}.')
    return PUBLISHED[name]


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
