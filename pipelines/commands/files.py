"""A file named on the command line, and the options that say how it is written."""

import inspect
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from comptariff.errors import InputError
from pipelines.commands.terminal import warn

if TYPE_CHECKING:
    import pandas as pd

    from resources.readers import FileFormat
    from warehouse.dictionary import Table

_PANEL = "Reading the file"
_FORMAT_HELP = {
    "decimal": 'The decimal mark, "." or ",", where the file leaves it open.',
    "date_order": '"day_first" or "month_first", where the file leaves it open.',
    "encoding": "The text encoding, such as cp1250, where it is not detected.",
    "day_numbers": '"excel", "excel_1904" or "sas", where dates are bare numbers.',
    "sheet": "The sheet of a workbook.",
}


def _option(name: str, kind: Any, help_text: str) -> inspect.Parameter:
    annotation = Annotated[kind | None, typer.Option(help=help_text, rich_help_panel=_PANEL)]
    keyword = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, keyword, default=None, annotation=annotation)


FILE_OPTIONS = [
    inspect.Parameter(
        "file",
        inspect.Parameter.KEYWORD_ONLY,
        annotation=Annotated[Path, typer.Argument(help="A CSV, Excel, Parquet or SAS file.")],
    ),
    _option("column", list[str], "OURS=THEIRS: the file's name for a column. Repeat as needed."),
    *(_option(name, str, help_text) for name, help_text in _FORMAT_HELP.items()),
]


@dataclass(frozen=True)
class NamedFile:
    """A file, how it is written, and its own names for our columns."""

    path: Path
    file_format: "FileFormat"
    columns: dict[str, str]

    def read(self, table: "Table") -> "pd.DataFrame":
        """The file's rows in order, typed as the table says. What the reader noted is printed."""
        from resources.readers import read_table

        result = read_table(self.path, table, self.file_format, self.columns)
        warn(result.warnings)
        return result.frame


def take_source(options: dict[str, Any]) -> NamedFile:
    """Remove the values of `FILE_OPTIONS` from a command's options, and make their source."""
    from pydantic import ValidationError

    from resources.readers import FileFormat

    pairs = [text.partition("=") for text in options.pop("column") or []]
    for ours, _, theirs in pairs:
        if not theirs:
            raise InputError(f'--column "{ours}": write OURS=THEIRS, such as amount=size.')
    given = {name: options.pop(name, None) for name in _FORMAT_HELP}
    try:
        file_format = FileFormat(**{name: text for name, text in given.items() if text})
    except ValidationError as error:
        problem = error.errors()[0]
        flag = str(problem["loc"][0]).replace("_", "-")
        raise InputError(f"--{flag}: {problem['msg']}.") from error
    return NamedFile(options.pop("file"), file_format, {ours: theirs for ours, _, theirs in pairs})
