"""What a run prints when it has finished."""

from pathlib import Path

from pipelines.commands.terminal import out, printable, warn
from resources.publishing.versions import DATABASE_FILE, REPORT_FILE, WORKBOOK_FILE, Version


def print_summary(version: Version, warnings: list[str], *, is_new: bool) -> None:
    with version.open() as published:
        results = published.results()
    warn(warnings)
    if is_new:
        out.print(f"\nPublished {version}, valued at {version.as_of}.", style="bold")
    else:
        out.print(
            f"\nNothing new to publish: the data and settings are unchanged since {version}.",
            style="bold",
        )
    lines = [
        *results.headlines,
        *_under("Changed", list(results.changes) if is_new else []),
        *_under("Skipped", [f"{step}: {reason}" for step, reason in results.skipped.items()]),
        ("Warnings", f"{len(warnings)}, listed above" if warnings else "none"),
        ("Report", _short(version.folder / REPORT_FILE)),
        ("Workbook", _short(version.folder / WORKBOOK_FILE)),
        ("Database", _short(version.folder / DATABASE_FILE)),
    ]
    for label, text in lines:
        out.print(f"  {label:<20}{printable(text)}")


def _under(label: str, texts: list[str]) -> list[tuple[str, str]]:
    return [("" if position else label, text) for position, text in enumerate(texts)]


def _short(path: Path) -> str:
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)
