"""Drafts: tariffs that were tried and not published. Each is one file in `drafts/`.

The file holds only the tables that differ from a published version, its base, so that twenty
drafts of a large book do not store its claims twenty times.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from pathlib import Path
from uuid import uuid4

from duckdb import DuckDBPyConnection
from duckdb import Error as DuckDBError
from pydantic import ValidationError

from comptariff.errors import ComptariffError, InputError, did_you_mean, joined
from comptariff.results import Results
from comptariff.run.graph import WRITER
from resources.project.folder import Project
from resources.project.whole_file import written_whole
from resources.publishing.manifest import Manifest
from resources.publishing.record import read_record
from resources.publishing.versions import PublishedTariff, Version, same_inputs, versions
from warehouse import schema
from warehouse.catalogue import PUBLISHED
from warehouse.connection import connect, connect_in_memory
from warehouse.dictionary import Table
from warehouse.ledger import Record
from warehouse.running import Run
from warehouse.snapshot import write_snapshot
from warehouse.tables.inputs import INPUTS

_NAME = re.compile(r"[^\W_][\w.+%-]{0,59}")


class DraftManifest(Manifest, frozen=True):
    tried: list[str]
    """The changes of settings, as they were typed."""
    base: int | None = None
    """The number of the version of its quarter that holds the tables that it lacks."""
    base_sha256: str | None = None


@dataclass(frozen=True)
class Draft:
    project: Project
    name: str

    def __post_init__(self) -> None:
        if not _NAME.fullmatch(self.name):
            raise InputError(
                f'"{self.name}" cannot name a draft. Use up to 60 letters, digits, hyphens, '
                "underscores and dots, starting with a letter or digit."
            )

    def __str__(self) -> str:
        return f"draft {self.name}"

    def file(self, suffix: str = ".duckdb") -> Path:
        return self.project.drafts / f"{self.name}{suffix}"

    @property
    def as_of(self) -> date:
        return self.manifest().valuation_date

    def manifest(self) -> DraftManifest:
        return self._manifest

    @cached_property
    def _manifest(self) -> DraftManifest:
        try:
            with connect(self.file(), read_only=True) as connection:
                [(text,)] = connection.execute("SELECT manifest FROM draft").fetchall()
            return DraftManifest.model_validate_json(text)
        except (ComptariffError, DuckDBError, ValidationError) as error:
            raise ComptariffError(f"{self.file()} cannot be read. Try the draft again.") from error

    def base(self) -> Version | None:
        manifest = self.manifest()
        if manifest.base is None:
            return None
        base = Version.of(self.project, manifest.valuation_date, manifest.base)
        if not base.has_manifest or base.sha256 != manifest.base_sha256:
            raise InputError(
                f"The {self} rests on {base}, which has been moved or changed. Try the draft again."
            )
        return base

    @contextmanager
    def open(self) -> Iterator[PublishedTariff]:
        manifest, base, alias = self.manifest(), self.base(), f"draft_{uuid4().hex}"
        with ExitStack() as stack:
            if base is None:
                connection = stack.enter_context(connect_in_memory())
                schema.show_as_up_to_date(connection)
            else:
                connection = stack.enter_context(base.open()).connection
            schema.lay_over(connection, self.file(), alias)
            stack.callback(connection.execute, f"DETACH {alias}")
            yield PublishedTariff(self, manifest, connection)

    def results(self, opened: PublishedTariff, changes: Sequence[str], since: object) -> Results:
        return replace(opened.results(), draft=self.name, changes=changes, since=str(since))

    def delete_documents(self) -> None:
        for suffix in (".html", ".xlsx"):
            self.file(suffix).unlink(missing_ok=True)

    def delete(self) -> None:
        self.delete_documents()
        self.file().unlink(missing_ok=True)


def drafts(project: Project) -> list[Draft]:
    """Every draft, oldest first."""
    files = sorted(project.drafts.glob("*.duckdb"), key=lambda path: path.stat().st_mtime_ns)
    return [Draft(project, path.stem) for path in files if _NAME.fullmatch(path.stem)]


def find_draft(project: Project, name: str) -> Draft:
    if not (draft := Draft(project, name)).file().is_file():
        names = [one.name for one in drafts(project)]
        others = f"Choose from: {joined(names)}." if names else "Make one with `comptariff try`."
        raise InputError(f'There is no draft "{name}".{did_you_mean(name, names)} {others}')
    return draft


def published_before(project: Project, as_of: date) -> Version | None:
    """What a draft of this quarter is compared with: the latest version that is not withdrawn."""
    record = read_record(project)
    standing = (v for v in versions(project) if v.as_of <= as_of and not record.withdrawal(v))
    return max(standing, default=None)


def save_draft(
    draft: Draft, run: Run, records: Mapping[str, Record], manifest: DraftManifest
) -> None:
    """Keep a finished run as this draft, in the place of any earlier one of its name."""
    as_of, tables = run.quarter.as_of, list(PUBLISHED.values())
    base = published_before(draft.project, as_of)
    if base is not None and base.as_of == as_of:
        with base.open() as published:
            tables = [one for one in tables if _differs(one, published.records, records)]
        manifest = manifest.model_copy(update={"base": base.number, "base_sha256": base.sha256})
    draft.project.drafts.mkdir(exist_ok=True)
    for leftover in draft.project.drafts.glob(".*.unfinished*"):
        leftover.unlink()
    with written_whole(draft.file()) as unfinished:
        with run.quarter.transaction() as connection:
            write_snapshot(connection, as_of, unfinished, tables)
        with connect(unfinished) as connection:
            _write_manifest(connection, manifest)
        draft.delete_documents()


def _differs(table: Table, old: Mapping[str, Record], new: Mapping[str, Record]) -> bool:
    if table.name in INPUTS:
        return not same_inputs(old, new)
    step = WRITER[table.name].name if table.name in WRITER else ""
    return step not in old or old[step].result != new[step].result


def _write_manifest(connection: DuckDBPyConnection, manifest: DraftManifest) -> None:
    connection.execute("CREATE TABLE draft AS SELECT ? AS manifest", [manifest.model_dump_json()])
    # Closing would hide a failure to write the file out.
    connection.execute("CHECKPOINT")
