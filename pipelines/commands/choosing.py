"""Which tariff a command reads, and what the user must be told about it."""

from pathlib import Path

from comptariff.errors import InputError
from pipelines.commands.options import valuation_date, version_number
from pipelines.commands.terminal import warn
from resources.project.folder import Project
from resources.publishing.drafts import Draft, find_draft
from resources.publishing.integrity import changed_since_publishing, require_unchanged
from resources.publishing.record import read_record
from resources.publishing.sign_off import version_to_quote, version_to_read, why_not_in_force
from resources.publishing.versions import StoredTariff


def tariff_to_read(
    folder: Path, as_of: str | None, version: str | None, draft: str | None
) -> StoredTariff:
    """Any tariff may be looked at, with a warning if it is not one to sell from."""
    project = Project.at(folder)
    if draft is not None:
        return _draft(project, draft, as_of, version)
    chosen = version_to_read(project, valuation_date(as_of), version_number(version))
    record = read_record(project)
    try:
        doubt = why_not_in_force(project, chosen, record)
    except InputError as error:
        doubt = f"{chosen} is not approved. {error}"
    warn(filter(None, [doubt, changed_since_publishing(chosen, record)]))
    return chosen


def tariff_to_quote(
    folder: Path, as_of: str | None, version: str | None, draft: str | None
) -> StoredTariff:
    project = Project.at(folder)
    if draft is None:
        return version_to_quote(project, valuation_date(as_of), version_number(version))
    chosen = _draft(project, draft, as_of, version)
    if base := chosen.base():
        require_unchanged(base, read_record(project))
    return chosen


def _draft(project: Project, name: str, as_of: str | None, version: str | None) -> Draft:
    draft = find_draft(project, name)
    if version is not None:
        raise InputError("--draft and --version each choose a tariff. Give one of them.")
    if valuation_date(as_of) not in (None, draft.as_of):
        raise InputError(f"--as-of: the {draft} is valued at {draft.as_of}.")
    warn([f"This is {draft}, which is neither published nor approved."])
    return draft
