"""`comptariff analyse brokers`."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from pipelines.commands.analyse.frame import Analysis
from pipelines.commands.files import NamedFile
from pipelines.commands.option_settings import settings_from
from warehouse.dictionary import Column, Kind, Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

BROKERS = Table(
    "brokers",
    "Losses and premium. The rows of one broker and year are summed.",
    (
        Column("broker_id", Kind.TEXT, "The broker.", required=True),
        Column("year", Kind.YEAR, "The year.", required=True),
        Column("losses", Kind.MONEY, "The losses.", required=True),
        Column("premium", Kind.MONEY, "The expected losses.", required=True, minimum=0),
    ),
)

_RATIOS = ("loss_ratio", "lower", "upper", "q_value", "reliability", "performance")


def brokers(
    source: NamedFile,
    significance: Annotated[
        float | None, Option(help="The level of the one-sided test.", show_default="0.05")
    ] = None,
    confidence: Annotated[
        float | None, Option(help="The level of the intervals.", show_default="0.95")
    ] = None,
    distribution: Annotated[
        str | None, Option(help='"normal", or Student\'s "t".', show_default="normal")
    ] = None,
) -> Analysis:
    """Test each broker's loss ratio against 1. Columns: broker_id, year, losses, premium."""
    from comptariff.brokers import BrokerSettings, score_brokers

    settings = settings_from(
        BrokerSettings, significance=significance, confidence=confidence, distribution=distribution
    )
    frame = source.read(BROKERS, summed_by=("broker_id", "year"))
    result = score_brokers(frame, settings)

    def chart() -> "Figure":
        from comptariff.charts.brokers import caterpillar_chart

        return caterpillar_chart(result.scores, settings.confidence)

    in_file_order = frame[["broker_id"]].drop_duplicates().merge(result.scores)
    return Analysis(
        result.summary,
        in_file_order,
        chart,
        result.warnings,
        shown=("broker_id", *_RATIOS[:3], "verdict", *_RATIOS[3:]),
        formats=dict.fromkeys(_RATIOS, ".3f"),
    )
