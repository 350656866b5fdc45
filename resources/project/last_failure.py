"""The last run that failed, in a small file, so that `status` need not start Dagster."""

from contextlib import suppress
from datetime import UTC, datetime

from pydantic import BaseModel

from resources.project.folder import Project
from resources.project.whole_file import written_whole

_FILE = "last_failure.json"


class FailedRun(BaseModel, frozen=True):
    at: datetime
    message: str
    mended_at: datetime | None = None
    """When a later run first ended well."""


def last_failure(project: Project) -> FailedRun | None:
    try:
        return FailedRun.model_validate_json(project.working(_FILE).read_bytes())
    except (OSError, ValueError):
        return None


def note_failure(project: Project, message: str) -> None:
    _write(project, FailedRun(at=datetime.now(UTC), message=message))


def note_success(project: Project) -> None:
    if (failed := last_failure(project)) and failed.mended_at is None:
        _write(project, failed.model_copy(update={"mended_at": datetime.now(UTC)}))


def _write(project: Project, failed: FailedRun) -> None:
    # On a full disk, the run's own error is the one to show.
    with suppress(OSError), written_whole(project.working(_FILE)) as unfinished:
        unfinished.write_text(failed.model_dump_json(), "utf-8")
