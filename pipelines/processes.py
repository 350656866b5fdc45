"""Child processes that share one log, and are stopped together with all their descendants."""

import logging
import re
import subprocess
import sys
import time
from collections.abc import Mapping
from contextlib import suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path
from threading import Thread
from typing import IO

import psutil

from comptariff.errors import ComptariffError

_SECONDS_TO_STOP = 15
_COLOURS = re.compile(r"\x1b\[[0-9;]*m")
_LOG_BYTES, _OLDER_LOGS = 5_000_000, 3


class ProcessFamily:
    def __init__(self, log: Path, folder: Path, environment: Mapping[str, str]) -> None:
        self.log, self.folder, self.environment = log, folder, environment
        self.handler = RotatingFileHandler(log, "a", _LOG_BYTES, _OLDER_LOGS, "utf-8")
        self.children: list[psutil.Popen] = []
        self.readers: list[Thread] = []
        self.descendants: set[psutil.Process] = set()

    def start(self, module: str, *arguments: object) -> None:
        """Run a Python module."""
        child = psutil.Popen(
            [sys.executable, "-u", "-m", module, *map(str, arguments)],
            cwd=self.folder,
            env=self.environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
        self.children.append(child)
        self.readers.append(Thread(target=self._copy, args=[child.stdout], daemon=True))
        self.readers[-1].start()

    def _copy(self, output: IO[bytes]) -> None:
        with output:
            for line in output:
                text = _COLOURS.sub("", line.decode(errors="replace").rstrip())
                self.handler.handle(logging.makeLogRecord({"msg": text}))

    def require_running(self) -> None:
        self._note_descendants()
        if any(child.poll() is not None for child in self.children):
            raise ComptariffError(f"Dagster stopped by itself. {self.log} says why.")

    def _note_descendants(self) -> None:
        # Noted as they appear: once their parent is gone, they cannot be found.
        self.descendants = {one for one in self.descendants if one.is_running()}
        for child in self.children:
            with suppress(psutil.Error):
                self.descendants.update(child.children(recursive=True))

    def stop(self) -> None:
        """Ask first, so that a run under way can record its end."""
        self._note_descendants()
        for end in (psutil.Process.terminate, psutil.Process.kill):
            for process in self._alive():
                with suppress(psutil.Error):
                    end(process)
            deadline = time.monotonic() + _SECONDS_TO_STOP
            while self._alive() and time.monotonic() < deadline:
                time.sleep(0.1)
        psutil.wait_procs(self.children, 1)
        for reader in self.readers:
            reader.join(1)
        self.handler.close()

    def _alive(self) -> list[psutil.Process]:
        alive = []
        for process in (*reversed(self.children), *self.descendants):
            with suppress(psutil.Error):
                if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                    alive.append(process)
        return alive
