"""Writes the pages and tables that come from the code: `python -m docs.generate`."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from comptariff.run.graph import STEPS
from resources.project.settings_reference import headings
from warehouse.catalogue import RESULTS
from warehouse.dictionary import Column, Table
from warehouse.tables.inputs import INPUTS
from warehouse.tables.run import BY_STEP

DOCS = Path(__file__).parent
_GENERATED = re.compile(r"(<!-- generated: [a-z ]+ -->\n).*?(<!-- end generated -->)", re.DOTALL)


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(c.replace('|', '&#124;') for c in line)} |\n" for line in lines)


def _settings() -> str:
    return "\n".join(
        f"## {heading.written}\n\n{heading.meaning}\n\n"
        + _table(
            ["setting", "default", "meaning"],
            (
                [
                    f"`{one.name}`",
                    f"`{one.default}`" if one.default else "",
                    one.meaning
                    + (f" `init` writes `{one.recommended}`." if one.recommended else ""),
                ]
                for one in heading.settings
            ),
        )
        for heading in headings()
    )


def _holds(column: Column) -> str:
    if column.choices:
        return " or ".join(column.choices)
    limits = [("from", column.minimum), ("to", column.maximum)]
    bounds = [f"{word} {limit:g}" for word, limit in limits if limit is not None]
    return " ".join([column.kind.value, *bounds])


def _described(table: Table, heading: str) -> str:
    notes = [table.description]
    if table.key:
        notes.append(f"Key: {', '.join(f'`{name}`' for name in table.key)}.")
    if table.either:
        groups = (" with ".join(f"`{name}`" for name in group) for group in table.either)
        notes.append(f"Each row needs {', or '.join(groups)}.")
    if table.open and table.name in INPUTS:
        notes.append("Further columns are kept, and can serve as factors or hierarchy levels.")
    rows = (
        [
            f"**`{c.name}`**" if c.required else f"`{c.name}`",
            _holds(c),
            c.description,
        ]
        for c in table.columns
    )
    return f"{heading} {table.name}\n\n{' '.join(notes)}\n\n" + _table(
        ["column", "holds", "meaning"], rows
    )


def _results() -> list[Table]:
    return [*(RESULTS[name] for step in STEPS for name in step.writes), *BY_STEP]


def pages() -> dict[Path, str]:
    """Each page as it should be."""
    parts = {
        "settings.md": _settings(),
        "tables.md": "\n".join(_described(table, "##") for table in _results()),
        "inputs.md": "\n".join(_described(table.given, "###") for table in INPUTS.values()),
    }
    return {
        DOCS / name: _GENERATED.sub(
            lambda marks, text=text: f"{marks[1]}\n{text}\n{marks[2]}",
            (DOCS / name).read_text("utf-8"),
        )
        for name, text in parts.items()
    }


if __name__ == "__main__":
    for path, page in pages().items():
        path.write_text(page, "utf-8")
