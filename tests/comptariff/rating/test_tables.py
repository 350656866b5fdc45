import pandas as pd
import pytest

from comptariff.errors import InputError
from comptariff.rating import RatingTables, describe_risks

NACE = pd.DataFrame(
    {"nace_code": ["01110", "01120", "02100"], "risk_level": ["low", "low", "high"]}
)
RELATIVITIES = pd.DataFrame(
    [
        ("factor", "risk_level", None, "low", 300.0, 1.0),
        ("factor", "risk_level", None, "high", 100.0, 3.0),
        ("hierarchy", "nace_class", None, "01", 300.0, 0.8),
        ("hierarchy", "nace_class", None, "02", 100.0, 1.2),
        ("hierarchy", "nace_group", "01", "011", 300.0, 1.1),
        ("hierarchy", "nace_group", "02", "021", 100.0, 0.9),
    ],
    columns=["kind", "factor", "parent", "level", "payroll", "relativity"],
).reset_index(names="position")
TARIFF = RatingTables(relativities=RELATIVITIES, nace=NACE)


def test_steps_multiply_out_to_the_relativity():
    rated = TARIFF.rate(pd.DataFrame({"nace_code": ["02.100", "01110"]}))
    assert rated.steps["relativity"].tolist() == [3, 1.2, 0.9, 1, 0.8, 1.1]
    assert rated.relativity == pytest.approx([3.24, 0.88])
    assert rated.notes.tolist() == ["", ""]


def test_an_unseen_nace_code_falls_back_to_its_parent_and_says_so():
    rated = TARIFF.rate(pd.DataFrame({"nace_code": ["01190", "02900", "99000"]}))
    # Its group; its class; and the average risk level, (300 + 3 × 100) / 400.
    assert rated.relativity == pytest.approx([0.88, 3.6, 1.5])
    assert "rated like its parent 011" in rated.notes[0]
    assert "nor is its division" in rated.notes[2]


def test_an_unseen_level_of_a_factor_is_an_error_naming_it():
    with pytest.raises(InputError, match=r'row 2, column "risk_level".*no rate for "extreme"'):
        TARIFF.rate(pd.DataFrame({"nace_code": "01110", "risk_level": ["low", "extreme"]}))


def test_a_missing_code_column_is_asked_for():
    with pytest.raises(InputError, match='no column "nace_code"'):
        TARIFF.rate(pd.DataFrame({"payroll": [1.0]}))


def test_a_loading_multiplies_its_level():
    loadings = pd.DataFrame({"factor": "risk_level", "level": ["high"], "relativity": [1.5]})
    tariff = RatingTables(relativities=RELATIVITIES, nace=NACE, loadings=loadings)
    rated = tariff.rate(pd.DataFrame({"nace_code": ["02100", "01110"]}))
    assert rated.relativity == pytest.approx([4.86, 0.88])


def test_a_rows_own_value_comes_before_the_look_ups_with_a_warning():
    rows = pd.DataFrame({"nace_code": "01110", "risk_level": ["high", None]})
    described = describe_risks(rows, NACE)
    assert described.frame["risk_level"].tolist() == ["high", "low"]
    assert 'In 1 row, "risk_level" differs' in described.warnings[0]


def test_code_without_a_parent_is_not_said_to_fall_back_to_one():
    described = describe_risks(pd.DataFrame({"nace_code": ["01119", "99000", "99000"]}), NACE)
    with_parent, without = described.warnings
    assert '"01119". Each falls back to its parent' in with_parent
    assert 'in 2 rows: "99000". It has no code with the same first two digits' in without
