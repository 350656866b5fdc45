"""Approving and withdrawing versions, and which one is in force."""

import re
from datetime import date

from comptariff.errors import InputError
from resources.project.folder import Project
from resources.project.settings import readable_settings
from resources.publishing.integrity import require_unchanged
from resources.publishing.record import RecordEntry, VersionRecord, adding_to_record, read_record
from resources.publishing.versions import Version, find_version, versions


def approve(project: Project, version: Version, by: str) -> bool:
    """Record an approval. False if this person had given it already."""
    by = _given(by, "--by", "the name of whoever approves")
    with adding_to_record(project) as record:
        if withdrawal := record.withdrawal(version):
            raise InputError(
                f"{_withdrawn(version, withdrawal)} It cannot be approved: publish another version."
            )
        require_unchanged(version, record)
        if any(entry.by == by for entry in record.about(version, "approved")):
            return False
        record.add("approved", version, by=by)
    return True


def withdraw(project: Project, version: Version, reason: str, by: str | None = None) -> bool:
    """Record a withdrawal, which is final. False if the version was withdrawn already."""
    reason = _given(reason, "--reason", "why the version is withdrawn")
    by = None if by is None else _given(by, "--by", "the name of whoever withdraws it")
    with adding_to_record(project) as record:
        if record.withdrawal(version):
            return False
        record.add("withdrawn", version, by=by, reason=reason)
    return True


def _given(text: str, option: str, wanted: str) -> str:
    if not text.strip():
        raise InputError(f"{option}: it is empty. Give {wanted}.")
    # A terminal in another encoding hands over bytes that are no text.
    return text.strip().encode("utf-8", "replace").decode()


def _withdrawn(version: Version, entry: RecordEntry) -> str:
    return f'{version} was withdrawn on {entry.at:%Y-%m-%d}: "{entry.reason}".'


def requires_approval(project: Project) -> bool:
    """The setting as it is now. A mistake elsewhere in the file does not stop quotes."""
    try:
        settings, problems = readable_settings(project.settings_file)
        if not problems or settings.publishing.require_approval:
            return settings.publishing.require_approval
    except InputError as error:
        problems = [str(error)]
    path = project.settings_file
    if not path.exists() or re.search(
        rb"(?mi)^[^#\n]*appro", path.read_bytes().replace(b"\0", b"")
    ):
        raise InputError("\n".join([*problems, "So it is not known whether approval is required."]))
    return False


def latest_standing(
    project: Project, as_of: date | None = None, *, approved: bool = False
) -> Version | None:
    """The latest version that is not withdrawn: of one quarter, or of all."""
    record = read_record(project)
    return max(
        (
            one
            for one in versions(project)
            if as_of in (None, one.as_of)
            and (record.is_approved(one) if approved else not record.withdrawal(one))
        ),
        default=None,
    )


def in_force(project: Project, as_of: date | None = None) -> Version | None:
    """The version that `price` quotes from."""
    return latest_standing(project, as_of, approved=requires_approval(project))


def quarterly_tariffs(project: Project, *, prefer_approved: bool) -> list[Version]:
    """The version that stands for each quarter, oldest first. A withdrawn one never does."""
    record = read_record(project)
    standing = [one for one in versions(project) if not record.withdrawal(one)]
    approved = [one for one in standing if prefer_approved and record.is_approved(one)]
    return sorted({one.as_of: one for one in (*standing, *approved)}.values())


def why_not_in_force(project: Project, version: Version, record: VersionRecord) -> str | None:
    if withdrawal := record.withdrawal(version):
        return _withdrawn(version, withdrawal)
    if not record.is_approved(version) and requires_approval(project):
        return f"{version} is not approved."
    return None


def version_to_read(project: Project, as_of: date | None, number: int | None) -> Version:
    """The version asked for; by default the latest that is not withdrawn, if there is one."""
    asked = find_version(project, as_of, number)
    return asked if number is not None else latest_standing(project, as_of) or asked


def version_to_quote(project: Project, as_of: date | None, number: int | None) -> Version:
    """The version asked for, by default the one in force. Refuses one that must not be sold."""
    version = (number is None and in_force(project, as_of)) or version_to_read(
        project, as_of, number
    )
    record = read_record(project)
    if reason := why_not_in_force(project, version, record):
        advice = (
            "Run the quarter again with corrected data or settings."
            if record.withdrawal(version)
            else f"[publishing] require_approval is set: use `comptariff approve {version.name} "
            "--by NAME`."
        )
        opening = "No tariff is in force. " if number is None else ""
        raise InputError(f"{opening}{reason} {advice}")
    require_unchanged(version, record)
    return version
