"""The options that the project's commands share."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from comptariff.errors import InputError
from comptariff.quarters import parse_quarter

HERE = Path()

Folder = Annotated[Path, typer.Option("--project", metavar="DIR", help="The project's folder.")]
AsOf = Annotated[
    str | None,
    typer.Option(
        metavar="QUARTER",
        help="2025Q4 or 2025-12-31. By default the latest quarter end that the data reaches.",
    ),
]
PublishedAsOf = Annotated[
    str | None,
    typer.Option(
        "--as-of", metavar="QUARTER", help="2025Q4 or 2025-12-31. By default the latest published."
    ),
]
VersionNumber = Annotated[
    str | None,
    typer.Option("--version", metavar="N", help="2 or v2. By default the quarter's latest."),
]
DraftOption = Annotated[
    str | None,
    typer.Option("--draft", metavar="NAME", help="Read this draft, not a published tariff."),
]
Raw = Annotated[
    bool,
    typer.Option(
        "--raw", help="Do not put ' before text that a spreadsheet would run as a formula."
    ),
]
Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="FILE", help="Write here, not to standard output."),
]


def valuation_date(as_of: str | None) -> date | None:
    return None if as_of is None else parse_quarter(as_of, "--as-of")


def version_number(text: str | None, where: str = "--version") -> int | None:
    if text is None:
        return None
    digits = text.strip().lower().removeprefix("v")
    if not digits.isdecimal():
        raise InputError(f'{where}: "{text}" is not a version. Write it as 2 or v2.')
    return int(digits)
