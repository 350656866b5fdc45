import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from comptariff.errors import InputError
from comptariff.rating import ModelSettings, RatingTables, fit_rating_model, plan_model
from tests.comptariff.rating.books import fit_book, levels_of, make_book
from warehouse.tables import rating as tables

EVERYTHING = ("risk_level", "wage_class", "zone")


@pytest.fixture(scope="module")
def book():
    return make_book(east=0.8)


@pytest.fixture(scope="module")
def fitted(book):
    return fit_book(book, factors=EVERYTHING)


def test_frames_have_their_tables_columns(fitted):
    model, zones = fitted
    for frame, table in (
        (model.relativities, tables.RELATIVITIES),
        (model.bands, tables.BANDS),
        (model.years, tables.FITTED_YEARS),
        (model.factor_tests, tables.FACTOR_TESTS),
        (model.barred, tables.BARRED_FACTORS),
        (zones.postcodes, tables.ZONES),
    ):
        assert list(frame.columns) == table.names


def test_true_relativity_is_recovered_and_tests_as_significant(fitted):
    high = levels_of(fitted[0], "risk_level").loc["high"]
    assert high["lower"] < 2 < high["upper"] < 2.3
    assert fitted[0].factor_tests.set_index("factor").loc["risk_level", "p_value"] < 1e-6


def test_fitted_losses_add_up_to_the_actual_ones(book, fitted):
    assert fitted[0].expected.sum() == pytest.approx(book["losses"].sum(), rel=1e-12)


@pytest.mark.parametrize("method", ["glmm", "glm", "jewell"])
def test_stored_tables_give_each_rows_relativity_exactly(book, method):
    model, zones = fit_book(book, factors=EVERYTHING, method=method)
    stored = RatingTables(relativities=model.relativities, bands=model.bands, zones=zones.postcodes)
    assert np.array_equal(stored.rate(book).relativity, model.relativity)


def test_row_order_money_unit_and_column_types_change_nothing(book, fitted):
    other = book.sample(frac=1, random_state=1).astype({"contract_id": "category"})
    other = other.assign(payroll=other["payroll"] / 1000, losses=other["losses"] / 1000)
    model, _ = fit_book(other, factors=EVERYTHING)
    assert model.relativity == pytest.approx(fitted[0].relativity[other.index], rel=1e-8)


def test_glm_around_the_zones_is_statsmodels_with_an_offset(book):
    model, zones = fit_book(book, factors=("risk_level", "zone"), method="glm")
    zone = book["postcode"].map(zones.postcodes.set_index("postcode")["zone"])
    design = pd.get_dummies(book["accident_year"], dtype=float)
    design["high"] = (book["risk_level"] == "high").astype(float)
    peer = sm.GLM(
        book["losses"] / book["payroll"],
        design,
        sm.families.Tweedie(var_power=1.5),
        offset=np.log(zone.map(levels_of(model, "zone")["relativity"])),
        var_weights=book["payroll"],
    ).fit(tol=1e-12)
    high = levels_of(model, "risk_level").loc["high", "relativity"]
    assert high == pytest.approx(np.exp(peer.params["high"]), rel=1e-7)


def test_jewell_prices_hachemeisters_states_as_actuar_does(public_data):
    # actuar 3.3: cm(~cohort + cohort:state, hachemeister, ratios, weights, method = "Ohlsson")
    premiums = np.array([2048.750, 1523.251, 1871.491, 1494.229, 1585.748])
    rows = pd.read_csv(public_data("hachemeister.csv"))
    rows = rows.assign(
        contract_id=rows.index,
        accident_year=2025,
        payroll=rows["weight"],
        losses=rows["ratio"] * rows["weight"],
    )
    model, _ = fit_book(rows, method="jewell", factors=(), hierarchy=("cohort", "state"))
    by_state = pd.Series(model.relativity).groupby(rows["state"]).first().to_numpy()
    assert by_state / by_state[0] == pytest.approx(premiums / premiums[0], rel=1e-6)


@pytest.mark.parametrize("method", ["glmm", "jewell"])
def test_an_immature_year_is_absorbed_and_not_priced(book, method):
    immature = book.assign(losses=book["losses"] * np.where(book["accident_year"] == 2025, 0.5, 1))
    before, after = (fit_book(rows, method=method)[0] for rows in (book, immature))
    assert (after.years["rate"] / before.years["rate"]).tolist() == pytest.approx(
        [1, 1, 1, 0.5], rel=0.02
    )
    assert after.relativity == pytest.approx(before.relativity, rel=0.05)


