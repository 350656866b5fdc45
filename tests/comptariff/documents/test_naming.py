"""Names for codes in the report."""

from datetime import date

import pandas as pd

from comptariff import describe_risks
from comptariff.report.naming import LevelNames, factor_title
from comptariff.results import Results

NACE = pd.DataFrame(
    [
        ("41", None, "Building"),
        ("41201", "5", "Houses"),
        ("49320", "3", "Taxis"),
        ("49410", "4", "Road freight"),
        ("62010", "1", None),
    ],
    columns=["nace_code", "risk_level", "label"],
)


def test_class_is_named_by_its_own_row_or_else_by_its_largest_code():
    tables = {"nace": NACE, "relativities": pd.DataFrame({"factor": ["wage_class"]})}
    book = pd.DataFrame({"nace_code": ["49320", "49410"], "payroll": [1.0, 9.0]})
    read = lambda name, columns=None: tables[name]  # noqa: E731
    names = LevelNames(Results(date.min, 1, read, book.copy, None, {}, {}, {}, {}))
    shown = [names.level("nace_class", code) for code in ("41", "49", "62")]
    assert shown == ["41 Building", "49 Road freight, etc.", "62"]
    assert names.in_sentence('Of nace_class "41" by wage_class, see column "wage_class".') == (
        'Of NACE class "41 Building" by wage class, see column "wage_class".'
    )
    assert factor_title("category × nace_class") == "Category × NACE class"


def test_row_that_only_names_a_class_does_not_blank_an_unseen_codes_risk_level():
    risks = describe_risks(pd.DataFrame({"nace_code": ["41999"]}), NACE).frame
    assert list(risks["risk_level"]) == ["5"]
