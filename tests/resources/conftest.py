import re
import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest

from tests.projects import add_settings, annual_book


@dataclass
class SmallProject:
    path: Path
    cli: object

    @property
    def risks(self):
        return self.path / "inputs" / "exposure" / "2025.csv"

    def do(self, *arguments):
        return self.cli(*arguments, "--project", self.path)

    def refuses(self, message, *arguments):
        done = self.do(*arguments)
        assert done.status == 2
        assert re.search(message, done.err), done.err


@pytest.fixture
def small(cli, quick, tmp_path, tmp_path_factory):
    """A hand-made project with 2025Q4 v1 and v2, which has expenses of 20%."""
    model = tmp_path_factory.getbasetemp() / "two_versions"
    if not model.exists():
        assert cli("run", "--project", annual_book(model)).status == 0
        add_settings(model, "[commercial]\nexpenses = 0.2")
        assert cli("run", "--project", model).status == 0
    return SmallProject(shutil.copytree(model, tmp_path / "project"), cli)
