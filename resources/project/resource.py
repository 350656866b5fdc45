"""The project as a Dagster resource."""

import dagster as dg
from pydantic import Field

from resources.project.folder import Project


class ProjectResource(dg.ConfigurableResource["ProjectResource"]):
    """A project's folder: its settings, inputs, live warehouse and published tariffs."""

    folder: str = Field(description="The folder that holds tariff.toml and inputs/.")

    def open(self) -> Project:
        return Project.at(self.folder)
