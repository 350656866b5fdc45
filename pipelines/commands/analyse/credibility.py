"""`comptariff analyse credibility`."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from comptariff.errors import InputError
from pipelines.commands.analyse.frame import Analysis
from pipelines.commands.files import NamedFile
from warehouse.dictionary import Column, Kind, Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

RATIO = Column("ratio", Kind.NUMBER, "What is observed, such as losses over payroll.")
WEIGHT = Column("weight", Kind.NUMBER, "The volume behind the ratio.", required=True, minimum=0)


def credibility(
    source: NamedFile,
    levels: Annotated[
        str, Option(help="The columns that name the groups, top level first: class,group.")
    ],
    estimator: Annotated[
        str, Option(help='Of the variances: "ohlsson", "buhlmann-gisler" or "iterative".')
    ] = "ohlsson",
) -> Analysis:
    """Give Jewell's credibility premiums. Columns: the levels, ratio, weight."""
    from comptariff.credibility import fit_jewell
    from comptariff.frames.columns import has_values

    names = _level_names(levels)
    groups = (Column(name, Kind.TEXT, "A level of the hierarchy.") for name in names)
    table = Table("credibility", "One row for each observation.", (*groups, RATIO, WEIGHT))
    frame, incomplete = source.read_with_gaps(table, [RATIO.name])
    # Some cells of these columns may be blank, so the reader does not insist on them.
    for name in (*names, RATIO.name):
        if not has_values(frame, name):
            raise InputError(
                f'{source.path}: the column "{name}" is missing or empty. Check the name, or give '
                f"the file's own with --column {name}=THEIRS."
            )
    # With a weight of 0, a group that has no complete row still gets its parent's premium.
    frame.loc[incomplete, WEIGHT.name] = 0.0
    frame = frame[~incomplete | frame[names].notna().all(axis="columns")]
    fit = fit_jewell(frame, levels=names, estimator=estimator)

    def chart() -> "Figure":
        from comptariff.charts.credibility import shrinkage_chart

        return shrinkage_chart(fit.groups, fit.collective)

    return Analysis(
        fit.summary,
        fit.groups,
        chart,
        fit.warnings,
        shown=[name for name in fit.groups.columns if name != "parent" or len(names) > 1],
        formats={"credibility": ".4f", "mean": ",.7g", "premium": ",.7g"},
    )


def _level_names(levels: str) -> list[str]:
    names = [name.strip() for name in levels.split(",")]
    if not all(names):
        raise InputError(f'--levels "{levels}": write column names with a comma between them.')
    for name in names:
        if names.count(name) > 1:
            raise InputError(f'--levels: "{name}" is listed twice. List it once.')
        if name in (RATIO.name, WEIGHT.name):
            raise InputError(f'--levels: "{name}" holds the figures, so it cannot name groups.')
    return names
