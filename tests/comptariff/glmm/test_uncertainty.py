"""Small runs of `benchmarks.interval_coverage`."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.interval_coverage import covered
from benchmarks.tweedie_book import simulate


def coverage(fit, repeats, **scenario):
    books = (simulate(2400, seed, groups=120, **scenario) for seed in range(repeats))
    table = pd.concat(covered(book, fit(book.frame)) for book in books)
    return table.groupby("factor")["covered"].mean()


def test_intervals_cover_90_to_98_percent_when_risk_level_follows_the_classes(fit):
    shares = coverage(fit, 60, claims_per_row=5, risk_by_class=True)
    assert shares.between(0.90, 0.98).all(), shares


def test_intervals_allow_for_an_employers_rows_moving_together(fit):
    shares = coverage(fit, 25, claims_per_row=5, employer_spread=0.4)
    assert shares[["wage_class", "zone"]].mean() > 0.88


def test_risk_levels_interval_is_set_by_its_industries_not_its_rows(fit):
    def widths(rows):
        table = fit(simulate(rows, risk_by_class=True).frame).relativities
        return table.eval("log(upper / lower)").groupby(table["factor"]).mean()

    narrowing = widths(100_000) / widths(6_250)
    assert narrowing["year"] == pytest.approx(1 / 4, rel=0.25)
    assert narrowing["risk_level"] > 0.6


def test_real_factor_is_significant_and_idle_ones_only_by_chance(fit, book):
    rng, (group, _) = np.random.default_rng(0), pd.factorize(book["nace_group"])
    frames = (book.assign(idle=rng.permutation(40)[group] % 2) for _ in range(40))
    tests = pd.concat(fit(f, factors=["risk_level", "idle"]).factor_tests for f in frames)
    significant = (tests["p_value"] < 0.05).groupby(tests["factor"]).sum()
    assert significant["risk_level"] == 40
    # A 5% test rejects more than 5 of 40 about one time in seventy.
    assert significant["idle"] <= 5
