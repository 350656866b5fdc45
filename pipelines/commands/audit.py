"""`comptariff verify` and `comptariff reproduce`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from comptariff.errors import ComptariffError, InputError, counted, joined
from pipelines.commands.options import HERE, Folder
from pipelines.commands.terminal import err, out, print_table, printable, warn

if TYPE_CHECKING:
    from resources.publishing.versions import Version
    from resources.running.from_published import Reproduction

_SHOWN = 5


def verify(
    version: Annotated[
        str | None, typer.Argument(help="Such as 2025Q4/v1. By default every version.")
    ] = None,
    project: Folder = HERE,
) -> None:
    """Check every published file against its manifest."""
    from resources.project.folder import Project
    from resources.publishing.integrity import find_damage
    from resources.publishing.record import read_record
    from resources.publishing.versions import find_version, parse_version

    found = Project.at(project)
    record, changed = read_record(found), []
    chosen = [find_version(found, *parse_version(version))] if version else record.every_version()
    if not chosen:
        raise InputError(f"{found.outputs}: nothing is published yet. Run `comptariff run`.")
    for one in chosen:
        if not one.folder.exists() and not record.is_approved(one):
            out.print(f"{one}: its folder is gone, so it is not checked.")
        elif not one.folder.exists():
            out.print(f"{one}: it is approved, and its folder is gone.")
            changed.append(one)
        elif damage := find_damage(one, record):
            out.print(f"{one}: {'; '.join(map(str, damage))}.")
            changed.append(one)
        else:
            out.print(f"{one}: every file is as published.")
    if changed:
        raise ComptariffError(f"Not as published: {joined(changed)}. Restore from a backup.")


def reproduce(
    version: Annotated[
        str, typer.Argument(help="Such as 2025Q4/v1, or the path of a published folder.")
    ],
    project: Folder = HERE,
) -> None:
    """Compute a published tariff again from its own folder, and compare the rates."""
    from resources.publishing.integrity import find_damage
    from resources.publishing.versions import DATABASE_FILE
    from resources.running import from_published

    chosen = _folder_or_name(version, project)
    damage = find_damage(chosen)
    warn(f"{chosen}: {one}." for one in damage)
    with err.status(f"computing {chosen} again"):
        result = from_published.reproduce(chosen)
    if result.software:
        out.print(printable(f"The release differs. {' '.join(result.software)}"))
    _print_gaps(result)
    if len(result.differing):
        raise ComptariffError(f"The rates of {chosen} are not reproduced.")
    if any(one.file.startswith(DATABASE_FILE) for one in damage):
        raise ComptariffError(f"The rates agree, but {DATABASE_FILE} is not the published one.")
    out.print(f"Reproduced {chosen}: all {counted(len(result.rates), 'rate')} agree.", style="bold")


def _folder_or_name(name: str, project: Path) -> "Version":
    from resources.project.folder import Project
    from resources.publishing.manifest import MANIFEST_FILE
    from resources.publishing.versions import Version, find_version, parse_version

    if Path(name, MANIFEST_FILE).is_file():
        return Version.in_folder(Path(name))
    return find_version(Project.at(project), *parse_version(name))


def _print_gaps(result: "Reproduction") -> None:
    headings = ["published", "now", "difference"]
    totals = ([name.replace("_", " "), *_gap(*pair)] for name, pair in result.totals.items())
    print_table(["", *headings], totals, numeric=headings)
    if len(differing := result.differing):
        out.print(
            f"{len(differing):,} of {counted(len(result.rates), 'row')} have other rates. The "
            "commercial rates of those that differ most:"
        )
        rows = (
            [row.contract_id, *_gap(row.commercial_rate_published, row.commercial_rate_now)]
            for row in differing.head(_SHOWN).itertuples()
        )
        print_table(["contract", *headings], rows, numeric=headings)


def _gap(published: float, now: float) -> list[str]:
    shown = ["none" if math.isnan(value) else f"{value:,.10g}" for value in (published, now)]
    return [*shown, f"{now / published - 1:+z.6%}" if published > 0 and now > 0 else ""]
