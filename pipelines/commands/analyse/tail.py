"""`comptariff analyse tail`."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from pipelines.commands.analyse.frame import Analysis
from pipelines.commands.files import NamedFile
from warehouse.dictionary import Column, Kind, Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

AMOUNTS = Table(
    "amounts",
    "One row for each claim.",
    (Column("amount", Kind.MONEY, "The claim's cost.", required=True),),
)

_RATIOS = ("shape", "shape_standard_error", "hill", "discrepancy")


def tail(
    source: NamedFile,
    threshold: Annotated[
        float | None, Option(help="Fit the excess over this amount.", show_default="the suggestion")
    ] = None,
    limit: Annotated[
        float | None, Option(help="The most that one claim can cost. Claims at it are censored.")
    ] = None,
    seed: Annotated[int, Option(help="The seed of the bootstrap behind the suggestion.")] = 0,
) -> Analysis:
    """Choose a large-claim threshold, and fit a generalised Pareto tail. Column: amount."""
    from comptariff.large_claims import fit_tail

    result = fit_tail(source.read(AMOUNTS)["amount"], threshold, limit=limit, seed=seed)

    def chart() -> "Figure":
        from comptariff.charts.tail import tail_chart

        return tail_chart(result.diagnostics, result.summary)

    return Analysis(
        result.summary,
        result.diagnostics,
        chart,
        result.warnings,
        shown=("threshold", "exceedances", "mean_excess", "hill", "shape", "discrepancy"),
        formats={"exceedances": ",", "claims": ",", **dict.fromkeys(_RATIOS, ".4f")},
    )
