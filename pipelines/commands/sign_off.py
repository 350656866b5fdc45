"""`comptariff approve` and `comptariff withdraw`."""

from typing import TYPE_CHECKING, Annotated

import typer

from comptariff.errors import InputError
from pipelines.commands.options import HERE, Folder
from pipelines.commands.terminal import out, printable

if TYPE_CHECKING:
    from resources.project.folder import Project
    from resources.publishing.versions import Version

FullName = Annotated[str, typer.Argument(help="Such as 2025Q4/v1.")]


def approve(
    version: FullName,
    by: Annotated[str, typer.Option(metavar="NAME", help="Who approves it.")],
    project: Folder = HERE,
) -> None:
    """Record that a published version is approved."""
    from resources.project.folder import Project
    from resources.publishing import sign_off

    found = Project.at(project)
    named = _named(found, version)
    is_new = sign_off.approve(found, named, by)
    out.print(printable(f"{named} {'is' if is_new else 'was already'} approved by {by.strip()}."))
    _print_in_force(found)


def withdraw(
    version: FullName,
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why it is withdrawn.")],
    by: Annotated[str | None, typer.Option(metavar="NAME", help="Who withdraws it.")] = None,
    project: Folder = HERE,
) -> None:
    """Record that a published version is withdrawn, so that nothing is priced from it."""
    from resources.project.folder import Project
    from resources.publishing import sign_off

    found = Project.at(project)
    named = _named(found, version, or_gone=True)
    is_new = sign_off.withdraw(found, named, reason, by)
    out.print(f"{named} {'is' if is_new else 'was already'} withdrawn.")
    _print_in_force(found)


def _named(project: "Project", name: str, *, or_gone: bool = False) -> "Version":
    """A decision names its version in full: "the latest" may change while a committee sits."""
    from resources.publishing.record import read_record
    from resources.publishing.versions import find_version, parse_version

    as_of, number = parse_version(name)
    if as_of is None or number is None:
        raise InputError(f'"{name}": name the quarter and the version, as in 2025Q4/v1.')
    for version in read_record(project).every_version() if or_gone else ():
        if (version.as_of, version.number) == (as_of, number):
            return version
    return find_version(project, as_of, number)


def _print_in_force(project: "Project") -> None:
    from pipelines.commands.status import in_force_text

    out.print(printable(f"In force: {in_force_text(project)}"))
