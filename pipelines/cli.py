"""The `comptariff` command. Exit status: 0 done, 2 bad input or usage, 1 otherwise."""

import sys

import typer
from rich.text import Text

from comptariff.errors import ComptariffError, InputError
from pipelines.commands import analyse
from pipelines.commands.terminal import err, printable

app = typer.Typer(
    help="The quarterly tariff run of a workers' compensation insurer.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.add_typer(analyse.app, name="analyse")


def main(arguments: list[str] | None = None) -> None:
    try:
        app(arguments, prog_name="comptariff")
    except ComptariffError as error:
        err.print(Text.assemble(("Error: ", "bold red"), printable(error)))
        sys.exit(2 if isinstance(error, InputError) else 1)
