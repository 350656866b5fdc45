"""`comptariff check`."""

from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from comptariff.errors import InputError
from comptariff.quarters import quarter_name
from pipelines.commands.options import HERE, AsOf, Folder, valuation_date
from pipelines.commands.terminal import out, print_table, printable, warn

if TYPE_CHECKING:
    from resources.ingest.plausibility.assessment import Assessment


def check(project: Folder = HERE, as_of: AsOf = None) -> None:
    """List every problem in the settings and the inputs. Nothing is changed."""
    from resources.ingest.extracts import read_extracts
    from resources.ingest.plausibility.assessment import recorded_assessment
    from resources.ingest.run_problems import find_problems
    from resources.project.folder import Project
    from resources.project.settings import readable_settings
    from resources.publishing.versions import versions
    from resources.running.rehearsal import rehearse

    found, chosen = Project.at(project), valuation_date(as_of)
    settings, problems = readable_settings(found.settings_file)
    try:
        with TemporaryDirectory() as folder:
            extracts = read_extracts(found, settings, Path(folder))
            warn([*found.warnings, *extracts.staged.warnings])
            quarter = chosen or extracts.coverage.latest
            if problems or find_problems(settings, extracts, quarter):
                problems += find_problems(settings, extracts, quarter, thorough=True)
            else:
                problems += rehearse(settings, extracts, quarter, versions(found))
            if (assessment := recorded_assessment(extracts, quarter)) is not None:
                _print_book(assessment, settings.plausibility.accept)
            if not problems:
                warn(extracts.coverage.warnings(quarter))
    except InputError as error:
        problems.append(str(error))
    if problems:
        raise InputError("\n".join(problems))
    print_table(
        ["input", "rows", "files"],
        (
            [name, f"{read.rows:,}", ", ".join(f.file for f in extracts.files if f.input == name)]
            for name, read in extracts.staged.inputs.items()
        ),
        numeric=["rows"],
    )
    out.print(f"No problems. A run would price {quarter_name(quarter)}.")


def _print_book(assessment: "Assessment", accepted: Sequence[str]) -> None:
    """Shown even where a finding refuses the book, since the totals are the evidence."""
    from comptariff.run.book import book_lines
    from comptariff.run.findings import ACCEPTED, WARNED, messages

    out.print("The book as it was understood, to compare with the accounts:")
    lines = book_lines(assessment.book_years)
    print_table(list(lines.columns), lines.to_numpy().tolist(), numeric=lines.columns)
    for sentence in assessment.understood:
        out.print(printable(sentence))
    for doubt in assessment.doubts:
        if doubt.outcome(accepted) == ACCEPTED:
            out.print(printable(f"Accepted in tariff.toml: {doubt.label}. {doubt.evidence}"))
    warn(messages(assessment.doubts, accepted, WARNED))
