import random

import pytest

from resources.ingest.extracts import read_extracts
from resources.ingest.loading import load
from resources.project.folder import Project
from resources.project.settings import Settings
from tests.resources.readers.book import small_book
from tests.resources.readers.forms import MAPPING, write_inputs
from warehouse.connection import connect_in_memory
from warehouse.schema import bring_up_to_date
from warehouse.tables.inputs import INPUTS


@pytest.mark.parametrize("seed", range(30))
def test_warehouse_holds_the_same_book_however_it_was_saved(seed, tmp_path):
    book, project = small_book(), Project(tmp_path)
    write_inputs(project.inputs, book, random.Random(seed))
    extracts = read_extracts(project, Settings(columns=MAPPING), tmp_path / "staged")
    with connect_in_memory() as warehouse:
        bring_up_to_date(warehouse, "test")
        for name, rows in book.items():
            assert load(warehouse, extracts, INPUTS[name], lambda year: True, "test").reconciles
            stored = warehouse.sql(f"SELECT {', '.join(rows[0])} FROM {name}").fetchall()
            assert sorted(stored) == sorted(tuple(row.values()) for row in rows)
