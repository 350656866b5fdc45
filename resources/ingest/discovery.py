"""Which files in a project's inputs folder belong to which input."""

import re
from pathlib import Path

from comptariff.errors import InputError
from resources.readers.formats.file_types import CLUTTER, TYPES_BY_SUFFIX, is_document
from warehouse.tables.inputs import CURVE, INPUTS

# EIOPA's monthly download also holds workbooks of spreads, portfolios and parameters.
_EIOPA = re.compile(r"eiopa(?!.*(pd_cod|qb_sw|va_portfolios)).*\.xlsx", re.IGNORECASE)


def find_inputs(inputs_folder: Path) -> dict[str, list[Path]]:
    """The files of each input that has any, in the order of their names."""
    return sort_files(inputs_folder)[0]


def sort_files(inputs_folder: Path) -> tuple[dict[str, list[Path]], dict[Path, str | None]]:
    """The files of each input; and those that are not read, with the input that they suggest."""
    found: dict[str, list[Path]] = {name: [] for name in INPUTS}
    strays: dict[Path, str | None] = {}
    for path in _files_below(inputs_folder, frozenset()):
        name = _input_of(path.relative_to(inputs_folder).parts)
        if (
            name is not None
            and path.suffix.lower() in TYPES_BY_SUFFIX
            and not is_document(path, path.name)
        ):
            found[name].append(path)
        else:
            strays[path] = name
    return {name: paths for name, paths in found.items() if paths}, strays


def _files_below(folder: Path, above: frozenset[Path]) -> list[Path]:
    # A link may lead back to a folder above it.
    if not folder.is_dir() or folder.resolve() in above:
        return []
    try:
        entries = sorted(folder.iterdir(), key=lambda path: path.name)
    except OSError as error:
        raise InputError(f"{folder}: cannot be read. Check the folder's permissions.") from error
    files = []
    for path in entries:
        if not CLUTTER.fullmatch(path.name):
            files += _files_below(path, above | {folder.resolve()}) if path.is_dir() else [path]
    return files


def _input_of(parts: tuple[str, ...]) -> str | None:
    first = parts[0].lower()
    if len(parts) > 1:
        return first if first in INPUTS else None
    if _EIOPA.fullmatch(first):
        return CURVE.name
    return next((name for name in INPUTS if first.startswith(name)), None)
