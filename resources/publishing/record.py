"""`outputs/record.jsonl`: what was published, approved and withdrawn. It is only added to."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Literal

from filelock import FileLock
from pydantic import BaseModel, ValidationError

from comptariff.errors import ComptariffError
from resources.project.folder import Project
from resources.project.whole_file import written_whole
from resources.publishing.versions import Version, versions

Action = Literal["published", "approved", "withdrawn"]


class RecordEntry(BaseModel, frozen=True):
    at: datetime
    action: Action
    valuation_date: date
    version: int
    sha256: str
    """The hash of the version's manifest, which holds the hash of every other file."""
    by: str | None = None
    reason: str | None = None


@dataclass
class VersionRecord:
    project: Project
    entries: list[RecordEntry]

    def about(self, version: Version, action: Action | None = None) -> list[RecordEntry]:
        return [
            entry
            for entry in self.entries
            if (entry.valuation_date, entry.version) == (version.as_of, version.number)
            and action in (None, entry.action)
        ]

    def withdrawal(self, version: Version) -> RecordEntry | None:
        return next(iter(self.about(version, "withdrawn")), None)

    def is_approved(self, version: Version) -> bool:
        return bool(self.about(version, "approved")) and not self.withdrawal(version)

    def every_version(self) -> list[Version]:
        """Every version that was ever published, whether or not its folder is still there."""
        recorded = (Version.of(self.project, e.valuation_date, e.version) for e in self.entries)
        found = {(one.as_of, one.number): one for one in (*recorded, *versions(self.project))}
        return sorted(found.values())

    def next_version(self, as_of: date) -> Version:
        used = [one.number for one in self.every_version() if one.as_of == as_of]
        return Version.of(self.project, as_of, max(used, default=0) + 1)

    def add(
        self, action: Action, version: Version, by: str | None = None, reason: str | None = None
    ) -> None:
        """Only within `adding_to_record`."""
        earlier, now = self.about(version), datetime.now(UTC).replace(microsecond=0)
        entry = RecordEntry(
            at=version.manifest().published_at if action == "published" else now,
            action=action,
            valuation_date=version.as_of,
            version=version.number,
            sha256=earlier[0].sha256 if earlier else version.sha256,
            by=by,
            reason=reason,
        )
        path = record_file(self.project)
        kept = path.read_bytes().rstrip() + b"\n" if self.entries else b""
        # Written anew, since a plain append that is cut short would leave half a line.
        with written_whole(path) as unfinished:
            unfinished.write_bytes(kept + entry.model_dump_json(exclude_none=True).encode() + b"\n")
        self.entries.append(entry)


def record_file(project: Project) -> Path:
    return project.outputs / "record.jsonl"


def read_record(project: Project) -> VersionRecord:
    path, entries = record_file(project), []
    for number, line in enumerate(path.read_bytes().splitlines() if path.exists() else [], 1):
        try:
            entries += [RecordEntry.model_validate_json(line)] if line.strip() else []
        except ValidationError:
            raise ComptariffError(
                f"{path}, line {number}: damaged, so it is not known which tariff is in force. "
                "Restore the file from a backup."
            ) from None
    return VersionRecord(project, entries)


@contextmanager
def adding_to_record(project: Project) -> Iterator[VersionRecord]:
    """The record, for one writer at a time, with every published folder entered in it."""
    with FileLock(project.working("record.lock")):
        record = read_record(project)
        for version in versions(project):
            # A folder without a readable manifest is for `verify` to report.
            if not record.about(version) and version.has_manifest:
                record.add("published", version)
        yield record


def enter_published(project: Project) -> VersionRecord:
    """Enter the versions that the record lacks: a new one, or those of an older release."""
    with adding_to_record(project) as record:
        return record
