"""`manifest.json`: what a published tariff was made from, for an auditor."""

import platform
from collections.abc import Iterable
from datetime import UTC, date, datetime
from importlib.metadata import version
from typing import Any

from pydantic import BaseModel, ValidationError

from comptariff import __version__
from comptariff.run.code import code_fingerprint
from comptariff.run.graph import STEPS
from resources.ingest.extracts import InputFile
from resources.project.settings import Settings
from warehouse.running import Run
from warehouse.schema import FORMAT_VERSION

MANIFEST_FILE = "manifest.json"
PUBLISHING = "published_tariff"
"""The name of the asset that publishes."""

_PACKAGES = (
    "dagster",
    "duckdb",
    "numpy",
    "pandas",
    "pyarrow",
    "scipy",
    "statsmodels",
)


class Manifest(BaseModel, frozen=True):
    format_version: int
    valuation_date: date
    version: int
    published_at: datetime
    dagster_run_id: str
    changes: list[str] = []
    """What differs from the previous version of this quarter."""
    previous: str | None = None
    """The name of that version."""
    inputs: list[InputFile]
    outputs: dict[str, str] = {}
    """The SHA-256 hash of each file beside the manifest."""
    steps: list[str]
    """The steps of the run, in order."""
    settings: dict[str, Any]
    packages: dict[str, str]
    code: str | None = None
    """A hash of the code of the steps, which tells two builds of one release apart."""

    @property
    def every_setting(self) -> dict[str, Any]:
        """Its settings, and the default of each one that its release did not have."""
        try:
            return Settings.model_validate(self.settings).model_dump(mode="json")
        except ValidationError:
            # A later release wrote it.
            return self.settings


def manifest_fields(run: Run, inputs: Iterable[InputFile]) -> dict[str, Any]:
    """What a finished run puts in its manifest, whether that is a version's or a draft's."""
    return {
        "format_version": FORMAT_VERSION,
        "valuation_date": run.quarter.as_of,
        "published_at": datetime.now(UTC).replace(microsecond=0),
        "dagster_run_id": run.run_id,
        "inputs": list(inputs),
        "steps": [*(step.name for step in STEPS), PUBLISHING],
        "settings": run.settings.model_dump(mode="json"),
        "packages": package_versions(),
        "code": _code(),
    }


def release_changes(manifest: Manifest) -> list[str]:
    """How this installation differs from the one that wrote the manifest, in sentences."""
    then, now = manifest.packages, package_versions()
    changes = [
        f"It was published with {name} {then[name]}, and this is {name} {number}."
        for name, number in now.items()
        if then.get(name, number) != number
    ]
    if not changes and manifest.code != _code():
        return [f"It was published by another build of release {__version__} of comptariff."]
    return changes


def _code() -> str:
    return code_fingerprint(*(step.compute.__module__ for step in STEPS))


def package_versions() -> dict[str, str]:
    own = {"python": platform.python_version(), "comptariff": __version__}
    return own | {name: version(name) for name in _PACKAGES}
