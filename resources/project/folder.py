"""A project's folder, and where everything in it lives."""

from dataclasses import dataclass
from pathlib import Path

from comptariff.errors import InputError
from resources.project.settings import SETTINGS_FILE, Settings, read_settings


@dataclass(frozen=True)
class Project:
    folder: Path

    @classmethod
    def at(cls, folder: Path | str) -> "Project":
        """The project in a folder, which must look like one."""
        project = cls(Path(folder).resolve())
        parts = (project.settings_file, project.inputs, project.outputs)
        if not any(part.exists() for part in parts):
            raise InputError(
                f"{project.folder} is not a project: it has no {SETTINGS_FILE} and no inputs "
                "folder. Name one with --project, or make one with `comptariff init`."
            )
        return project

    @property
    def warnings(self) -> list[str]:
        if self.settings_file.exists():
            return []
        return [f"There is no {SETTINGS_FILE}, so every setting has its default."]

    @property
    def settings_file(self) -> Path:
        return self.folder / SETTINGS_FILE

    @property
    def inputs(self) -> Path:
        return self.folder / "inputs"

    @property
    def warehouse_file(self) -> Path:
        return self.folder / "warehouse" / "tariff.duckdb"

    @property
    def outputs(self) -> Path:
        return self.folder / "outputs"

    @property
    def drafts(self) -> Path:
        return self.folder / "drafts"

    def working(self, name: str) -> Path:
        """A place for locks, checked copies of the inputs, and Dagster's own records."""
        folder = self.folder / ".comptariff"
        folder.mkdir(exist_ok=True)
        return folder / name

    def settings(self) -> Settings:
        """The settings as they are now: a long-lived process must see edits."""
        return read_settings(self.settings_file)
