"""`comptariff price`."""

from pathlib import Path
from typing import Annotated

import typer

from comptariff.errors import counted
from pipelines.commands.export import destination
from pipelines.commands.files import take_source
from pipelines.commands.options import (
    HERE,
    DraftOption,
    Folder,
    Output,
    PublishedAsOf,
    Raw,
    VersionNumber,
)
from pipelines.commands.terminal import say, warn


def price(
    file: Annotated[Path, typer.Argument(help="New risks, with the columns of exposure.")],
    project: Folder = HERE,
    as_of: PublishedAsOf = None,
    version: VersionNumber = None,
    raw: Raw = False,
    output: Output = None,
    column: Annotated[
        list[str] | None, typer.Option(help="OURS=THEIRS: the file's name for a column.")
    ] = None,
    decimal: Annotated[str | None, typer.Option(help='The decimal mark, "." or ",".')] = None,
    encoding: Annotated[str | None, typer.Option(help="Such as cp1250.")] = None,
    sheet: Annotated[str | None, typer.Option(help="The sheet of a workbook.")] = None,
    draft: DraftOption = None,
) -> None:
    """Rate new risks from the tariff in force. Prints the same rows as CSV, with their rates."""
    from pipelines.commands.choosing import tariff_to_quote
    from resources.publishing.csv_export import export_frame
    from resources.publishing.new_risks import price_file

    written = {"decimal": decimal, "encoding": encoding, "sheet": sheet}
    source = take_source({"file": file, "column": column, **written})
    chosen = tariff_to_quote(project, as_of, version, draft)
    with chosen.open() as published:
        rows, warnings = price_file(
            published.results(), file, source.file_format, source.columns, str(file)
        )
    warn(warnings)
    with destination(output) as to:
        export_frame(rows, to, raw=raw)
    say(f"Priced {counted(len(rows), 'risk')} from {chosen}.")
