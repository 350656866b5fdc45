"""`comptariff init` and `comptariff demo`: two ways to a new project."""

from pathlib import Path
from typing import Annotated

import typer

from comptariff.errors import InputError
from pipelines.commands.run import run_quarter
from pipelines.commands.terminal import out, printable, say

_DEMO_MARK = "SIMULATED.txt"
_DEMO_NOTICE = "Everything in inputs/ is simulated, by `comptariff demo`.\n"


def init(folder: Annotated[Path, typer.Argument(metavar="DIR", help="The new project.")]) -> None:
    """Write commented settings and an empty template for each input. Nothing is overwritten."""
    from resources.project.templates import templates

    _require_folder(folder)
    if (folder / "tariff.toml").exists():
        raise InputError(f"{folder} has a tariff.toml already. Choose a new folder.")
    for path, text in templates().items():
        target = folder / path
        if target.exists():
            say(f"{target} exists, and is kept.")
        else:
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_text(text, "utf-8")
    out.print(
        printable(
            f"Made the project {folder}.\n"
            f"  1. Fill {folder / 'inputs' / 'exposure.csv'}, or put your extracts in its place."
            " A template left empty counts as absent.\n"
            f"  2. Go through {folder / 'tariff.toml'}.\n"
            "  3. In that folder, run `comptariff check`, then `comptariff run`."
        )
    )


def demo(
    folder: Annotated[
        Path | None, typer.Argument(metavar="DIR", help='Where to write it; "demo" by default.')
    ] = None,
    project: Annotated[Path, typer.Option(hidden=True)] = Path("demo"),
    employers: Annotated[int, typer.Option(min=100, help="The size of the book.")] = 20_000,
    seed: Annotated[int, typer.Option(min=0, help="Another seed gives another book.")] = 0,
) -> None:
    """Write a simulated project, and run it."""
    from comptariff.simulator import REALISTIC, simulate_book

    folder = folder or project
    _require_folder(folder)
    mark = folder / _DEMO_MARK
    notice = f"{_DEMO_NOTICE}Employers: {employers}. Seed: {seed}.\n"
    if mark.exists() and mark.read_text("utf-8") == notice:
        say(f"{folder} holds this simulated project already; running it as it stands.")
    elif (folder / "tariff.toml").exists() or any((folder / "inputs").glob("*")):
        raise InputError(
            f"{folder} holds another project, which the demo would overwrite. Choose a new folder."
        )
    else:
        say(f"Simulating {employers:,} employers in {folder}.")
        simulate_book(employers=employers, seed=seed, **REALISTIC).write(folder, advised=True)
        mark.write_text(notice, "utf-8")
    run_quarter(folder, None)


def _require_folder(folder: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder.")
