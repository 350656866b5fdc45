"""Lists the public interface of whichever release is on the path, one promise to a line.

python tests/released/interface.py > tests/released/interface_N.txt
"""

import dataclasses
import inspect
import json
import tempfile
from pathlib import Path
from typing import get_args, get_type_hints

import typer
from pydantic import BaseModel

import comptariff
from pipelines.cli import app
from pipelines.definitions import build_definitions
from warehouse.catalogue import PUBLISHED

try:
    from resources.project.settings import Settings
except ImportError:
    from resources.settings import Settings


def arguments(name, function):
    for position, one in enumerate(inspect.signature(function).parameters.values()):
        place = "keyword" if one.kind is one.KEYWORD_ONLY else f"position {position}"
        default = "required" if one.default is one.empty else f"default {one.default!r}"
        yield f"argument {name}({one.name}): {place}, {default}"


def members(kind, seen):
    """A class's fields and methods, and those of the classes that they give."""
    if kind in seen or not getattr(kind, "__module__", "").startswith("comptariff"):
        return
    seen.add(kind)
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    for name in {*vars(kind), *(field.name for field in fields)}:
        if not name.startswith("_"):
            yield f"member {kind.__name__}.{name}"
            if inspect.isfunction(method := vars(kind).get(name)):
                yield from arguments(f"{kind.__name__}.{name}", method)
                yield from members(get_type_hints(method).get("return"), seen)


def library():
    seen = set()
    for name in comptariff.__all__:
        yield f"name {name}"
        found = getattr(comptariff, name)
        if inspect.isfunction(found):
            yield from arguments(name, found)
            yield from members(get_type_hints(found).get("return"), seen)
        elif dataclasses.is_dataclass(found):
            yield from arguments(name, found)
            yield from members(found, seen)
    yield from arguments("build_definitions", build_definitions)


def commands(command, name="comptariff"):
    yield f"command {name}"
    for position, one in enumerate(p for p in command.params if p.param_type_name == "argument"):
        yield f"operand {name} {position}: {one.name}"
    for one in command.params:
        yield from (f"flag {name} {flag}" for flag in one.opts if flag.startswith("-"))
        if one.required:
            yield f"input {name} {one.name}: required"
    for part, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{name} {part}")


def parts(annotation):
    yield annotation
    for part in get_args(annotation):
        yield from parts(part)


def settings(section, prefix=""):
    for name, field in section.model_fields.items():
        kinds = list(parts(field.annotation))
        inner = [k for k in kinds if isinstance(k, type) and issubclass(k, BaseModel)]
        for kind in inner:
            yield from settings(kind, f"{prefix}{name}.")
        if not inner:
            default = (
                "required" if field.is_required() else field.get_default(call_default_factory=True)
            )
            yield f"setting {prefix}{name} = {json.dumps(default, default=str)}"
            yield from (f"choice {prefix}{name}: {k}" for k in kinds if isinstance(k, str))


def pipeline():
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "inputs").mkdir()
        definitions = build_definitions(folder)
        graph = definitions.resolve_asset_graph()
        yield from (f"asset {key.to_user_string()}" for key in graph.get_all_asset_keys())
        yield from (f"check {key.to_user_string()}" for key in graph.asset_check_keys)
        for kind in ("jobs", "schedules", "sensors"):
            yield from (f"{kind[:-1]} {one.name}" for one in getattr(definitions, kind))


def interface():
    columns = (
        f"column {name}.{column.name}: {column.sql_type}"
        for name, table in PUBLISHED.items()
        for column in table.columns
    )
    command = typer.main.get_command(app)
    return sorted({*library(), *commands(command), *settings(Settings), *columns, *pipeline()})


if __name__ == "__main__":
    print(*interface(), sep="\n")
