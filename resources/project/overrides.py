"""The project's settings with some of them changed on the command line."""

import tomllib
from collections.abc import Sequence
from typing import Any

from comptariff.errors import InputError
from resources.project.folder import Project
from resources.project.settings import SETTINGS_FILE, Settings, read_document, settings_of


def changed_settings(project: Project, sets: Sequence[str], unsets: Sequence[str] = ()) -> Settings:
    """`sets` are written as section.setting=value. Each of `unsets` goes back to its default."""
    document = read_document(project.settings_file)
    # Mistakes in the file are reported as the file's.
    settings_of(document)
    for text in unsets:
        *tables, key = _path(text, "--unset")
        if _table_at(document, tables, text).pop(key, None) is None:
            raise InputError(f'--unset "{text}": {SETTINGS_FILE} does not set it.')
    given: dict[tuple[str, ...], Any] = {}
    for text in sets:
        name, _, written = text.partition("=")
        if not written.strip():
            raise InputError(f'--set "{text}": write it as in commercial.profit=0.05.')
        if (path := _path(name, "--set")) in given:
            raise InputError(f"--set: {name} is given twice. Keep one.")
        given[path] = _table_at(document, path[:-1], text)[path[-1]] = _value(written)
    try:
        settings = settings_of(document)
    except InputError as error:
        raise InputError(str(error).replace(f"{SETTINGS_FILE},", "--set,")) from None
    for path, value in given.items():
        # The settings would take true for the number 1.
        taken = _table_at(settings.model_dump(mode="json"), path[:-1], "").get(path[-1])
        if isinstance(value, bool) and not isinstance(taken, bool):
            raise InputError(f"--set, {'.'.join(path)}: must be a number, not true or false.")
    return settings


def _path(name: str, option: str) -> tuple[str, ...]:
    if not all(path := tuple(part.strip() for part in name.split("."))):
        raise InputError(f'{option}: "{name}" does not name a setting, as commercial.profit does.')
    return path


def _table_at(document: dict[str, Any], path: Sequence[str], text: str) -> dict[str, Any]:
    for name in path:
        document = document.setdefault(name, {})
        if not isinstance(document, dict):
            raise InputError(f'"{text}": {name} is not a table of settings. Set it as a whole.')
    return document


def _value(written: str) -> Any:
    """As in the file; but text needs no quotes, since a shell would take them away."""
    try:
        [value] = tomllib.loads(f"value = {written}").values()
    except (ValueError, RecursionError):
        text = written.strip()
        if text.startswith("[") and text.endswith("]") and not set(text[1:-1]) & set("[]{}"):
            return [_value(item) for item in text[1:-1].split(",")]
        return text
    return value
