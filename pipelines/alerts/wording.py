"""What each alert says. None quotes an error, since errors quote the data that they refuse."""

from datetime import date

from pydantic import BaseModel

from comptariff.errors import counted
from comptariff.quarters import quarter_name
from resources.publishing.versions import REPORT_FILE, Version


class Alert(BaseModel, frozen=True):
    id: str
    """The same for the same news, which is told once."""
    event: str
    quarter: str | None
    headline: str
    body: str


def published(version: Version) -> Alert:
    return Alert(
        id=f"published/{version.as_of}/v{version.number}",
        event="published",
        quarter=quarter_name(version.as_of),
        headline=f"{version} is published",
        body=f"Its report is {version.folder / REPORT_FILE}",
    )


def stopped(refused: bool, as_of: date | None, step: str | None, run_id: str, cause: str) -> Alert:
    """`cause` is the same for each try of a run that fails in the same way."""
    event, quarter = "refused" if refused else "failed", quarter_name(as_of) if as_of else None
    advice = (
        "The inputs or the settings need correcting."
        if refused
        else "It is tried again by itself, and this alert is not repeated for each try."
    )
    return Alert(
        id=f"{event}/{as_of}/{step}/{cause}",
        event=event,
        quarter=quarter,
        headline=f"The run{f' of {quarter}' if quarter else ''} "
        + ("was refused" if refused else "failed"),
        body=f"Run {run_id[:8]} stopped{f' at the step {step}' if step else ''}, and published "
        f"nothing. {advice} `comptariff status` and the Dagster UI give the reason.",
    )


def incomplete(as_of: date) -> Alert:
    quarter = quarter_name(as_of)
    return Alert(
        id=f"refused/{as_of}/incomplete",
        event="refused",
        quarter=quarter,
        headline=f"The extract for {quarter} looks incomplete",
        body="The quarter is not run until the rest has arrived. `comptariff check` says what is "
        "missing.",
    )


def waiting(as_of: date, days: int) -> Alert:
    quarter = quarter_name(as_of)
    return Alert(
        id=f"waiting/{as_of}",
        event="waiting",
        quarter=quarter,
        headline=f"{quarter} is still waiting for its extract",
        body=f"The scheduled day was {counted(days, 'day')} ago. The quarter is run as soon as the "
        "whole extract has arrived.",
    )
