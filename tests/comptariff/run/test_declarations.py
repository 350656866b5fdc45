"""A step can read and write only what it declares, and its fingerprint covers all its code."""

import ast
from importlib.util import find_spec
from pathlib import Path

import pandas as pd
import pytest

from comptariff.frames.joins import join_by_key
from comptariff.run.code import imported_by
from comptariff.run.graph import STEPS
from comptariff.run.step import Outcome, step


def test_step_cannot_ask_for_something_undeclared():
    @step("claims")
    def nosy(warehouse: object) -> Outcome: ...

    with pytest.raises(TypeError, match="nosy cannot read warehouse"):
        nosy.run(lambda read: None)


def test_step_cannot_write_an_undeclared_table():
    @step("claims", writes=["zones"])
    def greedy() -> Outcome:
        return Outcome({"tariff": pd.DataFrame()})

    with pytest.raises(ValueError, match="does not declare"):
        greedy.run(lambda read: None)


def test_fingerprint_follows_every_import_that_python_sees():
    found = imported_by("resources.ingest.extracts", *(one.compute.__module__ for one in STEPS))
    assert "comptariff.glmm.solver" in found
    for module in found:
        for node in ast.walk(ast.parse(Path(find_spec(module).origin).read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                assert node.level == 0, module
                if node.module.split(".")[0] in ("comptariff", "warehouse", "resources"):
                    assert node.module in found, module


def test_tables_are_joined_by_key_whatever_their_order():
    left = pd.DataFrame({"id": ["a", "b", None], "x": [1, 2, 3]})
    right = pd.DataFrame({"id": [None, "b", "a"], "y": [30, 20, 10]})
    assert list(join_by_key(left, right, ["id"])["y"]) == [10, 20, 30]
    with pytest.raises(ValueError, match="no match"):
        join_by_key(left, right[1:], ["id"])
