"""Whether a published version is still as it was published."""

from dataclasses import dataclass

from comptariff.errors import ComptariffError
from resources.ingest.extracts import sha256
from resources.publishing.manifest import MANIFEST_FILE
from resources.publishing.record import VersionRecord
from resources.publishing.versions import DATABASE_FILE, REPORT_FILE, WORKBOOK_FILE, Version

MISSING = "is missing"


@dataclass(frozen=True)
class Damage:
    file: str
    what: str

    def __str__(self) -> str:
        return f"{self.file} {self.what}"

    @property
    def casts_doubt(self) -> bool:
        """A folder may be handed on without its documents: the rates are then as sure as before."""
        return not (self.what == MISSING and self.file in (REPORT_FILE, WORKBOOK_FILE))


def find_damage(version: Version, record: VersionRecord | None = None) -> list[Damage]:
    """Each file against the manifest, and the manifest against the record."""
    if not version.has_manifest:
        return [Damage(MANIFEST_FILE, "is missing or damaged")]
    manifest, found = version.manifest(), []
    if record and any(entry.sha256 != version.sha256 for entry in record.about(version)):
        found.append(Damage(MANIFEST_FILE, "differs from the one in the record"))
    if (manifest.valuation_date, manifest.version) != (version.as_of, version.number):
        belongs = f"is that of version {manifest.version} at {manifest.valuation_date}"
        found.append(Damage(MANIFEST_FILE, belongs))
    for name in sorted({DATABASE_FILE, REPORT_FILE, WORKBOOK_FILE}):
        if not (path := version.folder / name).is_file():
            found.append(Damage(name, MISSING))
        elif sha256(path) != manifest.outputs.get(name):
            found.append(Damage(name, "differs from its hash in the manifest"))
    # DuckDB would read the edits in such a file as part of the database.
    if (log := version.folder / f"{DATABASE_FILE}.wal").exists():
        found.append(Damage(log.name, "holds edits made after publishing"))
    return found


def changed_since_publishing(version: Version, record: VersionRecord) -> str | None:
    """A sentence on what has changed, if anything has that casts doubt on the rates."""
    found = [str(damage) for damage in find_damage(version, record) if damage.casts_doubt]
    return f"{version} has changed since it was published: {'; '.join(found)}." if found else None


def require_unchanged(version: Version, record: VersionRecord) -> None:
    if changed := changed_since_publishing(version, record):
        raise ComptariffError(
            f"{changed} Restore {version.folder} from a backup, or move it out of outputs/ and run "
            "the quarter again."
        )
