"""Publishing a quarter: its folder appears whole or not at all, and never changes afterwards."""

import os
import shutil
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from filelock import FileLock

from comptariff.run.graph import STEPS
from resources.ingest.extracts import InputFile, sha256
from resources.project.folder import Project
from resources.project.settings import for_pricing
from resources.publishing.differences import compare
from resources.publishing.documents import write_documents
from resources.publishing.manifest import MANIFEST_FILE, PUBLISHING, Manifest, manifest_fields
from resources.publishing.record import enter_published
from resources.publishing.versions import DATABASE_FILE, PublishedTariff, Version, versions
from resources.running.in_project import project_run
from warehouse.connection import connect
from warehouse.quarter import Quarter
from warehouse.running import Run
from warehouse.snapshot import write_snapshot
from warehouse.tables.run import INPUT_FILES


@dataclass(frozen=True)
class Publication:
    version: Version
    is_new: bool
    changes: Sequence[str] = ()


def already_published(project: Project, run: Run) -> Version | None:
    """The quarter's latest version, if it rests on the very same steps and settings as this run."""
    latest, current = _latest(project, run.quarter.as_of), run.current()
    if latest is None or len(current) < len(STEPS):
        return None
    with latest.open() as old:
        bases = [
            {name: one.basis for name, one in found.items()} for found in (old.records, current)
        ]
        settings = [
            for_pricing(one)
            for one in (old.manifest.every_setting, run.settings.model_dump(mode="json"))
        ]
    return latest if bases[0] == bases[1] and settings[0] == settings[1] else None


def _latest(project: Project, as_of: date) -> Version | None:
    return max((one for one in versions(project) if one.as_of == as_of), default=None)


def publish(project: Project, as_of: date, run_id: str) -> Publication:
    """Publish the quarter as it stands in the warehouse, unless that is its latest version."""
    # Files may have arrived, or the settings changed, while the run was under way.
    run = project_run(project, as_of, run_id)
    run.require_every_step(PUBLISHING)
    if same := already_published(project, run):
        enter_published(project)
        return Publication(same, is_new=False)
    # On the same disk as its final place, so that moving it there is one rename.
    unfinished = project.outputs / ".unfinished"
    with FileLock(project.working("publish.lock")):
        _discard(unfinished)
        unfinished.mkdir(parents=True)
        try:
            previous = _latest(project, as_of)
            version = enter_published(project).next_version(as_of)
            files = run.quarter.table(INPUT_FILES.name).to_dict("records")
            fields = manifest_fields(run, (InputFile(**file) for file in files))
            manifest = Manifest(**fields, version=version.number)
            database = unfinished / DATABASE_FILE
            # The documents are written from the live warehouse while its copy is being made.
            with ThreadPoolExecutor(1) as pool:
                copied = pool.submit(_copy_quarter, run.quarter, database)
                if previous:
                    copied.result()
                    with previous.open() as old, connect(database, read_only=True) as new:
                        differences = compare(old, PublishedTariff(version, manifest, new))
                    if not differences.material:
                        return Publication(previous, is_new=False)
                    changed = {"changes": differences.sentences, "previous": str(previous)}
                    manifest = manifest.model_copy(update=changed)
                results = replace(
                    run.results(),
                    version=version.number,
                    changes=manifest.changes,
                    since=manifest.previous,
                )
                write_documents(results, unfinished)
                copied.result()
            _seal(unfinished, manifest, version.folder)
            enter_published(project)
            return Publication(version, is_new=True, changes=manifest.changes)
        finally:
            _discard(unfinished)


def _copy_quarter(quarter: Quarter, path: Path) -> None:
    with quarter.transaction() as live:
        write_snapshot(live, quarter.as_of, path)


def _seal(unfinished: Path, manifest: Manifest, folder: Path) -> None:
    hashes = {path.name: sha256(path) for path in sorted(unfinished.iterdir())}
    text = manifest.model_copy(update={"outputs": hashes}).model_dump_json(indent=2)
    (unfinished / MANIFEST_FILE).write_text(text + "\n", "utf-8")
    for path in unfinished.iterdir():
        # On the disk before the rename, or a power cut could leave a folder of empty files.
        with path.open("rb+") as file:
            os.fsync(file.fileno())
        path.chmod(0o444)
    folder.parent.mkdir(exist_ok=True)
    unfinished.rename(folder)


def _discard(unfinished: Path) -> None:
    if unfinished.exists():
        for path in unfinished.iterdir():
            # Windows does not delete a read-only file.
            path.chmod(0o700)
        shutil.rmtree(unfinished)
