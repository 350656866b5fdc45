"""Every setting with its default and meaning: the source of `init`'s file and of the docs."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, get_origin

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from comptariff.section import Recommended
from resources.project.settings import Settings, sections_of


@dataclass(frozen=True)
class Setting:
    name: str
    default: str | None
    """As TOML; None where the setting is off or automatic unless given."""
    meaning: str
    recommended: str | None
    """As TOML, where `init` writes something other than the default."""


@dataclass(frozen=True)
class Heading:
    """One table of the file, such as `model.zones`."""

    name: str
    meaning: str
    settings: list[Setting]
    repeated: bool = False
    """Whether the file has one such table for each entry of a list, or for each NAME."""

    @property
    def written(self) -> str:
        is_list = self.repeated and not self.name.endswith(".NAME")
        return f"[[{self.name}]]" if is_list else f"[{self.name}]"


def headings(section: type[BaseModel] = Settings, prefix: str = "") -> Iterator[Heading]:
    """The tables of `tariff.toml`, but for `columns` and the overrides for single inputs."""
    for name, field in section.model_fields.items():
        if _is_table(field.annotation) and prefix != "inputs.":
            [table] = sections_of(field.annotation)
            yield Heading(prefix + name, _one_line(field.description), list(_settings(table)))
            yield from headings(table, f"{prefix}{name}.")
        elif not prefix and (entries := sections_of(field.annotation)):
            name += ".NAME" * (get_origin(field.annotation) is dict)
            yield Heading(name, _one_line(field.description), list(_settings(entries[0])), True)


def _is_table(annotation: Any) -> bool:
    return sections_of(annotation) == [annotation]


def _settings(section: type[BaseModel]) -> Iterator[Setting]:
    for name, field in section.model_fields.items():
        if not _is_table(field.annotation):
            default = None if field.is_required() else field.get_default(call_default_factory=True)
            keys = [
                f" `{key}`: {_one_line(part.description)}"
                for entry in sections_of(field.annotation)
                for key, part in entry.model_fields.items()
            ]
            meaning = _one_line(field.description) + "".join(keys)
            written = [_toml(m.value) for m in field.metadata if isinstance(m, Recommended)]
            shown = None if default is None else _toml(default)
            yield Setting(name, shown, meaning, next(iter(written), None))


def _toml(value: Any) -> str:
    value = to_jsonable_python(value)
    if isinstance(value, dict):
        pairs = ", ".join(
            f"{key} = {_toml(item)}" for key, item in value.items() if item is not None
        )
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value)


def _one_line(text: str | None) -> str:
    return " ".join((text or "").split())
