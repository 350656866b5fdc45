"""One run of a project at a time."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from filelock import FileLock, Timeout

from comptariff.errors import ComptariffError
from resources.project.folder import Project


class BusyError(ComptariffError):
    """Another run of the project did not end in time."""


@contextmanager
def run_lock(
    project: Project, wait_seconds: float, on_wait: Callable[[str], None] = lambda message: None
) -> Iterator[None]:
    """Hold the project. The system frees the lock of a killed process; a holder may nest it."""
    lock = FileLock(project.working("run.lock"), is_singleton=True)
    try:
        try:
            lock.acquire(timeout=0)
        except Timeout:
            on_wait("Another run of this project is under way. Waiting for it to end.")
            lock.acquire(timeout=wait_seconds)
    except Timeout:
        raise BusyError(
            f"Another run of {project.folder} is under way, after {wait_seconds:,.0f} seconds. "
            "Run again when it has ended, or raise wait_seconds under [execution]."
        ) from None
    try:
        yield
    finally:
        lock.release()
