"""The `comptariff` command. Exit status: 0 done, 2 bad input or usage, 1 otherwise."""

import atexit
import gc
import io
import os
import sys
from typing import Annotated

import typer
from rich.text import Text

from comptariff import __version__
from comptariff.errors import ComptariffError, from_os_error
from pipelines.commands import (
    analyse,
    audit,
    check,
    diff,
    drafts,
    explain,
    export,
    price,
    pull,
    run,
    sign_off,
    start,
    status,
    ui,
)
from pipelines.commands.terminal import err, printable

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

for _command in (
    start.demo,
    start.init,
    check.check,
    pull.pull,
    run.run,
    run.backfill,
    ui.ui,
    export.export,
    price.price,
    explain.explain,
    diff.diff,
    sign_off.approve,
    sign_off.withdraw,
    status.status,
    audit.verify,
    audit.reproduce,
):
    app.command()(_command)
app.command("try")(drafts.try_settings)
app.add_typer(drafts.app, name="drafts")
app.add_typer(analyse.app, name="analyse")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"comptariff {__version__}")
        raise typer.Exit


@app.callback()
def _comptariff(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the release.")
    ] = False,
) -> None:
    """The quarterly tariff run of a workers' compensation insurer."""


def main(arguments: list[str] | None = None) -> None:
    # The matrices are small, so threads only wait on each other, and they move the last digit.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The imports alone make a million lasting objects. Searching those for cycles, as they come
    # and again at exit, takes a tenth of a small run.
    gc.set_threshold(100_000, 20)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A Windows console's code page lacks some characters; that must not end the command.
        sys.stdout.reconfigure(errors="replace")
    try:
        app(arguments, prog_name="comptariff")
    except Exception as failure:
        if (error := _explained(failure)) is None:
            raise
        err.print(Text.assemble(("Error: ", "bold red"), printable(error)))
        sys.exit(error.exit_status)


def _explained(failure: BaseException | None) -> ComptariffError | None:
    """The message for a failure that is no fault in the program. Dagster wraps some of them."""
    while failure is not None:
        if isinstance(failure, ComptariffError):
            return failure
        if isinstance(failure, OSError):
            return from_os_error(failure)
        if isinstance(failure, MemoryError):
            return ComptariffError("Out of memory. Close other programs and run again.")
        if getattr(failure, "sqlite_errorname", "").startswith(("SQLITE_FULL", "SQLITE_IOERR")):
            return ComptariffError(
                f"Dagster cannot record the run: {failure}. Free some disk space and run again."
            )
        failure = failure.__cause__ or failure.__context__
    return None
