"""A file named on the command line, and the options that say how it is written."""

import inspect
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from comptariff.errors import InputError, counted, examples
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
    _option("where", list[str], "COLUMN=VALUE: read only such rows. Repeat as needed."),
    *(_option(name, str, help_text) for name, help_text in _FORMAT_HELP.items()),
]


@dataclass(frozen=True)
class NamedFile:
    """A file, how it is written, and its own names for our columns."""

    path: Path
    file_format: "FileFormat"
    columns: dict[str, str]
    only_rows: tuple[tuple[str, str], ...] = ()
    """The file's own columns, each with a value that the rows to read have there."""

    def read(self, table: "Table", *, summed_by: Sequence[str] = ()) -> "pd.DataFrame":
        """The file's complete rows in order, typed as the table says. Notes are printed.

        Where rows are summed, skipping one would leave a lopsided sum, so that is refused.
        """
        frame, incomplete = self.read_with_gaps(table, summed_by=summed_by)
        whole = {
            c.name: "int64" for c in table.columns if c.required and frame[c.name].dtype == "Int64"
        }
        return frame[~incomplete].astype(whole).reset_index(drop=True)

    def read_with_gaps(
        self, table: "Table", also_needed: Sequence[str] = (), summed_by: Sequence[str] = ()
    ) -> tuple["pd.DataFrame", "pd.Series"]:
        """All the rows, and which of them lack a required value. Those are counted as skipped."""
        from resources.readers import read_table

        result = read_table(
            self.path,
            table,
            self.file_format,
            self.columns,
            only_rows=self.only_rows,
            allow_blanks=True,
        )
        warn(result.warnings)
        frame = result.frame
        needed = [c.name for c in table.columns if c.required or c.name in also_needed]
        blank = frame[[name for name in needed if name in result.headers]].isna()
        incomplete = blank.any(axis="columns")
        if not incomplete.any():
            return frame, incomplete
        names = examples(result.headers[name] for name in blank if blank[name].any())
        if incomplete.all():
            raise InputError(f"{self.path}: every row lacks a value in {names}. Fill them in.")
        if summed_by:
            has_an_amount = ~blank.drop(columns=list(summed_by)).all(axis="columns")
            if (
                lopsided := incomplete & has_an_amount & frame.duplicated(summed_by, keep=False)
            ).any():
                raise InputError(
                    f"{result.place_of(int(lopsided.argmax()))}: a value is missing in {names}, "
                    f"and the row is summed with others of its {' and '.join(summed_by)}. Fill it "
                    "in, with 0 if there is none."
                )
        place = result.place_of(int(incomplete.argmax()))
        skipped = f"skipped {counted(int(incomplete.sum()), 'row')} of {len(frame):,}"
        warn([f"{place}: {skipped}, for a missing value in {names}. A blank is not taken for 0."])
        return frame, incomplete


def take_source(options: dict[str, Any]) -> NamedFile:
    """Remove the values of `FILE_OPTIONS` from a command's options, and make their source."""
    from pydantic import ValidationError

    from resources.readers import FileFormat

    pairs = [text.partition("=") for text in options.pop("column") or []]
    for ours, _, theirs in pairs:
        if not theirs:
            raise InputError(f'--column "{ours}": write OURS=THEIRS, such as amount=size.')
    conditions = [text.partition("=") for text in options.pop("where", None) or []]
    for name, sign, _ in conditions:
        if not (name and sign):
            raise InputError(f'--where "{name}": write COLUMN=VALUE, such as line=motor.')
    given = {name: options.pop(name, None) for name in _FORMAT_HELP}
    try:
        file_format = FileFormat(**{name: text for name, text in given.items() if text})
    except ValidationError as error:
        problem = error.errors()[0]
        flag = str(problem["loc"][0]).replace("_", "-")
        raise InputError(f"--{flag}: {problem['msg']}.") from error
    return NamedFile(
        options.pop("file"),
        file_format,
        {ours: theirs for ours, _, theirs in pairs},
        tuple((name, value) for name, _, value in conditions),
    )
