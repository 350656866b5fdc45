"""`comptariff status`."""

from collections.abc import Iterator
from datetime import datetime
from typing import TYPE_CHECKING

from comptariff.errors import ComptariffError, examples, joined
from pipelines.commands.options import HERE, Folder
from pipelines.commands.terminal import out, print_table, printable

if TYPE_CHECKING:
    from resources.project.folder import Project
    from resources.publishing.manifest import Manifest
    from resources.publishing.record import VersionRecord
    from resources.publishing.versions import Version


def status(project: Folder = HERE) -> None:
    """Show each version's state, what is in force, what has changed since, and the last failure."""
    from resources.project.folder import Project
    from resources.publishing.drafts import drafts
    from resources.publishing.record import read_record

    found = Project.at(project)
    record = read_record(found)
    if every := record.every_version():
        print_table(["version", "published (UTC)", "state"], (_row(v, record) for v in every))
    else:
        out.print("Nothing is published yet.")
    _line("In force", [in_force_text(found)])
    if latest := max((one for one in every if one.has_manifest), default=None):
        _line("Inputs", _or_why_not(_input_changes(found, latest.manifest()), latest))
        _line("Settings", _or_why_not(_settings_changes(found, latest.manifest()), latest))
    _line("Drafts", [joined(draft.name for draft in drafts(found)) or "none"])
    _line("Last failure", list(_failure(found)) or ["none"])


def in_force_text(project: "Project") -> str:
    from resources.publishing.integrity import changed_since_publishing
    from resources.publishing.record import read_record
    from resources.publishing.sign_off import in_force, requires_approval

    try:
        version, required = in_force(project), requires_approval(project)
    except ComptariffError as error:
        return f"not known. {error}"
    if version is None:
        return "nothing" + (", since approval is required and no version has it." * required or ".")
    if changed := changed_since_publishing(version, read_record(project)):
        return f"nothing. {changed}"
    return f"{version}" + (
        ", the latest approved version."
        if required
        else ", the latest version that is not withdrawn. Approval is not required."
    )


def _line(label: str, texts: list[str]) -> None:
    for position, text in enumerate("\n".join(texts).splitlines()):
        out.print(f"{'' if position else label:<14}{printable(text)}")


def _row(version: "Version", record: "VersionRecord") -> list[str]:
    entries = record.about(version)
    states = [
        f"{entry.action}{f' by {entry.by}' if entry.by else ''} on {entry.at:%Y-%m-%d}"
        + (f": {entry.reason}" if entry.reason else "")
        for entry in reversed(entries)
        if entry.action != "published"
    ] or ["published, not approved"]
    if version.has_manifest:
        return [str(version), _time(version.manifest().published_at), "\n".join(states)]
    fate = "its manifest is missing or damaged" if version.folder.exists() else "its folder is gone"
    return [str(version), _time(entries[0].at) if entries else "", "\n".join([fate, *states])]


def _time(moment: datetime) -> str:
    return f"{moment:%Y-%m-%d %H:%M}"


def _or_why_not(changes: Iterator[str], since: "Version") -> list[str]:
    try:
        found = list(changes)
    except ComptariffError as error:
        return [f"cannot be compared with {since}. {error}"]
    return [f"changed since {since}:", *found] if found else [f"the same as for {since}."]


def _input_changes(project: "Project", manifest: "Manifest") -> Iterator[str]:
    """By the files' contents, so that a renamed file is no change."""
    from resources.ingest.extracts import input_files

    then, now = (
        {one.file: (one.input, one.sha256) for one in files}
        for files in (manifest.inputs, input_files(project))
    )
    arrived = [name for name, content in now.items() if content not in then.values()]
    kinds = {
        "Edited": [name for name in arrived if name in then],
        "Added": [name for name in arrived if name not in then],
        "Gone": [name for name in then if name not in now and then[name] not in now.values()],
    }
    yield from (f"{kind}: {examples(names)}." for kind, names in kinds.items() if names)


def _settings_changes(project: "Project", manifest: "Manifest") -> Iterator[str]:
    from resources.project.settings import READING
    from resources.publishing.differences import settings_changes

    then, now = manifest.every_setting, project.settings().model_dump(mode="json")
    yield from settings_changes(then, now)
    yield from (f"[{name}] has changed." for name in READING if then.get(name) != now[name])


def _failure(project: "Project") -> Iterator[str]:
    from resources.project.last_failure import last_failure
    from resources.project.run_lock import BusyError, run_lock

    if project.working("running").exists():
        try:
            with run_lock(project, 0):
                yield "The last run was stopped before it ended. Run again."
        except BusyError:
            yield "A run is under way."
    if failed := last_failure(project):
        yield f"{_time(failed.at)} UTC: {failed.message}"
        if failed.mended_at:
            yield f"A run has ended well since, at {_time(failed.mended_at)} UTC."
