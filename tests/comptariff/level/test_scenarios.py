"""Each scenario on one simulated book, against the same book when calm.

benchmarks/level_accuracy.py has the study over many books.
"""

from datetime import date

import pytest
from pytest import approx

from benchmarks.level_accuracy import ADVICE, advised, run
from benchmarks.level_steps import settings_with
from comptariff.errors import InputError
from comptariff.simulator import apply_scenario, simulate_book

# Few employers with many claims each, which is quick and has little noise.
BOOK = {"employers": 700, "frequency": 15, "changes_only": True}


@pytest.fixture(scope="module")
def book():
    return simulate_book(**BOOK)


@pytest.fixture(scope="module")
def calm(book):
    return run(apply_scenario(book, "calm"))


def move(found, calm):
    return (1 + found.error) / (1 + calm.error) - 1


def test_a_calm_book_has_its_truth_in_range_and_gets_no_advice(calm):
    figures = calm.figures["level_walk"]
    assert 0.85 * calm.truth < figures["level_lower"] < calm.truth < figures["level_upper"]
    # Wages rise by 2% a year, and there is no trend beside that.
    assert figures["frequency_trend"] == approx(1 / 1.02 - 1, abs=0.005)
    assert not [text for text in calm.warnings if "[level]" in text or "[development]" in text]


@pytest.mark.parametrize(
    "name",
    [
        "large claim recognised late",
        "falling frequency",
        "long benchmark",
        "good risks lapse",
        "bad risks lapse",
    ],
)
def test_the_level_follows_the_truth_to_3_percent(book, calm, name):
    assert abs(move(run(apply_scenario(book, name)), calm)) < 0.03


def test_a_claim_of_the_first_quarter_moves_the_level_by_about_its_share():
    book = simulate_book(as_of=date(2025, 3, 31), snapshots="quarterly", **BOOK)
    calm, found = (run(apply_scenario(book, x)) for x in ("calm", "large claim in the open year"))
    assert 0.008 < move(found, calm) < 0.02


@pytest.mark.parametrize("name", ["lockdown", "strengthened reserves"])
def test_the_run_names_the_setting_that_mends_it(book, calm, name):
    scenario = apply_scenario(book, name)
    found = run(scenario)
    mended = run(scenario, advised(name, found))
    assert [any(ADVICE[name] in text for text in x.warnings) for x in (found, mended)] == [1, 0]
    assert abs(move(mended, calm)) < 0.03 < abs(move(found, calm))


def test_a_short_history_of_a_long_tail_asks_for_a_fitted_tail():
    scenario = apply_scenario(simulate_book(years=5, **BOOK), "long tail")
    found = run(scenario, settings_with(level={"trend": 0.0}))
    assert any(ADVICE["long tail"] in text for text in found.warnings)


def test_an_unknown_scenario_is_refused_with_the_nearest_name(book):
    with pytest.raises(InputError, match='Did you mean "lockdown"'):
        apply_scenario(book, "lock down")
