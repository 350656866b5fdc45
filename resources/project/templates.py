"""What `comptariff init` writes: commented settings, and an empty file for each input."""

import textwrap
from pathlib import Path

from resources.project.settings import SETTINGS_FILE
from resources.project.settings_reference import headings
from warehouse.tables.inputs import INPUTS

_OPENING = """\
# The settings of a comptariff project. Each is shown with its default; one shown without a value
# is off or automatic. To change a setting, remove the # before it. Rates and shares are fractions:
# write 0.02 for 2%. A line without a # is our advice for a new project, in place of the default.

# Where your files name a column otherwise: our name = yours. Likewise [columns.claims], and so on.
[columns.exposure]
# payroll = "Loonmassa"
"""


def templates() -> dict[Path, str]:
    """The text of each file, by its path within a project."""
    headers = {
        Path("inputs", f"{name}.csv"): ",".join(table.given.names) + "\n"
        for name, table in INPUTS.items()
    }
    return {Path(SETTINGS_FILE): _settings_file(), **headers}


def _settings_file() -> str:
    lines = [_OPENING]
    for heading in headings():
        lines += [*_comment(heading.meaning), "# " * heading.repeated + heading.written, ""]
        for setting in heading.settings:
            meaning, default = setting.meaning, setting.default
            # Without its heading, which is a comment, the line would join the table above.
            if heading.repeated and default:
                meaning, default = f"{meaning} Left out, it is {default}.", None
            lines += [
                *_comment(meaning),
                f"# {setting.name} = {default or ''}".strip(),
                *([f"{setting.name} = {setting.recommended}"] if setting.recommended else []),
                "",
            ]
    return "\n".join(lines)


def _comment(text: str) -> list[str]:
    return textwrap.wrap(text, 100, initial_indent="# ", subsequent_indent="# ")
