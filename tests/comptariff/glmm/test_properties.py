import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.tweedie_book import FACTORS, HIERARCHY, simulate

seeds = st.integers(0, 10_000)
books = st.builds(
    simulate,
    st.integers(400, 1200),
    seeds,
    classes=st.just(8),
    groups=st.sampled_from([8, 32]),
    claims_per_row=st.sampled_from([0.3, 20]),
    risk_by_class=st.booleans(),
).map(lambda book: book.frame)
powers = st.sampled_from([1.2, 1.6, 1.9, None])


def assert_same_fit(fit, frame, other, power):
    first, second = fit(frame, power=power), fit(other, power=power)
    assert second.power == first.power
    assert second.predict(other) == pytest.approx(first.predict(frame)[other.index], rel=1e-7)
    for column in ("relativity", "lower", "upper"):
        ours, theirs = (np.sort(model.relativities[column]) for model in (first, second))
        assert theirs == pytest.approx(ours, rel=1e-5)
    pd.testing.assert_frame_equal(second.factor_tests, first.factor_tests)


@settings(max_examples=8)
@given(books, powers, seeds)
def test_fit_is_unchanged_by_row_order(fit, frame, power, seed):
    assert_same_fit(fit, frame, frame.sample(frac=1, random_state=seed), power)


@settings(max_examples=8)
@given(books, powers, st.lists(st.text(), min_size=32, max_size=32))
def test_fit_is_unchanged_by_level_names(fit, frame, power, texts):
    names = np.array([f"{text}|{number}" for number, text in enumerate(texts)], dtype=object)
    renamed = {column: names[frame[column].cat.codes] for column in [*FACTORS, *HIERARCHY]}
    assert_same_fit(fit, frame, frame.assign(**renamed), power)


@settings(max_examples=8)
@given(books, powers, st.floats(-9, 6).map(lambda exponent: 10**exponent))
def test_fit_is_unchanged_by_the_money_unit(fit, frame, power, unit):
    other = frame.assign(payroll=frame["payroll"] * unit, losses=frame["losses"] * unit)
    assert_same_fit(fit, frame, other, power)
