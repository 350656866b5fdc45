import numpy as np
import pandas as pd
import pytest

from benchmarks.tweedie_book import FACTORS, HIERARCHY
from comptariff.errors import ConvergenceError, InputError
from comptariff.glmm import solver


def row(model, factor, level):
    return model.relativities.query("factor == @factor and level == @level").squeeze()


def warns(model, text):
    return any(text in warning for warning in model.warnings)


def product(model, risk, columns):
    return model.base_rate * np.prod([row(model, c, risk[c].item()).relativity for c in columns])


def test_unseen_nace_group_gets_its_class_rate(book, fitted):
    risk = book.head(1).assign(nace_group="new")
    assert fitted.predict(risk) == pytest.approx(product(fitted, risk, [*FACTORS, "nace_class"]))


def test_unseen_class_gets_the_factors_alone_and_an_average_rate(book, fitted):
    risk = book.head(1).assign(nace_class="new")
    assert fitted.predict(risk) == pytest.approx(product(fitted, risk, FACTORS))
    unseen = fitted.predict(book.assign(nace_class="new"))
    assert unseen @ book["payroll"] == pytest.approx(book["losses"].sum(), rel=0.15)


def test_unseen_level_of_a_factor_is_an_error_that_names_it(book, fitted):
    with pytest.raises(InputError, match=r'"risk_level".*no relativity for "hihg".*mean "high"'):
        fitted.predict(book.head(1).assign(risk_level="hihg"))


def test_level_without_losses_is_merged_with_the_base_level(fit, book):
    quiet = book.head(40).assign(zone="quiet", losses=0.0)
    model = fit(pd.concat([book, quiet]))
    level = row(model, "zone", "quiet")
    assert (level.relativity, level.credibility) == (1, 0)
    assert level.lower < 1 < level.upper
    assert warns(model, '"zone" have payroll but no losses')


def test_largest_level_is_not_the_base_if_it_has_no_losses(fit, book):
    frame = pd.concat([book, book.assign(zone="quiet", losses=0.0)])
    zones = fit(frame).relativities.query("factor == 'zone'")
    assert zones["relativity"].between(0.5, 2).all()


def test_huge_group_without_losses_keeps_a_tenth_of_its_class_rate(fit, book):
    quiet = book.head(8).assign(nace_group="quiet", losses=0.0, payroll=1e10)
    model = fit(pd.concat([book, quiet]))
    assert row(model, "nace_group", "quiet").relativity == pytest.approx(0.1)
    assert warns(model, "have no losses, and are held at 10%")


def test_level_with_one_small_loss_is_warned_about(fit, book):
    thin = book.head(2).assign(zone="thin", losses=[0.0, 5.0])
    assert warns(fit(pd.concat([book, thin])), 'base level: "thin"')


@pytest.mark.parametrize(
    "copy", [lambda f: f["zone"].str.upper(), lambda f: f["zone"] < "z3"], ids=["equal", "nested"]
)
def test_collinear_factors_are_an_error_that_names_them(fit, book, copy):
    with pytest.raises(InputError, match='"region" is collinear with "zone":'):
        fit(book.assign(region=copy), factors=["region", *FACTORS][::-1])


def test_covariate_that_repeats_a_factor_is_collinear(fit, book):
    with pytest.raises(InputError, match='"trend" is collinear with "year":'):
        fit(book.assign(trend=book["year"].astype(int)), covariates=["trend"])


def test_two_factors_blank_on_the_same_rows_share_one_relativity(fit, book):
    frame = book.copy()
    frame.loc[:199, ["zone", "wage_class"]] = None
    model = fit(frame)
    credibility = [row(model, name, "(blank)").credibility for name in ("zone", "wage_class")]
    assert sorted(credibility) == [0, 1]
    assert warns(model, "cannot tell 1 level(s)")


@pytest.mark.parametrize("blank", [None, np.nan, "", "  "])
def test_blank_factor_value_is_a_level_of_its_own(fit, book, fitted, blank):
    frame = book.assign(zone=book["zone"].astype(object).where(book["zone"] != "z1", blank))
    model = fit(frame)
    assert model.predict(frame) == pytest.approx(fitted.predict(book))
    assert warns(model, 'blank "zone"')


def test_zero_payroll_is_left_out_and_its_losses_stay_in_the_level(fit, book, fitted):
    idle = book.head(3).assign(payroll=0.0, losses=book["losses"].sum() / 30)
    model = fit(pd.concat([book, idle]))
    assert model.predict(book) == pytest.approx(1.1 * fitted.predict(book))
    assert model.summary["rows"] == len(book)
    assert warns(model, "3 row(s) with zero payroll")


