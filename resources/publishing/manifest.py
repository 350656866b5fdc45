"""`manifest.json`: what a published tariff was made from, for an auditor."""

import platform
from datetime import date, datetime
from importlib.metadata import version
from typing import Any

from pydantic import BaseModel, ValidationError

from comptariff import __version__
from resources.ingest.extracts import InputFile
from resources.project.settings import Settings

MANIFEST_FILE = "manifest.json"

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
    changes: list[str]
    """What differs from the previous version of this quarter."""
    inputs: list[InputFile]
    outputs: dict[str, str] = {}
    """The SHA-256 hash of each file beside the manifest."""
    steps: list[str]
    """The steps of the run, in order."""
    settings: dict[str, Any]
    packages: dict[str, str]

    @property
    def every_setting(self) -> dict[str, Any]:
        """Its settings, and the default of each one that its release did not have."""
        try:
            return Settings.model_validate(self.settings).model_dump(mode="json")
        except ValidationError:
            # A later release wrote it.
            return self.settings


def package_versions() -> dict[str, str]:
    own = {"python": platform.python_version(), "comptariff": __version__}
    return own | {name: version(name) for name in _PACKAGES}
