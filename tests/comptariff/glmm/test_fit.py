import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from benchmarks.tweedie_book import FACTORS, HIERARCHY, RELATIVITIES, simulate
from comptariff.credibility import fit_jewell
from comptariff.glmm import fit_glmm


def relativities(model, factor):
    return model.relativities.query("factor == @factor").set_index("level")["relativity"]


def by_row(model, frame, factors):
    return np.prod([frame[name].map(relativities(model, name)) for name in factors], axis=0)


def test_actuare_values_are_reproduced(public_data):
    # R actuaRE 1.0.1: hierCredGLM(y ~ x1 + (1 | cluster / subcluster), weights = wt, p = 1.5,
    #                              muHatGLM = FALSE)
    frame = pd.read_csv(public_data("actuare_simulated.csv")).eval("losses = y * wt")
    levels = ["cluster", "subcluster"]
    model = fit_glmm(frame, exposure="wt", hierarchy=levels, power=1.5, covariates=["x1"])
    assert np.log(model.base_rate) == pytest.approx(1.34013, abs=5e-6)
    assert np.log(relativities(model, "x1").item()) == pytest.approx(-0.246718, abs=1e-6)
    assert model.within == pytest.approx(29.1933, abs=5e-5)
    assert model.variances == pytest.approx({"cluster": 15.4530, "subcluster": 9.99898}, abs=5e-5)
    effects = [0.38848, 0.87798, 0.34077, 2.67315, 0.71961]
    assert relativities(model, "cluster").tolist() == pytest.approx(effects, abs=1e-5)


def statsmodels_glm(frame, offset=None):
    columns = sm.add_constant(pd.get_dummies(frame[FACTORS], drop_first=True, dtype=float))
    family, weights = sm.families.Tweedie(var_power=1.6), frame["payroll"]
    model = sm.GLM(frame["losses"] / weights, columns, family, offset, var_weights=weights)
    return model.fit(tol=1e-13, tol_criterion="params")


@pytest.mark.parametrize("hierarchy", [[], HIERARCHY[1:], HIERARCHY, ["sector", *HIERARCHY]])
def test_relativities_are_the_glms_with_the_group_effects_as_offset(fit, book, hierarchy):
    frame = book.assign(sector=book["nace_class"] < "c05")
    model = fit(frame, hierarchy=hierarchy)
    rates = model.predict(frame)
    peer = statsmodels_glm(frame, offset=np.log(rates / by_row(model, frame, FACTORS)))
    ratio = rates / peer.fittedvalues.to_numpy()
    assert ratio == pytest.approx(ratio[0], rel=1e-7)


def test_group_effects_are_jewells_on_the_rows_net_of_the_factors(book, fitted):
    gamma = by_row(fitted, book, FACTORS)
    net = book.assign(
        ratio=book["losses"] / book["payroll"] / gamma, weight=book["payroll"] * gamma**0.4
    )
    jewell = fit_jewell(net, levels=HIERARCHY)
    effects = jewell.predict(book) / jewell.collective
    assert by_row(fitted, book, HIERARCHY) == pytest.approx(effects, rel=1e-9)
    assert fitted.variances == pytest.approx(jewell.variances, rel=1e-9)


def test_without_a_hierarchy_intervals_and_tests_are_the_glms(fit, book):
    model, peer = fit(book, hierarchy=[]), statsmodels_glm(book)
    assert model.dispersion == pytest.approx(peer.scale, rel=1e-7)
    wald = peer.wald_test(np.eye(19)[-4:], use_f=True, scalar=True)
    zone = model.factor_tests.set_index("factor").loc["zone"]
    assert zone.tolist() == pytest.approx([4, wald.statistic, wald.pvalue], rel=1e-5, abs=0)

    zones = model.relativities.query("factor == 'zone'").set_index("level")
    contrasts = np.vstack([np.zeros(19), np.eye(19)[-4:]])
    contrasts -= contrasts[zones["payroll"].argmax()]
    own = contrasts.any(axis=1)
    limits = np.exp(peer.t_test(contrasts[own], use_t=True).conf_int())
    assert zones.loc[own, ["lower", "upper"]].to_numpy() == pytest.approx(limits, rel=1e-6)


def test_rate_is_the_base_rate_times_the_published_relativities(book, fitted):
    product = fitted.base_rate * by_row(fitted, book, [*FACTORS, *HIERARCHY])
    assert fitted.predict(book) == pytest.approx(product, rel=1e-12)


def test_fitted_and_actual_losses_agree_in_total(book, fitted):
    assert fitted.predict(book) @ book["payroll"] == pytest.approx(book["losses"].sum(), rel=1e-12)


@pytest.mark.parametrize("factor", FACTORS)
def test_base_level_is_the_one_with_most_payroll(book, fitted, factor):
    assert relativities(fitted, factor)[book.groupby(factor)["payroll"].sum().idxmax()] == 1


def test_with_no_factors_and_no_hierarchy_the_rate_is_flat(book):
    model = fit_glmm(book)
    assert model.predict(book) == pytest.approx(book["losses"].sum() / book["payroll"].sum())
    assert model.relativities.empty
    assert model.factor_tests.empty


def test_covariate_far_from_zero_recovers_the_simulated_trend(fit, book):
    frame = book.astype({"year": int})
    trend = fit(frame, factors=FACTORS[1:], covariates=["year"]).relativities.query(
        "factor == 'year'"
    )
    assert 1 < trend["lower"].item() < 1.02 < trend["upper"].item() < 1.04


@pytest.mark.parametrize("seed", range(6))
def test_factor_that_follows_the_classes_does_not_drift(fit, seed):
    # Ohlsson's equations alone put such relativities out a hundredfold on books this rich.
    frame = simulate(8000, seed, claims_per_row=20, risk_by_class=True).frame
    model = fit(frame)
    errors = relativities(model, "risk_level") / pd.Series(RELATIVITIES["risk_level"])
    assert errors.max() / errors.min() < 2
    assert np.log(model.predict(frame) / frame["true_rate"]).std() < 0.1
    warned = any("balanced equations" in warning for warning in model.warnings)
    assert warned == (model.summary["equations"] == "balanced")


def test_balanced_solution_matches_actual_to_fitted_in_every_level(fit):
    frame = simulate(4000, 2, classes=8, groups=80, claims_per_row=200, risk_by_class=True).frame
    frame = frame.astype(dict.fromkeys([*FACTORS, *HIERARCHY], "str"))
    frame["losses"] *= np.where(frame["nace_group"] < "g020", 5, 1)
    model = fit(frame)
    assert model.summary["equations"] == "balanced"
    amounts = frame[["losses"]].assign(fitted=model.predict(frame) * frame["payroll"])
    weighted = amounts.mul(by_row(model, frame, FACTORS) ** -0.6, axis=0)
    ratios = pd.concat(weighted.groupby(frame[n]).sum().eval("losses / fitted") for n in FACTORS)
    assert ratios.to_numpy() == pytest.approx(ratios.iloc[0], rel=1e-9)
