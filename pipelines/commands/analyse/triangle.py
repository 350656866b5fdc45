"""`comptariff analyse triangle`."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Option

from comptariff.errors import InputError
from pipelines.commands.analyse.frame import Analysis
from pipelines.commands.files import NamedFile
from pipelines.commands.option_settings import settings_from
from pipelines.commands.terminal import warn
from warehouse.tables.inputs import BENCHMARK

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHOWN = ("age", "own", "recent", "benchmark", "credibility", "selected", "source", "to_ultimate")
_FORMATS = {
    **dict.fromkeys(("own", "recent", "benchmark", "selected", "to_ultimate"), ".4f"),
    "credibility": ".1%",
}
_AMOUNTS = ("latest", "ultimate", "reserve", "standard_error")
_INTERVAL = ("ultimate_lower", "ultimate_upper", "prediction_error")
_WHOLE_UNITS_FROM = 1000
# Amounts under such a name are balances, which may well fall.
_BALANCE = re.compile(r"(?i)cum|incur|report|outstanding|reserve|bulk|ibnr|open")


def triangle(
    source: NamedFile,
    benchmark: Annotated[
        Path | None, Option(help="A file of age (months) and link_ratio to blend with.")
    ] = None,
    incremental: Annotated[
        bool, Option("--incremental", help="The amounts are movements, not cumulative.")
    ] = False,
    cumulative: Annotated[
        bool, Option("--cumulative", help="The amounts are cumulative, though they mostly fall.")
    ] = False,
    ages: Annotated[
        Literal["months", "quarters", "half-years", "years"] | None,
        Option(help="The unit of the file's ages.", show_default="as the latest diagonal shows"),
    ] = None,
    add_up: Annotated[
        bool, Option("--add-up", help="Sum the rows that share an origin and an age.")
    ] = False,
    blank_zeros: Annotated[
        bool, Option("--blank-zeros", help="Take no link ratio from a cumulative amount of 0.")
    ] = False,
    average: Annotated[
        str | None, Option(help='"volume" or "straight".', show_default="volume")
    ] = None,
    latest: Annotated[
        int | None, Option(help="Average this many of the latest link ratios.", show_default="all")
    ] = None,
    blend: Annotated[
        str | None,
        Option(
            help='"joint" (the most accurate), "linear", "logarithmic", "own" or "benchmark".',
            show_default="linear",
        ),
    ] = None,
    thin_columns: Annotated[
        str | None,
        Option(
            help='"deviation_ratio", "last_credibility" or "scaled_difference".',
            show_default="last_credibility",
        ),
    ] = None,
    thin_below: Annotated[
        int | None, Option(help="An age with fewer link ratios is thin.", show_default="3")
    ] = None,
    deviation_ratio: Annotated[
        float | None,
        Option(help="Deviation over development, for thin ages.", show_default="measured"),
    ] = None,
    scale_benchmark: Annotated[
        bool, Option("--scale-benchmark", help="Scale the benchmark to the triangle's speed.")
    ] = False,
    tail_factor: Annotated[
        float | None, Option(help="Development after the last age.", show_default="1")
    ] = None,
    override: Annotated[
        list[str] | None, Option(help="MONTHS=RATIO: your own selection. Repeat as needed.")
    ] = None,
    by_year: Annotated[
        bool, Option("--by-year", help="List the accident years' reserves, not the link ratios.")
    ] = False,
    tail: Annotated[
        str | None,
        Option(
            help='"given" by --tail-factor, or "fitted" to the last ages.', show_default="given"
        ),
    ] = None,
) -> Analysis:
    """Chain ladder with an interval. Origins down, ages across, or accident_year, age, amount."""
    from comptariff.development import DevelopmentSettings, develop_triangle
    from resources.readers import read_triangle

    settings = settings_from(
        DevelopmentSettings,
        average=average,
        latest=latest,
        blend=blend,
        thin_columns=thin_columns,
        thin_below=thin_below,
        deviation_ratio=deviation_ratio,
        scale_benchmark=scale_benchmark,
        tail=tail,
        tail_factor=tail_factor,
        overrides=dict(map(_override, override or [])),
    )
    if incremental and cumulative:
        raise InputError("--incremental and --cumulative contradict each other. Give one.")
    cells = read_triangle(
        source.path, source.file_format, source.columns, only_rows=source.only_rows, add_up=add_up
    )
    warn(cells.warnings)
    market = None
    if benchmark is not None:
        # The sheet and the column names on the command line are the triangle's.
        same_format = source.file_format.model_copy(update={"sheet": None})
        market = NamedFile(benchmark, same_format, {}).read(BENCHMARK)
    result = develop_triangle(
        cells.with_blanks,
        settings,
        benchmark=market,
        incremental=incremental,
        ages=ages or cells.age_unit,
        blank_zeros=blank_zeros,
    )
    reading = result.reading
    assert reading is not None
    if reading.looks_incremental and not (cumulative or _BALANCE.search(cells.amount_header)):
        raise InputError(
            f"{source.path}: the amounts mostly fall from one age to the next, to under a third of "
            "their peak. If they are movements, give --incremental. If not, give --cumulative."
        )

    def chart() -> "Figure":
        from comptariff.charts.development import triangle_chart

        return triangle_chart(result.link_ratios, result.life_table)

    links = [name for name in _SHOWN if name != "recent" or settings.blend == "joint"]
    rows, shown = (result.ultimates, []) if by_year else (result.link_ratios, links)
    money = ",.0f" if result.ultimates["latest"].abs().max() >= _WHOLE_UNITS_FROM else ",.3f"
    formats = _FORMATS | dict.fromkeys(_AMOUNTS + _INTERVAL, money)
    return Analysis(
        result.summary, rows, chart, result.warnings, shown, formats, reading.description
    )


def _override(text: str) -> tuple[int, float]:
    age, _, written = text.partition("=")
    try:
        months, ratio = int(age), float(written)
    except ValueError:
        months, ratio = 0, 0.0
    if not (months > 0 and ratio > 0):
        raise InputError(f'--override "{text}": write MONTHS=RATIO, such as 12=1.25.')
    return months, ratio
