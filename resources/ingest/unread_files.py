"""Files in a project's inputs folder that are not read. Leaving one out must not lose rows."""

import re
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path

from comptariff.errors import InputError, did_you_mean
from comptariff.names import fold_name
from resources.readers.findings import Findings
from resources.readers.formats.any_file import Source, read_grids
from resources.readers.formats.file_types import SAVE_AS, TYPES_BY_SUFFIX, is_document
from resources.readers.header import header_score
from resources.readers.settings import InputSettings
from warehouse.tables.inputs import INPUTS

_SET_ASIDE = re.compile(r"old|archi\w+|backups?|bak|copy|copie|kopie|ancien\w*|oude?|previous")
_MOVE = "If it is not meant to be read, move it out of the inputs folder."


def check_unread_file(
    path: Path,
    where: str,
    named: str | None,
    settings: InputSettings,
    columns: Mapping[str, Mapping[str, str]],
    findings: Findings,
) -> None:
    """Refuse a file that seems to hold an input's rows, and report any other.

    `named` is the input that the file's name or folder gives, if there is one.
    """
    if named is not None and is_document(path, path.name):
        findings.warn(where, "not read, because it is not a table.")
    elif named is not None:
        findings.problems.append(
            f"{where}: not read, because files of this type cannot be. {SAVE_AS} to use it as "
            f"{named}. {_MOVE}"
        )
    elif meant := _meant_for(path, where, settings, columns):
        findings.problems.append(
            f"{where}: not read, though it has the columns of {meant}. To use it, begin its name "
            f'with "{meant}" or put it in the folder inputs/{meant}/. {_MOVE}'
        )
    else:
        findings.warn(
            where,
            "not read, because the name does not begin with that of an input "
            f"({', '.join(INPUTS)})." + did_you_mean(path.stem, INPUTS),
        )


def _meant_for(
    path: Path, where: str, settings: InputSettings, columns: Mapping[str, Mapping[str, str]]
) -> str | None:
    """The input of which a file such as 2024_claims.csv has both the name and rows."""
    words = re.findall("[a-z]+", fold_name(where))
    if path.suffix.lower() not in TYPES_BY_SUFFIX or any(map(_SET_ASIDE.fullmatch, words)):
        return None
    for name in INPUTS:
        table = INPUTS[name].given
        if get_close_matches(name, words, cutoff=0.8) or any(name in word for word in words):
            source = Source(path, where, settings.format_of(name), name)
            score = header_score(table, columns.get(name, {}))
            try:
                grids = read_grids(source, score, name, Findings())
                if any(len(grid) and score(grid.header) >= 1 for grid in grids):
                    return name
            except InputError:
                continue  # Then it is no table of ours, and is reported like any other file.
    return None
