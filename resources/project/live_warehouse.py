"""The project's live warehouse: one user at a time, and one transaction for each."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from duckdb import DuckDBPyConnection
from filelock import FileLock

from comptariff.errors import ComptariffError
from resources.project.folder import Project
from warehouse.connection import HeldOpenError, connect, storage_errors, transaction_on
from warehouse.schema import bring_up_to_date

RUNNING_FILE = "running"
"""In the project's working folder: the id of the run that holds the project."""

_run_served: ContextVar[tuple[Project, str] | None] = ContextVar("run_served", default=None)
_kept: dict[Project, "_Kept"] = {}


@dataclass
class _Kept:
    closing: ExitStack
    connection: DuckDBPyConnection | None = None


@contextmanager
def kept_open(project: Project) -> Iterator[None]:
    """Within the block, this process keeps the warehouse from its first transaction on.

    Opening and closing the file for each would take longer than most steps do.
    """
    if project in _kept:
        yield
        return
    with ExitStack() as closing:
        _kept[project] = _Kept(closing)
        try:
            yield
        finally:
            del _kept[project]


@contextmanager
def working_for(project: Project, run_id: str) -> Iterator[None]:
    """Within the block, a transaction is refused once another run has taken the project.

    A task on a cluster can outlive its run, and must not write among the next run's results.
    """
    token = _run_served.set((project, run_id))
    try:
        yield
    finally:
        _run_served.reset(token)


@contextmanager
def transaction(project: Project) -> Iterator[DuckDBPyConnection]:
    """Commits at the end of the block, and undoes everything if the block fails.

    Keep the block to reading or writing: steps on other workers wait for it.
    """
    with ExitStack() as closing:
        kept = _kept.get(project) or _Kept(closing)
        kept.connection = kept.connection or kept.closing.enter_context(_open(project))
        _require_run_under_way()
        with storage_errors(project.warehouse_file), transaction_on(kept.connection) as connection:
            yield connection


def _require_run_under_way() -> None:
    if (served := _run_served.get()) is not None:
        project, run_id = served
        marker = project.working(RUNNING_FILE)
        if not marker.exists() or marker.read_text() != run_id:
            raise ComptariffError(f"Run {run_id[:8]} has ended, so this step is dropped.")


@contextmanager
def _open(project: Project) -> Iterator[DuckDBPyConnection]:
    path = project.warehouse_file
    try:
        with FileLock(project.working("warehouse.lock")):
            if not path.exists():
                _create(project)
            with connect(path) as connection:
                bring_up_to_date(connection, path)
                yield connection
    except HeldOpenError as error:
        copies = sorted(
            project.outputs.glob("*/v*/tariff.duckdb"), key=lambda copy: copy.stat().st_mtime
        )
        copy = copies[-1] if copies else project.outputs / "<date>" / "v1" / "tariff.duckdb"
        raise ComptariffError(
            f"{error} Close it there and run again. For analysis, open the published copy, which "
            f"no run writes to: {copy}"
        ) from error


def _create(project: Project) -> None:
    """Under another name first: DuckDB cannot open a file whose creation was cut short."""
    path = project.warehouse_file
    path.parent.mkdir(exist_ok=True)
    unfinished = path.with_name("unfinished.duckdb")
    for leftover in (unfinished, *(file.with_suffix(".duckdb.wal") for file in (unfinished, path))):
        leftover.unlink(missing_ok=True)
    with connect(unfinished) as connection:
        bring_up_to_date(connection, unfinished)
        connection.execute("CHECKPOINT")
    unfinished.replace(path)
