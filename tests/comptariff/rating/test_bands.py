import numpy as np
import pandas as pd
import pytest

from comptariff.errors import InputError
from tests.comptariff.rating.books import fit_book, levels_of

# Payrolls of 1,000 to 12,000, with losses of 1% on all but the largest, which has half of all.
ROWS = pd.DataFrame(
    {
        "contract_id": list("abcdefghijkl"),
        "accident_year": 2025,
        "payroll": np.arange(1, 13) * 1000.0,
        "losses": [*(np.arange(1, 12) * 10.0), 660.0],
    }
)


def classes(rows=ROWS, **rule):
    return fit_book(rows, factors=("wage_class",), wage_classes=rule)[0]


@pytest.mark.parametrize(
    ("rule", "cuts"),
    [
        ({"rule": "quantiles", "count": 3}, [5000, 9000]),
        ({"rule": "equal_losses", "count": 2}, [12000]),
        ({"cuts": (2500, 7000)}, [2500, 7000]),
    ],
)
def test_each_rule_cuts_where_a_hand_count_does(rule, cuts):
    assert classes(**rule).bands["lower"].tolist()[1:] == cuts


def test_a_class_holds_its_lower_bound_and_classes_are_listed_in_order():
    payroll = levels_of(classes(cuts=(3000, 12000)), "wage_class")["payroll"]
    assert list(payroll.items()) == [
        ("under 3,000", 3000),
        ("3,000 to under 12,000", 63000),
        ("12,000 and over", 12000),
    ]


def test_wage_class_counts_all_of_a_contracts_categories():
    halves = ROWS.assign(payroll=ROWS["payroll"] / 2, losses=ROWS["losses"] / 2)
    split = pd.concat([halves.assign(category=name) for name in ("worker", "employee")])
    assert classes(split, count=3).bands.equals(classes(count=3).bands)


def test_an_empty_class_is_joined_to_the_next_with_a_warning():
    model = classes(cuts=(6000, 50000))
    assert model.bands["level"].tolist() == ["under 6,000", "6,000 and over"]
    assert any("No payroll falls in 1 band" in warning for warning in model.warnings)


def test_any_number_can_be_banded_but_text_is_refused():
    settings = {"factors": ("age",), "bands": {"age": {"cuts": (10,)}}}
    model, _ = fit_book(ROWS.assign(age=["9,5", "10", None] * 4), **settings)
    assert levels_of(model, "age")["payroll"].to_dict() == {
        "under 10": 22000,
        "10 and over": 26000,
        "(blank)": 30000,
    }
    with pytest.raises(InputError, match='"old" cannot be banded'):
        fit_book(ROWS.assign(age=["9", "old"] * 6), **settings)