def test_rows_that_are_not_fitted_are_still_priced_and_reported(book):
    idle = book.head(1).assign(contract_id="idle", payroll=0.0, losses=700.0, risk_level="new")
    coming = book.head(1).assign(accident_year=2026, losses=0.0, nace_group="109")
    model, _ = fit_book(pd.concat([book, idle, coming], ignore_index=True))
    levels = levels_of(model, "risk_level")
    average = np.average(levels["relativity"], weights=levels["payroll"])
    assert levels.loc["new", "relativity"] == pytest.approx(average)
    assert levels_of(model, "nace_group").loc["109", "relativity"] == 1
    assert model.relativity[:-2] == pytest.approx(fit_book(book)[0].relativity)
    assert model.years["rate"].iloc[-1] == 0
    for fact in ("1 row without payroll", 'accident year "2026"', 'risk_level "new"'):
        assert fact in " ".join(model.warnings)


def test_blank_values_of_any_kind_are_one_level_listed_last(book):
    blanks = book["risk_level"].mask(book.index < 200, " ").mask(book.index < 100)
    model, _ = fit_book(book.assign(risk_level=blanks))
    assert list(levels_of(model, "risk_level").index) == ["high", "low", "(blank)"]


def test_a_collinear_factor_is_an_error_if_named_and_dropped_if_a_default(book):
    twins = book.assign(category=book["risk_level"])
    with pytest.raises(InputError, match='"risk_level" is collinear with "category"'):
        fit_book(twins, factors=("category", "risk_level"))
    model, _ = fit_book(twins, factors=None)
    assert model.summary["factors"] == "category, wage_class, zone"
    assert any('"risk_level" is not used' in warning for warning in model.warnings)


def test_a_barred_factor_gives_the_tariff_of_a_model_without_it(book):
    barred, _ = fit_book(book, barred=["postcode"], factors=("risk_level", "zone"))
    assert np.array_equal(barred.relativity, fit_book(book)[0].relativity)
    assert barred.barred["factor"].tolist() == ["zone"]


def test_cost_of_barring_matches_a_hand_calculation():
    # Equal payrolls at 1% and 3% both pay 2%: a quarter of the premium changes hands.
    rows = pd.DataFrame(
        {
            "contract_id": list("abcdef"),
            "accident_year": 2025,
            "payroll": 1000.0,
            "sex": list("fffmmm"),
            "losses": [5.0, 10, 15, 20, 30, 40],
        }
    )
    model, _ = fit_book(rows, barred=["sex"], factors=("sex",))
    cost = model.barred.iloc[0]
    assert cost["cross_subsidy"] == model.summary["barred_cross_subsidy"] == pytest.approx(0.25)
    assert (cost["largest_overcharge"], cost["largest_undercharge"]) == pytest.approx((1, 1 / 3))
    family, rates = sm.families.Tweedie(var_power=1.5), rows["losses"].to_numpy()
    worse, better = (family.deviance(rates, np.repeat(mu, 3)) for mu in ([20.0, 20], [10.0, 30]))
    assert cost["deviance_increase"] == pytest.approx(worse / better - 1)


def test_a_zoned_plan_without_zones_is_refused(book):
    plan = plan_model(ModelSettings(), book.columns, has_coordinates=True)
    with pytest.raises(InputError, match="fit_zones"):
        fit_rating_model(book, ModelSettings(), plan)


@pytest.mark.parametrize(
    ("change", "message"), [({"losses": 0.0}, "nothing to fit"), ({"payroll": -1.0}, "negative")]
)
def test_a_book_that_cannot_be_fitted_is_refused(book, change, message):
    with pytest.raises(InputError, match=message):
        fit_book(book.assign(**change))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"factors": ("risklevel",)}, 'Did you mean "risk_level"'),
        ({"factors": ("zone",)}, "latitude and longitude"),
        ({"factors": ("losses",)}, "what the model predicts"),
        ({"factors": ("nace_class",), "hierarchy": ("nace_class",)}, "both a factor and a level"),
    ],
)
def test_a_wrong_factor_is_named_with_what_to_do(book, settings, message):
    with pytest.raises(InputError, match=message):
        plan_model(ModelSettings(**settings), book.columns, has_coordinates=False)


def test_barring_the_nace_code_bars_the_class_and_the_group(book):
    plan = plan_model(ModelSettings(), book.columns, has_coordinates=False, barred=["nace_code"])
    assert (plan.hierarchy, plan.barred) == ((), ("nace_class", "nace_group"))
