"""A fingerprint of the code behind a result, so that no other code's result is reused."""

import hashlib
import re
from functools import cache
from importlib.metadata import version
from pathlib import Path

_ROOT = Path(__file__).parents[2]
_LIBRARIES = ("duckdb", "numpy", "pandas", "pyarrow", "scipy", "statsmodels")
# Parsing every file would take as long as a small run. A test holds this to Python's own parser.
_IMPORT = re.compile(
    r"^ *(?:from|import) ((?:comptariff|warehouse|resources)[\w.]*)(?: import (\([^)]*\)|.*))?",
    re.MULTILINE,
)


@cache
def code_fingerprint(*modules: str) -> str:
    """A hash of these modules, of all ours that they import, and of the libraries' versions."""
    sources = [_source(name) for name in sorted(imported_by(*modules))]
    return hashlib.sha256(repr((sources, _versions())).encode()).hexdigest()


def imported_by(*modules: str) -> set[str]:
    """These modules, and those of ours that they import, directly or not."""
    found, waiting = set[str](), list(modules)
    while waiting:
        if (name := waiting.pop()) not in found and _source(name) is not None:
            found.add(name)
            waiting += _imports(name)
    return found


@cache
def _imports(module: str) -> list[str]:
    """An imported name may be a module itself."""
    return [
        imported
        for package, names in _IMPORT.findall(_source(module) or "")
        for imported in (package, *(f"{package}.{name}" for name in re.findall(r"\w+", names)))
    ]


@cache
def _source(module: str) -> str | None:
    stem = _ROOT.joinpath(*module.split("."))
    files = (stem.with_suffix(".py"), stem / "__init__.py")
    return next((file.read_text("utf-8") for file in files if file.is_file()), None)


@cache
def _versions() -> list[str]:
    return [version(name) for name in _LIBRARIES]
