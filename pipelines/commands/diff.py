"""`comptariff diff`."""

import math
import re
from datetime import date
from typing import TYPE_CHECKING, Annotated

import typer

from comptariff.errors import InputError
from comptariff.quarters import parse_quarter
from pipelines.commands.options import HERE, Folder, PublishedAsOf, valuation_date
from pipelines.commands.terminal import out, print_table, printable

if TYPE_CHECKING:
    from resources.project.folder import Project
    from resources.publishing.versions import Version

_HOW = "v1, 2025Q3 or 2025Q3/v1"


def diff(
    old: Annotated[
        str | None, typer.Argument(help=f"{_HOW}. By default the one before NEW.")
    ] = None,
    new: Annotated[str | None, typer.Argument(help="Likewise. By default the latest.")] = None,
    project: Folder = HERE,
    as_of: PublishedAsOf = None,
    moves: Annotated[int, typer.Option(min=0, help="How many of the largest moves to list.")] = 10,
) -> None:
    """Compare two published tariffs: their data, settings and rates."""
    from resources.project.folder import Project
    from resources.publishing.differences import compare
    from resources.publishing.versions import versions

    found, quarter = Project.at(project), valuation_date(as_of)
    later = _named(found, new or "", quarter)
    earlier = (
        _named(found, old, later.as_of)
        if old
        else max((one for one in versions(found) if one < later), default=None)
    )
    if earlier is None:
        raise InputError(f"Nothing was published before {later}, so there is nothing to compare.")
    with earlier.open() as before, later.open() as after:
        differences = compare(before, after)
        levels = [one.results().figures["level_walk"]["level"] for one in (before, after)]
    out.print(f"From {earlier} to {later}", style="bold")
    for sentence in differences.sentences:
        out.print(f"  {printable(sentence)}")
    if not differences.rates:
        out.print("  Every rate is the same.")
        return
    out.print(f"  The rate level went from {levels[0]:.4%} to {levels[1]:.4%} of payroll.")
    if moves:
        headings = ["contract", "category", "old rate", "new rate", "move in premium"]
        largest = differences.moves.head(moves).fillna({"category": "", "line_key": ""})
        rows = (
            [
                row.contract_id,
                f"{row.category} {row.line_key}".strip(),
                *map(_rate, (row.commercial_rate_old, row.commercial_rate_new)),
                f"{row.move:+,.0f}",
            ]
            for row in largest.itertuples()
        )
        print_table(headings, rows, numeric=headings[2:])


def _rate(rate: float) -> str:
    return "none" if math.isnan(rate) else f"{rate:.4%}"


def _named(project: "Project", name: str, quarter: date | None) -> "Version":
    """A version by name; a bare number belongs to `quarter`."""
    from resources.publishing.versions import find_version

    parts = re.fullmatch(
        r"(\d{4}(?:-\d\d-\d\d|[- ]?q\d))?[/: ]?(?:v?(\d+))?/?", name.lower().strip()
    )
    if parts is None:
        raise InputError(f'"{name}" does not name a published tariff. Write it as {_HOW}.')
    as_of = parse_quarter(parts[1], "diff") if parts[1] else quarter
    return find_version(project, as_of, int(parts[2]) if parts[2] else None)
