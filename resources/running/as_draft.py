"""A run on a private copy of the live warehouse, which leaves a draft and nothing else."""

import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from datetime import date
from pathlib import Path

from filelock import FileLock

from comptariff.errors import InputError
from resources.ingest.extracts import current_extracts, read_extracts
from resources.ingest.run_problems import find_problems
from resources.project.folder import Project
from resources.project.run_lock import run_lock
from resources.project.settings import Settings
from resources.publishing.drafts import Draft, DraftManifest, save_draft
from resources.publishing.manifest import manifest_fields
from resources.running.in_project import project_outside
from resources.running.rehearsal import first_run
from warehouse.connection import connect
from warehouse.ledger import Record


def run_draft(
    draft: Draft,
    settings: Settings,
    tried: Sequence[str],
    as_of: date | None,
    tell: Callable[[str], None],
) -> dict[str, Record]:
    """Price the project's present files on these settings. Gives each step's record."""
    project, own = draft.project, draft.project.settings()
    with _workspace(project) as folder, ExitStack() as stack:
        copy = folder / project.warehouse_file.name
        with run_lock(project, settings.execution.wait_seconds, tell):
            _copy_warehouse(project, copy)
        database = stack.enter_context(connect(copy))
        database.execute("PRAGMA disable_checkpoint_on_shutdown")
        with ExitStack() as reading:
            if settings.reading == own.reading:
                extracts = reading.enter_context(current_extracts(project))
            else:
                extracts = read_extracts(project, settings, folder / "rows")
            as_of = as_of or extracts.coverage.latest
            if problems := find_problems(settings, extracts, as_of):
                raise InputError("\n".join(problems))
            run = first_run(database, settings, extracts, as_of)
        run = replace(run, outside=project_outside(project, run.quarter, extracts, settings))
        records = {step.name: record for step, record in run.every_step()}
        fields = manifest_fields(run, extracts.files)
        save_draft(draft, run, records, DraftManifest(**fields, version=0, tried=list(tried)))
    return records


@contextmanager
def _workspace(project: Project) -> Iterator[Path]:
    """An empty folder, for one draft at a time. What a killed one left is cleared."""
    folder = project.working("trying")
    with FileLock(project.working("drafts.lock")):
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        try:
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)


def _copy_warehouse(project: Project, copy: Path) -> None:
    """The copy's finished steps are reused. Without a warehouse, every step is computed."""
    with FileLock(project.working("warehouse.lock")):
        if project.warehouse_file.exists():
            for suffix in (".duckdb", ".duckdb.wal"):
                if (file := project.warehouse_file.with_suffix(suffix)).exists():
                    shutil.copyfile(file, copy.with_suffix(suffix))
