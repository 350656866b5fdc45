"""A run's progress on standard error: a line for each step, and a spinner on the current one."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from rich.status import Status

from pipelines.commands.terminal import err, say

if TYPE_CHECKING:
    from dagster import DagsterEvent


@dataclass
class Progress:
    status: Status
    started: float = 0.0
    passed_over: dict[str, str] = field(default_factory=dict)
    """Each step that was not computed, as "reused" or "skipped"."""

    def begin(self, step: str) -> None:
        self.started = time.monotonic()
        self.status.update(step)

    def end(self, step: str, seconds: float | None = None) -> None:
        seconds = time.monotonic() - self.started if seconds is None else seconds
        say(f"  {step:<22}{self.passed_over.get(step, f'{seconds:.1f} s'):>8}")
        self.status.update("")

    def follow(self, event: "DagsterEvent") -> None:
        step = str(event.step_key)
        if event.is_step_start:
            self.begin(step)
        elif event.is_step_materialization:
            shown = event.step_materialization_data.materialization.metadata
            if "reused" in shown and shown["reused"].value:
                self.passed_over[step] = "reused"
            elif "skipped" in shown:
                self.passed_over[step] = "skipped"
        elif event.is_step_success:
            self.end(step, event.step_success_data.duration_ms / 1000)


@contextmanager
def progress() -> Iterator[Progress]:
    with err.status("") as status:
        yield Progress(status)
