"""`comptariff export`."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, BinaryIO

import typer

from pipelines.commands.options import (
    HERE,
    DraftOption,
    Folder,
    Output,
    PublishedAsOf,
    Raw,
    VersionNumber,
)
from pipelines.commands.terminal import say
from resources.project.whole_file import written_whole


def export(
    table: Annotated[str, typer.Argument(help="Such as tariff, relativities or link_ratios.")],
    project: Folder = HERE,
    as_of: PublishedAsOf = None,
    version: VersionNumber = None,
    raw: Raw = False,
    output: Output = None,
    draft: DraftOption = None,
) -> None:
    """Print a published table as CSV, at full precision."""
    from pipelines.commands.choosing import tariff_to_read
    from resources.publishing.csv_export import export_table
    from warehouse.catalogue import published_table
    from warehouse.rows import count_rows

    wanted = published_table(table)
    with (
        tariff_to_read(project, as_of, version, draft).open() as published,
        destination(output) as to,
    ):
        export_table(published.connection, wanted, to, raw=raw)
        if not count_rows(published.connection, wanted):
            reason = published.results().skipped.get(table, "")
            say(f"{table} has no rows in {published.version}. {reason}".strip())


@contextmanager
def destination(output: Path | None) -> Iterator[BinaryIO]:
    """Standard output, or a file that takes its name only when it is whole."""
    if output is None:
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    with written_whole(output) as unfinished, unfinished.open("wb") as file:
        yield file
