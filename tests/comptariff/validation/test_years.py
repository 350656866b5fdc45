import pandas as pd
import pytest

from comptariff import LargeClaimSettings, ModelSettings, claim_layers, plan_model, validate
from comptariff.validation import revalued_claims
from tests.comptariff.rating.layered.claim_books import SETTINGS, claim_book


def run(exposure, claims, revalued=None, **settings):
    risks = exposure.assign(losses=claim_layers(exposure, claims).rows["losses"].to_numpy())
    settings = ModelSettings(**SETTINGS | settings)
    plan = plan_model(settings, risks.columns, has_coordinates=False)
    options = {"large_claims": LargeClaimSettings(threshold=1e5), "revalued": revalued}
    return validate(
        risks, settings, plan, claims=claims.assign(incurred=claims["capped"]), **options
    )


@pytest.fixture(scope="module")
def book():
    return claim_book(500, office=0.3)


def history_of(rows):
    history = pd.DataFrame(
        rows, columns=["claim_id", "accident_year", "valuation_date", "incurred"]
    )
    return history.assign(valuation_date=pd.to_datetime(history["valuation_date"]))


def test_each_of_several_years_scores_as_if_the_book_ended_there(book):
    found = run(*book, validation_years=2)
    shorter = run(*(rows.query("accident_year < 2025") for rows in book))
    earlier = found.years.query("accident_year == 2024")["relative_deviance"]
    assert earlier.tolist() == pytest.approx(shorter.models["relative_deviance"].tolist(), rel=1e-7)
    assert found.summary["held_out_years"] == 2
    assert found.summary["best"] == "layered with experience"
    assert found.summary["layered_to_chosen"] < 1


def test_the_refit_sees_the_claims_as_they_stood(book):
    exposure, claims = book
    late = claims.query("accident_year == 2024").sample(frac=0.5, random_state=0)
    revalued = late[["claim_id"]].assign(valuation_year=2024, incurred=0.0)
    found, by_hand = run(exposure, claims, revalued), run(exposure, claims.drop(late.index))
    pd.testing.assert_frame_equal(found.models, by_hand.models, rtol=1e-7)
    assert (found.summary["years_as_known_then"], by_hand.summary["years_as_known_then"]) == (1, 0)


def test_revalued_claims_are_those_that_moved_or_came_late():
    history = history_of(
        [
            ("still", 2023, "2023-12-31", 50.0),
            ("grew", 2023, "2023-12-31", 10.0),
            ("grew", 2023, "2024-06-30", 20.0),
            ("grew", 2023, "2025-12-31", 90.0),
            ("late", 2024, "2025-03-31", 70.0),
            ("new", 2025, "2025-12-31", 30.0),
        ]
    )
    assert sorted(revalued_claims(history).itertuples(index=False, name=None)) == [
        (2024, "grew", 20.0),
        (2024, "late", 0.0),
    ]


@pytest.mark.parametrize(
    "rows",
    [
        [("a", 2023, "2024-05-31", 1.0), ("b", 2024, "2025-03-31", 2.0)],
        [("a", 2023, "2025-06-30", 1.0), ("a", 2023, "2025-12-31", 2.0)],
        [(name, 2023, "2025-12-31", 2.0) for name in "abc"] + [("a", 2023, "2024-12-31", 1.0)],
    ],
    ids=["dates of last movement", "no valuation then", "only the open claims then"],
)
def test_a_history_that_does_not_show_the_past_leaves_todays_values(rows):
    assert revalued_claims(history_of([*rows, ("z", 2025, "2025-12-31", 3.0)])).empty
