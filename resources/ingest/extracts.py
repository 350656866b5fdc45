"""The input files of a project, checked and typed. They are read once for each state they have."""

import hashlib
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from importlib.metadata import version
from pathlib import Path

from duckdb import DuckDBPyConnection
from filelock import FileLock
from pydantic import BaseModel

from comptariff.errors import ComptariffError, InputError
from comptariff.run.code import code_fingerprint
from resources.ingest.coverage import Coverage
from resources.ingest.discovery import find_inputs
from resources.ingest.find_coverage import find_coverage
from resources.ingest.staging import StagedInputs, stage_inputs
from resources.project.folder import Project
from resources.project.settings import Settings
from warehouse.connection import connect_in_memory
from warehouse.dictionary import Table
from warehouse.loading import Content, Year, attach_rows, contents
from warehouse.memory import prefer_thrifty_allocator
from warehouse.tables.inputs import INPUTS

_RECORD = "extracts.json"


class InputFile(BaseModel, frozen=True):
    input: str
    file: str
    bytes: int
    sha256: str


class Extracts(BaseModel, frozen=True):
    """What the input files hold. Their rows are Parquet files in `folder`."""

    folder: Path
    files: list[InputFile]
    staged: StagedInputs
    years: dict[str, list[tuple[Year, Content]]]
    coverage: Coverage

    def contents(self, table: Table) -> dict[Year, Content]:
        return dict(self.years.get(table.name, []))

    def attach(self, connection: DuckDBPyConnection, table: Table) -> str | None:
        """The name under which the connection can read an input's rows; None if it has none."""
        if table.name not in self.years:
            return None
        return attach_rows(connection, table, self.folder)


def folder_state(project: Project) -> list[tuple[str, int, int, int]]:
    """The name, size and times of every file in inputs/: cheap, and it changes when they do."""
    # The second pattern also looks into a folder that is a link.
    paths = {*project.inputs.rglob("*"), *project.inputs.glob("*/*")}
    return [
        (path.relative_to(project.folder).as_posix(), *_stamp(path))
        for path in sorted(paths)
        if path.is_file() and not path.name.startswith(("~$", "."))
    ]


def _stamp(path: Path) -> tuple[int, int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


@lru_cache(maxsize=4096)
def _hash_once(path: Path, stamp: tuple[int, int, int]) -> str:
    return sha256(path)


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def input_files(project: Project) -> list[InputFile]:
    files = []
    for name, paths in find_inputs(project.inputs).items():
        for path in paths:
            shown = path.relative_to(project.folder).as_posix()
            try:
                stamp = _stamp(path)
                digest = _hash_once(path, stamp)
            except OSError as error:
                raise InputError(f"{shown}: cannot be read ({error.strerror}).") from error
            files.append(InputFile(input=name, file=shown, bytes=stamp[0], sha256=digest))
    return files


def read_extracts(
    project: Project, settings: Settings, folder: Path, names: Mapping[Path, str] | None = None
) -> Extracts:
    """Check every input, and write its typed rows to `folder`. One error lists all problems."""
    before = folder_state(project)
    staged = stage_inputs(project.inputs, folder, settings.inputs, settings.columns, names)
    files = input_files(project)
    if folder_state(project) != before:
        raise ComptariffError(
            "The files in inputs/ changed while they were being read. Run again once they have "
            "all been copied."
        )
    with connect_in_memory() as connection:
        views = {name: attach_rows(connection, INPUTS[name], folder) for name in staged.inputs}
        years = {
            name: list(
                contents(connection, INPUTS[name], views[name], read.further_columns).items()
            )
            for name, read in staged.inputs.items()
        }
        coverage = find_coverage(
            connection,
            views["exposure"],
            views.get("claims"),
            is_ledger=bool(settings.inputs.claims.movements),
        )
    return Extracts(folder=folder, files=files, staged=staged, years=years, coverage=coverage)


@contextmanager
def current_extracts(project: Project) -> Iterator[Extracts]:
    """The extracts as they are now. Their rows stay in place until the block ends."""
    settings = project.settings()
    prefer_thrifty_allocator()
    with FileLock(project.working("extracts.lock")):
        folder = project.working("extracts") / _signature(project, settings)
        if (extracts := _recorded(folder / _RECORD)) is None:
            shutil.rmtree(folder.parent, ignore_errors=True)
            folder.mkdir(parents=True)
            # The record comes last and whole, so a folder that has one is complete.
            unfinished = folder / "unfinished.json"
            extracts = read_extracts(project, settings, folder)
            unfinished.write_text(extracts.model_dump_json(), "utf-8")
            unfinished.replace(folder / _RECORD)
        yield extracts


def describe_extracts(project: Project) -> Extracts:
    """What the files hold now, for a caller that does not need their rows."""
    with current_extracts(project) as extracts:
        return extracts


def last_read(project: Project) -> Extracts | None:
    """What the files held when they were last read, without reading them again."""
    return next(map(_recorded, project.working("extracts").glob(f"*/{_RECORD}")), None)


def _recorded(record: Path) -> Extracts | None:
    """None where there is no record, or one that another release wrote."""
    try:
        extracts = Extracts.model_validate_json(record.read_bytes())
    except (OSError, ValueError):
        return None
    # The project may have been moved since.
    return extracts.model_copy(update={"folder": record.parent})


def _signature(project: Project, settings: Settings) -> str:
    basis = (
        input_files(project),
        [name for name, *_ in folder_state(project)],
        settings.reading,
        code_fingerprint(__name__),
        version("python-calamine"),
    )
    return hashlib.sha256(repr(basis).encode()).hexdigest()[:32]
