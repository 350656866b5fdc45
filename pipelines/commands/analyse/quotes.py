"""`comptariff analyse quotes`."""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from pipelines.commands.analyse.frame import Analysis
from pipelines.commands.files import NamedFile
from pipelines.commands.option_settings import settings_from
from warehouse.tables.inputs import QUOTES

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MONEY = ("premium", "excess", "implied_premium", "lower", "upper", "difference")


def _prior(help_text: str, default: str) -> Any:
    return Option(help=help_text, show_default=default, rich_help_panel="Priors")


def _sd(default: str) -> Any:
    return _prior("That prior's standard deviation; 0 fixes it.", default)


def _option(help_text: str, default: str) -> Any:
    return Option(help=help_text, show_default=default)


def quotes(
    source: NamedFile,
    frequency: Annotated[float | None, _prior("Claims a year.", "0.25")] = None,
    frequency_sd: Annotated[float | None, _sd("0.075")] = None,
    severity: Annotated[float | None, _prior("The mean cost of a claim.", "20000")] = None,
    severity_sd: Annotated[float | None, _sd("2500")] = None,
    spread: Annotated[float | None, _prior("The standard deviation of a claim.", "10000")] = None,
    spread_sd: Annotated[float | None, _sd("2500")] = None,
    loss_ratio: Annotated[float | None, _prior("The insurers' target loss ratio.", "0.70")] = None,
    loss_ratio_sd: Annotated[float | None, _sd("0.025")] = None,
    payments_per_year: Annotated[int | None, _option("1 for annual premiums.", "12")] = None,
    tolerance: Annotated[float | None, _option("The median error accepted.", "0.08")] = None,
    confidence: Annotated[float | None, _option("The level of the intervals.", "0.95")] = None,
    draws: Annotated[int | None, _option("Draws from the priors.", "100000")] = None,
    seed: Annotated[int | None, _option("The seed of the draws.", "0")] = None,
) -> Analysis:
    """Compare quotes for one risk that have different excesses. Columns: premium, excess."""
    options = {name: value for name, value in locals().items() if name != "source"}

    from comptariff.quotes import QuoteSettings, compare_quotes

    settings = settings_from(QuoteSettings, **options)
    result = compare_quotes(source.read(QUOTES), settings)

    def chart() -> "Figure":
        from comptariff.charts.quotes import quote_chart

        return quote_chart(result.quotes, settings.confidence)

    formats = {**dict.fromkeys(_MONEY, ",.2f"), "acceptance_rate": ".1%"}
    return Analysis(result.summary, result.quotes, chart, result.warnings, formats=formats)
