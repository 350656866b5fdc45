"""`comptariff analyse solvency`."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from pipelines.commands.analyse.frame import Analysis
from pipelines.commands.files import NamedFile
from pipelines.commands.option_settings import settings_from
from warehouse.tables.inputs import MARKET

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PERCENTS = ("loss_ratio", "upper_limit", "expenses", "solvency_margin")


def solvency(
    source: NamedFile,
    epsilon: Annotated[
        float | None, Option(help="The chance of a year beyond the margin.", show_default="0.001")
    ] = None,
    expenses: Annotated[
        float | None, Option(help="Expenses as a share of premium.", show_default="0.30")
    ] = None,
) -> Analysis:
    """Set solvency margins from loss ratios. Columns: company, year, loss_ratio (%), premium."""
    from comptariff.solvency import SolvencySettings, solvency_margins

    settings = settings_from(SolvencySettings, epsilon=epsilon, expenses=expenses)
    frame = source.read(MARKET)
    result = solvency_margins(frame, settings)

    def chart() -> "Figure":
        from comptariff.charts.solvency import margin_chart

        return margin_chart(result.companies, settings.epsilon)

    in_file_order = frame[["company"]].drop_duplicates().merge(result.companies)
    return Analysis(
        result.summary,
        in_file_order,
        chart,
        result.warnings,
        shown=("company", "years", "premium", *_PERCENTS),
        formats=dict.fromkeys(("premium", "median_margin", *_PERCENTS), ",.1f"),
    )
