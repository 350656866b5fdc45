import numpy as np
import pandas as pd
import pytest

from benchmarks.layered import books, scores
from comptariff import ExperienceSettings, rate_experience
from comptariff.rating.layered.modifier import contract_weights
from comptariff.rating.layered.persistence import Persistence
from tests.comptariff.rating.layered.claim_books import SETTINGS, claim_book, error, fit


@pytest.fixture(scope="module")
def book():
    return claim_book()


@pytest.fixture(scope="module")
def fitted(book):
    return fit(*book)


def test_year_weights_are_those_of_the_normal_equations():
    model = Persistence(np.array([[3.0]]), np.array([[0.2]]), lasting=0.4)
    years, volume = np.array([2018.0, 2019, 2022, 2023, 2025]), np.array([5.0, 40, 0, 12, 3])
    seen = volume > 0
    link = 0.4 + 0.6 * 0.8 ** np.abs(np.append(years[seen], 2026) - years[seen, None])
    solved = np.linalg.solve(0.2 * link[:, :-1] + np.diag(3 / volume[seen]), 0.2 * link[:, -1])
    [weights] = contract_weights(model, years, volume, np.array([True]))
    assert weights == pytest.approx(np.insert(solved, 2, 0))


def test_layer_weights_are_multivariate_buhlmann_straubs():
    within, between = np.array([[1.0, 1], [1, 9]]), np.array([[0.2, 0.18], [0.18, 0.25]])
    volume = np.array([4.0, 10, 6])
    solved = np.linalg.solve(between + within / volume.sum(), between[1])
    weights = contract_weights(
        Persistence(within, between), np.arange(3.0), volume, np.ones(2, bool)
    )
    assert weights == pytest.approx(np.outer(solved, volume / volume.sum()), rel=0.01)


def test_layers_nearly_halve_the_error_of_the_glmm_with_experience(book, fitted):
    case = books.Case(*book, settings=SETTINGS)
    glmm = book[0].assign(relativity=books.price(case, "glmm").rates(book[0]), modifier=1.0)
    assert error(fitted.rows) < 0.6 * error(glmm)
    # A lognormal effect of spread 0.4 has this variance.
    assert fitted.experience.summary["between_variance"] == pytest.approx(np.expm1(0.16), rel=0.2)
    assert fitted.summary["lasting_share"] == 1
    latest = fitted.rows.query("accident_year == 2025")
    assert np.average(latest["modifier"], weights=latest["expected"]) == pytest.approx(1)


def test_drift_is_found_where_there_is_some():
    found = fit(*claim_book(fading=0.8, employer=0.6))
    assert found.summary["lasting_share"] == pytest.approx(0.2, abs=0.25)


def test_an_accident_filed_as_three_claims_is_not_three_times_the_evidence(book, fitted):
    exposure, claims = book
    split = fit(exposure, pd.concat([claims.assign(capped=claims["capped"] / 3)] * 3))
    assert split.summary["mean_credibility"] == pytest.approx(
        fitted.summary["mean_credibility"], rel=0.1
    )


def test_the_count_can_be_kept_out_of_the_modifier(fitted):
    def rise(**settings):
        rows, settings = fitted.rows, ExperienceSettings(**settings)
        before, after = (
            rate_experience(one, 1.6, settings, layers=fitted.model.layers).contracts
            for one in (rows, rows.assign(layer_count=rows["layer_count"] + 3 * (rows.index == 0)))
        )
        return after["indicated_modifier"][0] / before["indicated_modifier"][0]

    assert rise() > 1.03
    assert rise(count_claims=False) == pytest.approx(1, abs=1e-3)


def test_extreme_modifiers_are_warned_of_until_they_are_bounded():
    book = claim_book(300, employer=1.0)
    assert "modifiers are extreme" in fit(*book).warnings[-1]
    bounded = fit(*book, ExperienceSettings(min_modifier=0.1, max_modifier=6))
    assert bounded.warnings == ()
    assert bounded.rows["modifier"].between(0.1, 6).all()


def test_one_year_of_claims_gives_no_modifiers(book):
    found = fit(*(rows.query("accident_year == 2025") for rows in book))
    assert (found.rows["modifier"] == 1).all()
    assert "No contract has two years" in found.warnings[-1]


@pytest.mark.parametrize(
    ("read", "file", "most"),
    [
        (books.klugman, "klugman_workers_comp.csv", 1.02),
        (books.schedule_p, "schedule_p_wkcomp_1988_1997.csv", 0.9),
    ],
)
def test_drift_helps_real_insurers_and_is_not_forced_on_real_classes(public_data, read, file, most):
    case = read(public_data(file).parent)
    layered, glmm = (scores.out_of_time(case, 3, scores.by_method(m)) for m in ("layered", "glmm"))
    assert layered[:, 0].sum() <= most * glmm[:, 0].sum()