def test_one_group_under_two_parents_is_two_groups(fit, book, fitted):
    frame = book.replace({"nace_group": {"g001": "g000"}})
    model = fit(frame)
    assert model.predict(frame) == pytest.approx(fitted.predict(book))
    assert row(model, "nace_group", "g000")["parent"].tolist() == ["c00", "c01"]
    assert warns(model, 'more than one parent, and count as a separate group under each: "g000"')


def test_payroll_and_losses_in_thousands_give_the_same_rates(fit, book, fitted):
    thousands = book.assign(payroll=book["payroll"] / 1000, losses=book["losses"] / 1000)
    assert fit(thousands).predict(book) == pytest.approx(fitted.predict(book), rel=1e-9)


def test_fit_that_does_not_converge_raises_and_gives_no_rates(fit, book, monkeypatch):
    monkeypatch.setattr(solver, "_is_root", lambda state, step: False)
    monkeypatch.setattr(solver, "_MOST_STEPS", 3)
    with pytest.raises(ConvergenceError, match="did not converge") as failure:
        fit(book, factors=["zone"])
    assert failure.value.exit_status == 1


def test_careful_solver_finds_the_same_root_as_the_quick_one(fit, book, fitted, monkeypatch):
    monkeypatch.setattr(solver, "_by_secants", lambda equations, state: iter(()))
    assert fit(book).predict(book) == pytest.approx(fitted.predict(book), rel=1e-8)


def test_recoveries_beyond_the_losses_count_in_the_total(fit, book):
    frame = pd.concat([book, book.head(1).assign(losses=-1e6)])
    model = fit(frame)
    assert model.predict(frame) @ frame["payroll"] == pytest.approx(frame["losses"].sum())
    assert warns(model, "negative losses")


def test_data_without_noise_give_back_their_rates(fit, book):
    model = fit(book.assign(losses=book["true_rate"] * book["payroll"]), power=None)
    assert model.predict(book) == pytest.approx(book["true_rate"].to_numpy(), rel=1e-5)
    assert np.isfinite(model.relativities[["lower", "upper"]]).all(axis=None)


def test_level_with_one_row_a_group_has_no_effect(fit, book, fitted):
    frame = book.assign(row=book.index)
    model = fit(frame, hierarchy=[*HIERARCHY, "row"])
    assert model.predict(frame) == pytest.approx(fitted.predict(book))
    assert warns(model, 'Every group of "row" has one row')


def test_level_that_is_also_a_factor_is_listed_once(fit, book):
    model = fit(book, factors=["nace_class"])
    assert (model.relativities["factor"] == "nace_class").sum() == 10
    assert warns(model, "also an ordinary factor")


def test_one_row_for_each_relativity_claims_no_certainty(fit):
    frame = pd.DataFrame({"zone": ["a", "b"], "payroll": [200, 100], "losses": [2, 3]})
    model = fit(frame, factors=["zone"], hierarchy=[])
    assert row(model, "zone", "b")[["lower", "relativity", "upper"]].tolist() == pytest.approx(
        [0.03, 3, 300]
    )
    assert model.factor_tests["p_value"].item() == 1
    assert warns(model, "chance cannot be measured")


def test_number_and_text_name_the_same_level(book, fitted):
    assert fitted.predict(book.astype({"year": float})) == pytest.approx(fitted.predict(book))


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({}, {"factors": ["risklevel"]}, 'Did you mean "risk_level"'),
        ({}, {"factors": ["zone", "zone"]}, "listed twice"),
        ({}, {"covariates": ["year"]}, "both a factor and a covariate"),
        ({}, {"power": 2}, "between 1 and 2"),
        ({"x": 3}, {"covariates": ["x"]}, '"x" is 3 on every row'),
        ({"payroll": -5}, {}, 'row 1, column "payroll": -5 is negative'),
        ({"payroll": 0}, {}, "nothing to fit"),
        ({"losses": np.nan}, {}, 'row 1, column "losses": a blank is not a number'),
        ({"losses": 0}, {}, "no positive total"),
        ({"id": range(4000)}, {"factors": ["id", "zone"]}, "move it to the hierarchy"),
    ],
)
def test_bad_input_is_refused_with_the_reason(fit, book, columns, options, message):
    with pytest.raises(InputError, match=message):
        fit(book.assign(**columns), **options)
