"""`comptariff try` and `comptariff drafts`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from comptariff.errors import ComptariffError, InputError, joined
from comptariff.quarters import quarter_name
from pipelines.commands.options import HERE, AsOf, Folder, valuation_date
from pipelines.commands.terminal import err, out, print_table, printable, say, warn

if TYPE_CHECKING:
    from resources.publishing.drafts import Draft
    from resources.publishing.movement import Movement

app = typer.Typer(help="List, compare, report on and delete drafts.")

DraftName = Annotated[str, typer.Argument(help="The draft's name.")]


def try_settings(
    name: DraftName,
    sets: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="SETTING=VALUE", help="Such as commercial.profit=0.05. Repeat it."
        ),
    ] = None,
    unsets: Annotated[
        list[str] | None,
        typer.Option("--unset", metavar="SETTING", help="Puts a setting back to its default."),
    ] = None,
    project: Folder = HERE,
    as_of: AsOf = None,
) -> None:
    """Price with some settings changed, as a draft. Nothing is published."""
    from resources.project.folder import Project
    from resources.project.overrides import changed_settings
    from resources.publishing.drafts import Draft
    from resources.running.as_draft import run_draft

    draft = Draft(Project.at(project), name)
    settings = changed_settings(draft.project, sets or [], unsets or [])
    tried = [*(sets or []), *(f"unset {text}" for text in unsets or [])]
    saved = "Replaced" if draft.file().exists() else "Saved"
    with err.status(f"trying {name}"):
        records = run_draft(draft, settings, tried, valuation_date(as_of), say)
    computed = [step for step, record in records.items() if not record.reused]
    say(f"Steps computed: {joined(computed) or 'none'}. Reused: {len(records) - len(computed)}.")
    warn(dict.fromkeys(text for step in computed for text in records[step].warnings))
    out.print(f"{saved} {draft}, valued at {draft.as_of}. Nothing is published.", style="bold")
    if moves := _compare([draft]):
        from pipelines.commands.moves import print_moves

        print_moves(moves[0])


@app.callback(invoke_without_command=True)
def _drafts(context: typer.Context, project: Folder = HERE) -> None:
    if context.invoked_subcommand is None:
        list_drafts(project)
    else:
        # So that --project may stand on either side of the subcommand.
        context.default_map = {context.invoked_subcommand: {"project": project}}


@app.command("list")
def list_drafts(project: Folder = HERE) -> None:
    """List the drafts, with what each one changes."""
    from resources.project.folder import Project
    from resources.publishing.drafts import drafts

    if found := drafts(Project.at(project)):
        print_table(["draft", "quarter", "made (UTC)", "tried"], map(_listed, found))
    else:
        out.print("There are no drafts. Make one with `comptariff try`.")


def _listed(draft: "Draft") -> list[str]:
    try:
        manifest = draft.manifest()
    except ComptariffError as error:
        return [draft.name, "", "", str(error)]
    quarter, made = quarter_name(manifest.valuation_date), f"{manifest.published_at:%Y-%m-%d %H:%M}"
    return [draft.name, quarter, made, "\n".join(manifest.tried) or "tariff.toml as it was"]


@app.command()
def compare(
    names: Annotated[list[str] | None, typer.Argument(help="By default every draft.")] = None,
    project: Folder = HERE,
) -> None:
    """Set drafts side by side, with the latest published tariff."""
    _compare(_found(project, names or []))


@app.command()
def report(name: DraftName, project: Folder = HERE) -> None:
    """Write a draft's report and workbook, beside it in drafts/."""
    from comptariff.report import write_report
    from comptariff.workbook import tariff_sheets, write_sheets
    from resources.project.whole_file import written_whole
    from resources.publishing import differences
    from resources.publishing.drafts import published_before

    [draft] = _found(project, [name])
    changes: list[str] = []
    with draft.open() as opened:
        if published := published_before(draft.project, draft.as_of):
            with published.open() as old:
                changes = differences.compare(old, opened).sentences
        results = draft.results(opened, changes, published)
        with written_whole(draft.file(".html")) as unfinished:
            write_report(results, unfinished)
        with written_whole(draft.file(".xlsx")) as unfinished:
            write_sheets(tariff_sheets(results), unfinished)
    out.print(printable(f"Report    {draft.file('.html')}\nWorkbook  {draft.file('.xlsx')}"))


@app.command()
def delete(
    names: Annotated[list[str], typer.Argument(help="The drafts' names.")], project: Folder = HERE
) -> None:
    """Delete drafts, with their reports and workbooks."""
    for draft in _found(project, names):
        draft.delete()
        out.print(f"Deleted {draft}.")


def _found(folder: Path, names: Sequence[str]) -> list["Draft"]:
    from resources.project.folder import Project
    from resources.publishing.drafts import drafts, find_draft

    project = Project.at(folder)
    if found := [find_draft(project, name) for name in dict.fromkeys(names)] or drafts(project):
        return found
    raise InputError("There are no drafts. Make one with `comptariff try`.")


def _compare(drafts: Sequence["Draft"]) -> list["Movement"]:
    """Print the drafts beside the published tariff, and give how each differs from it."""
    from contextlib import ExitStack

    from pipelines.commands.moves import Column, print_side_by_side
    from resources.publishing.drafts import published_before
    from resources.publishing.movement import movement

    published = published_before(drafts[0].project, max(draft.as_of for draft in drafts))
    columns: list[Column] = []
    with ExitStack() as stack:
        if old := published and stack.enter_context(published.open()):
            columns.append((str(published), old.results(), None))
        else:
            out.print("No published tariff stands, so there is none to compare with.")
        for draft in drafts:
            with draft.open() as new:
                moved = movement(old, new) if old else None
                columns.append((draft.name, new.results(), moved))
            if moved:
                out.print(f"From {published} to {draft}:")
                changes = [*moved.differences.data, *moved.differences.settings]
                if old and old.manifest.code != draft.manifest().code:
                    changes.append("The code of comptariff differs too, which may move rates.")
                for sentence in changes or ["The data and the settings are the same."]:
                    out.print(f"  {printable(sentence)}")
    print_side_by_side(columns, published)
    return [moved for *_, moved in columns if moved]
