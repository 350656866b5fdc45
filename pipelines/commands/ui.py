"""`comptariff ui`."""

from typing import Annotated

import typer

from pipelines.commands.options import HERE, Folder


def ui(
    project: Folder = HERE,
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port on 127.0.0.1.")] = 3000,
) -> None:
    """Start the Dagster UI, and the daemon that runs the schedule. Ctrl-C stops both."""
    from pipelines.server import serve
    from resources.project.folder import Project

    serve(Project.at(project), port)
