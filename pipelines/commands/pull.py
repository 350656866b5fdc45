"""`comptariff pull`."""

from typing import Annotated

import typer

from comptariff.errors import ComptariffError
from pipelines.commands.options import HERE, Folder, valuation_date
from pipelines.commands.terminal import print_table, say, warn


def pull(
    inputs: Annotated[
        list[str] | None, typer.Argument(metavar="[INPUT]...", help="By default every source.")
    ] = None,
    project: Folder = HERE,
    as_of: Annotated[
        str | None,
        typer.Option(
            metavar="QUARTER", help="What :as_of stands for. By default the quarter just ended."
        ),
    ] = None,
    force: Annotated[
        bool,
        typer.Option("--force", help="Accept a much smaller result, or one with other columns."),
    ] = False,
) -> None:
    """Fetch inputs from their databases into the inputs folder."""
    from resources.ingest.sources.pulling import pull_sources
    from resources.project.folder import Project
    from resources.project.last_failure import note_failure
    from resources.project.run_lock import run_lock

    found, chosen = Project.at(project), valuation_date(as_of)
    with run_lock(found, found.settings().execution.wait_seconds, say):
        try:
            pulls = pull_sources(found, inputs or (), chosen, force=force)
        except ComptariffError as error:
            note_failure(found, str(error))
            raise
    warn(warning for one in pulls for warning in one.warnings)
    print_table(
        ["input", "rows", "file", "result"],
        ([one.name, f"{one.rows:,}", one.file, one.summary] for one in pulls),
        numeric=["rows"],
    )
