"""`comptariff diff`."""

import math
from datetime import date
from typing import TYPE_CHECKING, Annotated

import typer

from comptariff.errors import InputError
from pipelines.commands.options import HERE, Folder, PublishedAsOf, valuation_date
from pipelines.commands.terminal import out, print_table, printable

if TYPE_CHECKING:
    from resources.project.folder import Project
    from resources.publishing.versions import StoredTariff, Version

_HOW = "v1, 2025Q3 or 2025Q3/v1"


def diff(
    old: Annotated[
        str | None, typer.Argument(help=f"{_HOW}. By default the one before NEW.")
    ] = None,
    new: Annotated[str | None, typer.Argument(help="Likewise. By default the latest.")] = None,
    project: Folder = HERE,
    as_of: PublishedAsOf = None,
    moves: Annotated[int, typer.Option(min=0, help="How many of the largest moves to list.")] = 10,
    draft: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A draft in the place of NEW; given twice, of OLD too."),
    ] = None,
) -> None:
    """Compare two tariffs: their data, settings and rates."""
    from resources.project.folder import Project
    from resources.publishing.differences import compare

    earlier, later = _pair(Project.at(project), old, new, valuation_date(as_of), draft or [])
    with earlier.open() as before, later.open() as after:
        differences = compare(before, after)
        levels = [one.results().figures["level_walk"]["level"] for one in (before, after)]
        unit = after.results().unit
    out.print(f"From {earlier} to {later}", style="bold")
    for sentence in differences.sentences:
        out.print(f"  {printable(sentence)}")
    if not differences.rates:
        out.print("  Every rate is the same.")
        return

    def rate(value: float) -> str:
        return "none" if math.isnan(value) else unit.rate(value)

    out.print(f"  The rate level went from {rate(levels[0])} to {rate(levels[1])} {unit.basis}.")
    if moves:
        headings = ["contract", "category", "old rate", "new rate", "move in premium"]
        largest = differences.moves.head(moves).fillna({"category": "", "line_key": ""})
        rows = (
            [
                row.contract_id,
                f"{row.category} {row.line_key}".strip(),
                *map(rate, (row.commercial_rate_old, row.commercial_rate_new)),
                f"{row.move:+,.0f}",
            ]
            for row in largest.itertuples()
        )
        print_table(headings, rows, numeric=headings[2:])


def _pair(
    project: "Project", old: str | None, new: str | None, quarter: date | None, names: list[str]
) -> tuple["StoredTariff", "StoredTariff"]:
    from resources.publishing.drafts import find_draft, published_before
    from resources.publishing.versions import versions

    drafts = [find_draft(project, name) for name in names]
    if len(drafts) + bool(old) + bool(new) > 2:
        raise InputError("diff takes two tariffs. `comptariff drafts compare` takes more.")
    if len(drafts) == 2:
        return drafts[0], drafts[1]
    later: StoredTariff
    if drafts:
        later, earlier = drafts[0], published_before(project, quarter or drafts[0].as_of)
    else:
        later = version = _named(project, new or "", quarter)
        earlier = max((one for one in versions(project) if one < version), default=None)
    if old:
        return _named(project, old, later.as_of), later
    if earlier is None:
        raise InputError(f"Nothing was published before {later}, so there is nothing to compare.")
    return earlier, later


def _named(project: "Project", name: str, quarter: date | None) -> "Version":
    """A version by name; a bare number belongs to `quarter`."""
    from resources.publishing.versions import find_version, parse_version

    as_of, number = parse_version(name)
    return find_version(project, as_of or quarter, number)
