"""The alerts that were raised, and where each has still to go. It outlives a restart."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from filelock import FileLock
from pydantic import BaseModel, TypeAdapter

from pipelines.alerts.channels import PartlySentError, channels, why_not_sent
from pipelines.alerts.wording import Alert
from resources.project.folder import Project
from resources.project.unattended import AlertSettings
from resources.project.whole_file import written_whole

# With waits that double from a minute, the last try comes after 34 hours.
_FIRST_WAIT, _MOST_TRIES = 60, 12


class _Entry(BaseModel):
    alert: Alert
    unsent: list[str]
    """The channels that it has still to go by."""
    tries: int = 0
    next_try: float = 0


_ENTRIES = TypeAdapter(dict[str, _Entry])


@dataclass(frozen=True)
class Outbox:
    project: Project
    settings: AlertSettings

    def add(self, alert: Alert) -> None:
        """Queue an alert, unless it is not wanted or was queued before."""
        if alert.event in self.settings.events and (unsent := list(channels(self.settings))):
            with self._entries() as entries:
                if alert.id not in entries:
                    entries[alert.id] = _Entry(alert=alert, unsent=unsent)
                    self._save(entries)

    def send(self) -> tuple[list[str], list[str]]:
        """Send what is due. Gives a sentence for each success, and for each failure."""
        sent: list[str] = []
        failed: list[str] = []
        with self._entries() as entries:
            for entry in entries.values():
                if not entry.unsent or entry.tries >= _MOST_TRIES or entry.next_try > time.time():
                    continue
                entry.next_try = time.time() + _FIRST_WAIT * 2**entry.tries
                entry.tries += 1
                for name, channel in channels(self.settings).items():
                    if name not in entry.unsent:
                        continue
                    what = f'The alert "{entry.alert.headline}" by {name}'
                    # Noted first: with a full disk, it would otherwise be sent at every look.
                    self._save(entries)
                    try:
                        channel(self.settings, self.project.folder.name, entry.alert)
                        sent.append(f"{what} was sent.")
                    except Exception as error:
                        failed.append(f"{what} failed: {why_not_sent(error)}.")
                        if not isinstance(error, PartlySentError):
                            continue
                    entry.unsent.remove(name)
                    self._save(entries)
        return sent, failed

    @contextmanager
    def _entries(self) -> Iterator[dict[str, _Entry]]:
        with FileLock(self.project.working("alerts.lock")):
            try:
                entries = _ENTRIES.validate_json(self.project.working("alerts.json").read_bytes())
            except (FileNotFoundError, ValueError):
                entries = {}
            yield entries

    def _save(self, entries: dict[str, _Entry]) -> None:
        with written_whole(self.project.working("alerts.json")) as unfinished:
            unfinished.write_bytes(_ENTRIES.dump_json(entries, indent=1))
