"""What every `analyse` command shares: its file options, `--json`, `--plot` and its table."""

import inspect
import json
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pipelines.commands.files import FILE_OPTIONS, NamedFile, take_source
from pipelines.commands.terminal import err, out, print_table, printable, warn

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

MOST_ROWS_SHOWN = 200

Json = Annotated[bool, typer.Option("--json", help="Print the summary and rows as JSON.")]
Plot = Annotated[Path | None, typer.Option(help="Write a chart to this .png, .svg or .pdf file.")]


@dataclass(frozen=True)
class Analysis:
    """What one method found in one file."""

    summary: Mapping[str, object]
    rows: "pd.DataFrame"
    chart: "Callable[[], Figure]"
    warnings: Sequence[str] = ()
    shown: Sequence[str] = ()
    """The columns of the readable table; all of them if empty. JSON always has all."""
    formats: Mapping[str, str] = field(default_factory=dict)
    """Format specifications for the readable output, by column or summary name."""
    reading: str = ""
    """How the file was understood, where it could be read in several ways."""


def as_command(method: Callable[..., Analysis]) -> Callable[..., None]:
    """A command from a function whose first parameter is the `NamedFile` to analyse."""

    def command(*, as_json: bool, plot: Path | None, **options: Any) -> None:
        source: NamedFile = take_source(options)
        analysis = method(source, **options)
        warn(analysis.warnings)
        if plot is not None:
            from comptariff.charts.style import save

            save(analysis.chart(), plot)
        if analysis.reading:
            (err if as_json else out).print(printable(analysis.reading))
        (_print_json if as_json else _print_table)(analysis)

    keyword = inspect.Parameter.KEYWORD_ONLY
    own = list(inspect.signature(method).parameters.values())[1:]
    parameters = [
        *(parameter.replace(kind=keyword) for parameter in own),
        inspect.Parameter("as_json", keyword, default=False, annotation=Json),
        inspect.Parameter("plot", keyword, default=None, annotation=Plot),
        *FILE_OPTIONS,
    ]
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    command.__doc__ = method.__doc__
    return command


def _plain(value: Any) -> Any:
    """Plain Python values, with null for what JSON has no number for."""
    import pandas as pd

    if isinstance(value, Mapping):
        return {str(name): _plain(item) for name, item in value.items()}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if pd.isna(value) or (isinstance(value, float) and math.isinf(value)):
        return None
    return value


def _print_json(analysis: Analysis) -> None:
    document = {"summary": analysis.summary, "rows": analysis.rows.to_dict("records")}
    print(json.dumps(_plain(document), indent=2, default=str))


def _cell(value: Any, specification: str | None) -> str:
    value = _plain(value)
    if value is None:
        return ""
    if isinstance(value, dict):
        return ", ".join(f"{name} {_cell(item, specification)}" for name, item in value.items())
    if isinstance(value, list):
        return "; ".join(_cell(item, specification) for item in value)
    if isinstance(value, float):
        return format(value, specification or (",.0f" if abs(value) >= 1e5 else ",.6g"))
    return printable(format(value, specification or ""))


def _print_table(analysis: Analysis) -> None:
    width = max(map(len, analysis.summary), default=0)
    for name, value in analysis.summary.items():
        out.print(f"{name.replace('_', ' '):<{width}}  {_cell(value, analysis.formats.get(name))}")
    rows = analysis.rows[list(analysis.shown)] if analysis.shown else analysis.rows
    headings = {name: name.replace("_", " ") for name in rows.columns}
    print_table(
        list(headings.values()),
        (
            [_cell(value, analysis.formats.get(name)) for name, value in row.items()]
            for row in rows.head(MOST_ROWS_SHOWN).to_dict("records")
        ),
        numeric=[heading for name, heading in headings.items() if rows[name].dtype.kind in "fiu"],
    )
    if len(rows) > MOST_ROWS_SHOWN:
        out.print(f"{len(rows) - MOST_ROWS_SHOWN:,} more rows: --json prints them all.")
