"""`comptariff analyse`: one method on one file, with no project."""

import pkgutil
from importlib import import_module

import typer

from pipelines.commands.analyse.frame import as_command

app = typer.Typer(help="Apply one method to one file. No project is needed.", no_args_is_help=True)

for _module in pkgutil.iter_modules(__path__):
    if _module.name != "frame":
        _method = getattr(import_module(f"{__name__}.{_module.name}"), _module.name)
        app.command(_module.name)(as_command(_method))
