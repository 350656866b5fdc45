"""`comptariff run` and `comptariff backfill`."""

import re
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from comptariff.errors import InputError, joined
from pipelines.commands.options import HERE, AsOf, Folder, valuation_date
from pipelines.commands.terminal import say

if TYPE_CHECKING:
    from pipelines.commands.progress import Progress
    from resources.ingest.coverage import Coverage
    from resources.project.folder import Project


def run(project: Folder = HERE, as_of: AsOf = None) -> None:
    """Load the inputs, price one quarter, and publish it."""
    run_quarter(project, valuation_date(as_of))


def backfill(
    years: Annotated[
        str, typer.Option(metavar="FIRST:LAST", help="Accident years: 2025, or 2024:2025.")
    ],
    project: Folder = HERE,
    as_of: AsOf = None,
) -> None:
    """Reload accident years whose files have changed, then run the quarter again."""
    written = re.fullmatch(r"(\d{4})(?:[:-](\d{4}))?", years.strip())
    if not written or (written[2] or written[1]) < written[1]:
        raise InputError(f'--years: "{years}" is not a range of years. Write it as 2024:2025.')
    chosen = range(int(written[1]), int(written[2] or written[1]) + 1)
    run_quarter(project, valuation_date(as_of), chosen)


def run_quarter(folder: Path, as_of: date | None, years: range | None = None) -> None:
    from resources.project.folder import Project
    from resources.project.last_failure import note_failure, note_success

    project = Project.at(folder)
    try:
        _run_quarter(project, as_of, years)
    except Exception as error:
        note_failure(project, str(error) or repr(error))
        raise
    note_success(project)


def _run_quarter(project: "Project", as_of: date | None, years: range | None) -> None:
    from comptariff.report import studio
    from pipelines.commands.progress import progress
    from pipelines.commands.summary import print_summary
    from resources.ingest.extracts import current_extracts
    from resources.ingest.loading import stale_inputs
    from resources.ingest.run_problems import find_problems
    from resources.project.live_warehouse import kept_open, transaction
    from resources.project.run_lock import run_lock
    from resources.publishing.publisher import already_published
    from resources.publishing.record import enter_published
    from resources.publishing.sign_off import why_not_in_force
    from resources.publishing.versions import find_version, versions
    from resources.running.in_project import project_run

    settings = project.settings()
    with run_lock(project, settings.execution.wait_seconds, say), progress() as shown:
        shown.begin("reading the inputs")
        before = versions(project)
        with current_extracts(project) as extracts:
            as_of = as_of or extracts.coverage.latest
            if problems := find_problems(settings, extracts, as_of):
                raise InputError("\n".join(problems))
        with kept_open(project):
            with transaction(project) as connection:
                stale = stale_inputs(connection, extracts)
            run = project_run(project, as_of)
            unchanged = years is None and already_published(project, run)
        shown.end("reading the inputs")
        if unchanged:
            # Starting Dagster would take several times as long as finding this out.
            say(f"Every step is reused: {joined(run.current())}.")
        else:
            with studio.second_process():
                _launch(project, extracts.coverage, as_of, stale, years, shown)
        version = find_version(project, as_of)
        pending = why_not_in_force(project, version, enter_published(project))
        # This run's own: where it publishes nothing, the published ones are an earlier run's.
        warnings = [text for record in run.current().values() for text in record.warnings]
    print_summary(version, list(dict.fromkeys(warnings)), is_new=version not in before)
    if pending:
        say(f"{pending} `comptariff price` does not quote from it.")


def _launch(
    project: "Project",
    coverage: "Coverage",
    as_of: date,
    stale: dict[str, list[int | None]],
    years: range | None,
    shown: "Progress",
) -> None:
    from assets.partitions import Calendar
    from pipelines.launch import launcher

    calendar = Calendar.of(coverage, as_of)
    changed = {year for found in stale.values() for year in found if year is not None}
    to_load = calendar.years if years is None else _widened(years, changed, calendar.years)
    with launcher(project, calendar, shown.follow) as launch:
        launch.load(to_load)
        say(f"Accident years loaded: {joined(sorted(changed)) or 'none, as none has changed'}.")
        launch.price(as_of)


def _widened(asked: range, changed: set[int], partitions: range) -> range:
    """The years asked for and every other that changed: no tariff is built from stale years."""
    if not (set(asked) & (set(partitions) | changed)):
        raise InputError(
            f"--years: the project's accident years run from {partitions[0]} to {partitions[-1]}."
        )
    if others := sorted(changed - set(asked)):
        say(f"The files have also changed for {joined(others)}, which the backfill takes too.")
    wanted = [min(max(year, partitions[0]), partitions[-1]) for year in (*asked, *changed)]
    return range(min(wanted), max(wanted) + 1)
