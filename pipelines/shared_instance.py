"""The user's own Dagster instance, as one project's `comptariff ui` sees it.

Dagster's daemon takes an instance for its own: it fails the queued runs and the backfills of code
that it does not have, and forgets that code's schedules. This view shows it the project's alone.
"""

import json
from collections.abc import Sequence
from typing import Any

import dagster as dg
from dagster._core.instance.ref import InstanceRef
from dagster._serdes import ConfigurableClassData

_LOCATION_TAG = "comptariff/location"
_DAEMONS = ("SENSOR", "SCHEDULER", "BACKFILL")


class ProjectInstance(dg.DagsterInstance):
    def __init__(self, location: str, **parts: Any) -> None:
        super().__init__(**parts)
        self.location = location

    def get_required_daemon_types(self) -> Sequence[str]:
        return [kind for kind in super().get_required_daemon_types() if kind in _DAEMONS]

    def all_instigator_state(self, *arguments: Any, **options: Any) -> Sequence[Any]:
        return [
            state
            for state in super().all_instigator_state(*arguments, **options)
            if state.origin.location_name == self.location
        ]

    def add_backfill(self, partition_backfill: Any) -> None:
        tags = {**partition_backfill.tags, _LOCATION_TAG: self.location}
        super().add_backfill(partition_backfill._replace(tags=tags))

    def get_backfills(self, *arguments: Any, **options: Any) -> Sequence[Any]:
        return [
            backfill
            for backfill in super().get_backfills(*arguments, **options)
            if backfill.tags.get(_LOCATION_TAG) == self.location
        ]


def project_view(whole: InstanceRef, location: str) -> InstanceRef:
    """Its runs skip the queue, where another daemon would fail them. They wait for each other."""
    return whole._replace(
        custom_instance_class_data=ConfigurableClassData(
            __name__, ProjectInstance.__name__, json.dumps({"location": location})
        ),
        run_coordinator_data=ConfigurableClassData(
            "dagster._core.run_coordinator", "DefaultRunCoordinator", "{}"
        ),
        settings={**whole.settings, "telemetry": {"enabled": False}, "nux": {"enabled": False}},
    )
