import numpy as np
import pandas as pd
import pytest

from benchmarks.layered.books import Case, price
from comptariff import ModelSettings, claim_layers, fit_glmm, fit_rating_model, plan_model
from comptariff.rating.settings import Banding
from tests.comptariff.rating.books import levels_of
from tests.comptariff.rating.layered.claim_books import SETTINGS, claim_book, fit


@pytest.fixture(scope="module")
def book():
    return claim_book(office=0.3, gravity=1.5)


@pytest.fixture(scope="module")
def fitted(book):
    return fit(*book)


def test_office_staff_get_their_own_share_of_the_risk_level(fitted):
    rows = fitted.rows.assign(due=fitted.rows["payroll"] * fitted.rows["true"])
    cells = rows.groupby(["category", "risk_level"])[["expected", "due"]].sum()
    assert (cells["expected"] / cells["due"]).tolist() == pytest.approx([1] * 4, abs=0.15)
    crossed = levels_of(fitted.model, "category × risk_level")
    assert (crossed["kind"] == "crossing").all()
    assert crossed.loc["employee × high", "upper"] < 1 < crossed.loc["employee × low", "lower"]
    assert crossed["credibility"].between(0.8, 1).all()


def test_a_multiplicative_book_has_no_crossings():
    assert fit(*claim_book(400)).summary["crossings"] is None


def test_frequency_and_severity_are_told_apart():
    high = levels_of(fit(*claim_book(gravity=1.5)).model, "risk_level").loc["high"]
    assert high["frequency"] == pytest.approx(4, rel=0.08)
    # Some 4,000 claims in each level, of such spread, leave a standard error of 8%.
    assert high["severity"] == pytest.approx(1.5, rel=0.16)
    assert high["lower"] < 6 < high["upper"] < 1.25 * high["relativity"]


def test_stored_tables_price_every_row_and_a_new_industry(book, fitted):
    rated = fitted.tables.rate(book[0])
    assert np.array_equal(rated.relativity, fitted.model.relativity)
    assert rated.warnings == ()
    assert fitted.model.expected.sum() == pytest.approx(book[1]["capped"].sum(), rel=1e-12)
    new = fitted.tables.rate(book[0].head(1).assign(industry=99))
    of_industry = rated.steps.query("row == 0 and factor.str.contains('industry')")["relativity"]
    assert new.relativity[0] == pytest.approx(rated.relativity[0] / of_industry.prod())


def test_row_order_and_money_unit_change_nothing(book, fitted):
    exposure, claims = (rows.sample(frac=1, random_state=0) for rows in book)
    other = fit(exposure, claims.assign(capped=claims["capped"] * 100)).rows.sort_index()
    for name in ("relativity", "modifier"):
        assert other[name].to_numpy() == pytest.approx(fitted.rows[name].to_numpy(), rel=1e-7)


def test_a_barred_factor_is_in_no_crossing(book):
    layers, settings = claim_layers(*book), ModelSettings(method="layered", **SETTINGS)
    risks = book[0].assign(losses=layers.rows["losses"])
    plan = plan_model(settings, risks.columns, has_coordinates=False, barred=["category"])
    model = fit_rating_model(risks, settings, plan, layers=layers)
    assert not model.relativities["factor"].str.contains("category").any()
    # Both categories have the same payroll, so each pays the mean of their true premiums.
    due = (risks["payroll"] * risks["true"]).groupby(risks["category"]).sum()
    assert model.barred["cross_subsidy"][0] == pytest.approx(due.max() / due.sum() - 0.5, abs=0.02)


def test_one_grave_claim_in_a_small_industry_moves_its_rate_little(book, fitted):
    exposure, claims = book
    alone = exposure["contract_id"] == exposure.nsmallest(1, "payroll")["contract_id"].item()
    exposure = exposure.assign(industry=exposure["industry"].mask(alone, 99))
    grave = exposure[alone].head(1).assign(claim_id="grave", capped=2e6, excess=0.0)
    model = fit(exposure, pd.concat([claims, grave])).model
    assert levels_of(model, "industry").loc["99", "relativity"] < 1.1


def test_wage_classes_are_graded_unless_they_are_set(book):
    found = fit(*book, factors=("wage_class",))
    one_each = found.rows.drop_duplicates(["contract_id", "accident_year"])
    totals = 2 * one_each["payroll"].to_numpy()[:, None]
    below = (totals < found.model.bands["lower"].dropna().to_numpy()).mean(axis=0)
    # The 99% point would leave only 9 contracts in the top class.
    assert below == pytest.approx([0.3, 0.5, 0.7, 0.85, 0.95], abs=0.005)
    own = ModelSettings(method="layered", wage_classes={"count": 5})
    assert ModelSettings(**own.model_dump()).wage_classes == Banding()


@pytest.fixture(scope="module")
def with_giant():
    """Contract "giant" has 9% of the payroll, and twice the claims of industry 0."""
    exposure, claims = claim_book()
    peers = exposure[exposure["industry"] == 0].query("risk_level == 'low'")
    rows = peers.head(12).assign(contract_id="giant", payroll=exposure["payroll"].sum() / 120)
    rows["true"] = 2 * peers.groupby("category")["true"].transform("mean")
    rng = np.random.default_rng(1)
    own = rows.loc[rows.index.repeat(rng.poisson(rows["payroll"] * rows["true"] / 3000))]
    own = own.assign(claim_id="", capped=rng.choice(claims["capped"], len(own)), excess=0.0)
    both = (pd.concat(pair, ignore_index=True) for pair in ((exposure, rows), (claims, own)))
    return Case(exposure, claims, settings=SETTINGS), Case(*both, settings=SETTINGS)


@pytest.mark.parametrize("method", ["glmm", "layered"])
def test_a_large_employer_pays_for_itself(with_giant, method):
    without, case = with_giant
    neighbours, giant = without.risks.query("industry == 0"), case.risks.tail(2)
    after = price(case, method)
    rise = after.rates(neighbours).mean() / price(without, method).rates(neighbours).mean()
    assert rise < 1.15
    assert after.rates(giant).sum() == pytest.approx(giant["true"].sum(), rel=0.2)


def test_without_the_weights_the_fit_is_the_papers_and_the_neighbours_pay(with_giant):
    without, case = with_giant
    plain, before = (price(one, "glmm", large_accounts=False) for one in (case, without))
    neighbours = without.risks.query("industry == 0")
    assert plain.rates(neighbours).mean() > 1.25 * before.rates(neighbours).mean()
    risks = case.risks.assign(losses=claim_layers(case.risks, case.claims).rows["losses"])
    factors = ["accident_year", *SETTINGS["factors"]]
    paper = fit_glmm(risks, factors=factors, hierarchy=["industry"], power=1.6)
    assert plain.model.expected == pytest.approx(risks["payroll"] * paper.predict(risks), rel=1e-7)
