import random

import pytest

from resources.extracts import read_extracts
from resources.loader import load
from resources.project import Project
from resources.settings import Settings
from tests.inputs.book import small_book
from tests.inputs.forms import MAPPING, write_inputs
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
