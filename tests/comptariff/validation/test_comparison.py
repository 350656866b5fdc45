import numpy as np
import pandas as pd
import pytest

from benchmarks.model_layers import read_klugman
from comptariff.charts import validation as charts
from comptariff.charts.style import render
from comptariff.errors import InputError
from comptariff.large_claims import LargeClaimSettings
from comptariff.rating import ExperienceSettings, ModelSettings, RatingTables, plan_model
from comptariff.run.steps.validation import validation
from comptariff.validation import validate, why_not_validated
from comptariff.validation.measures import deviances
from tests.comptariff.rating.books import POSTCODES, fit_book, make_book
from warehouse.catalogue import RESULTS

FACTORS = ("risk_level", "wage_class", "zone")


def run(risks, options=None, **settings):
    settings = ModelSettings(**{"factors": FACTORS, "tweedie_power": 1.5} | settings)
    plan = plan_model(settings, risks.columns, has_coordinates=True)
    return validate(risks, settings, plan, postcodes=POSTCODES, **options or {})


def frames(result):
    return result.models, result.lift, result.double_lift, result.quintiles, result.years


@pytest.fixture(scope="module")
def book():
    rows = make_book(1200, 5, east=0.8, employer=0.4)
    return rows.assign(premium=0.02 * rows["payroll"])


@pytest.fixture(scope="module")
def result(book):
    return run(book)


def test_frames_have_their_tables_columns(result):
    assert [list(frame.columns) for frame in frames(result)] == [
        RESULTS[name].names for name in validation.writes
    ]


def test_the_true_kind_of_model_wins_beyond_noise(result):
    verdicts = result.models.set_index("model")["verdict"].to_dict()
    simpler = dict.fromkeys(["flat", "jewell", "glm", "glmm"], "worse")
    assert verdicts.items() >= (simpler | {"glmm with experience": "chosen"}).items()
    assert list(verdicts)[-2:] == ["layered", "layered with experience"]
    assert result.warnings == ()


def test_modifiers_flatten_the_quintiles(result):
    assert result.quintiles["ratio_before"].is_monotonic_increasing
    assert np.ptp(result.quintiles["ratio_after"]) < np.ptp(result.quintiles["ratio_before"]) / 3


def test_premiums_that_knew_the_losses_are_warned_of(book):
    warnings = run(book.assign(premium=book["losses"] + 0.001 * book["payroll"])).warnings
    assert "The premiums charged predict the held-out year better" in " ".join(warnings)


def test_a_flat_premium_scores_as_the_flat_model(result):
    assert result.summary["deviance_to_charged"] == pytest.approx(
        result.summary["relative_deviance"]
    )


def test_the_score_is_that_of_a_tariff_which_never_saw_the_year(book):
    # The year's payrolls are doubled, which would move wage classes that had seen them.
    latest = book["accident_year"] == 2025
    grown = book.assign(payroll=book["payroll"] * (1 + latest))
    model, zones = fit_book(grown[~latest], factors=FACTORS, tweedie_power=None)
    tariff = RatingTables(relativities=model.relativities, bands=model.bands, zones=zones.postcodes)
    losses, payroll = grown.loc[latest, ["losses", "payroll"]].to_numpy().T
    predicted = payroll * tariff.rate(grown[latest]).relativity
    expected = deviances(losses, predicted * losses.sum() / predicted.sum(), payroll, model.power)
    found = run(grown, tweedie_power=None).models.set_index("model")["deviance"]
    assert found["glmm"] == pytest.approx(expected.sum(), rel=1e-9)


def test_the_threshold_comes_from_the_earlier_years_and_caps_all(book):
    # One claim a row. The held-out year's are tenfold, which would raise a median of all years.
    incurred = book["losses"] * np.where(book["accident_year"] == 2025, 10, 1)
    claims = book.assign(claim_id=book.index, incurred=incurred).query("incurred > 0")
    threshold = float(f"{claims.query('accident_year < 2025')['incurred'].median():.2g}")
    found = run(book, {"claims": claims, "large_claims": LargeClaimSettings(quantile=0.5)})
    assert found.summary["threshold"] == threshold
    by_hand = run(book.assign(losses=incurred.clip(upper=threshold)))
    # The layered models, which come last, gain from the single claims.
    pd.testing.assert_frame_equal(found.models[:-2], by_hand.models[:-2])


def test_row_order_changes_nothing(book, result):
    shuffled = run(book.sample(frac=1, random_state=0))
    for found, expected in zip(frames(shuffled), frames(result), strict=True):
        pd.testing.assert_frame_equal(found, expected, rtol=1e-8)


def test_losing_to_a_simpler_model_is_a_warning():
    # In the held-out year each row has the losses of a flat rate.
    book = make_book()
    book["losses"] = book["losses"].mask(book["accident_year"] == 2025, book["payroll"] * 0.01)
    book.loc[book.index[-1], "losses"] *= 2
    (warning,) = run(book, factors=("risk_level",)).warnings
    assert 'loses to the simpler "flat"' in warning
    assert "beyond noise" in warning


def test_standard_error_is_the_scatter_over_redrawn_held_out_years():
    book, rng = make_book(industry=0).query("risk_level == 'low'"), np.random.default_rng(0)
    latest, off = book["accident_year"] == 2025, {"experience": ExperienceSettings(enabled=False)}
    rows = []
    for _ in range(30):
        redrawn = book["losses"].mask(
            latest, rng.gamma(rng.poisson(book["payroll"] / 150_000), 1500)
        )
        found = run(book.assign(losses=redrawn), off, factors=("wage_class",), hierarchy=())
        rows.append(found.models.iloc[0].to_dict() | {"warnings": " ".join(found.warnings)})
    flat = pd.DataFrame(rows)
    # The scatter of 30 draws is itself uncertain by 13%.
    assert flat["standard_error"].mean() == pytest.approx(flat["difference"].std(), rel=0.26)
    close = flat["difference"].abs() <= 1.96 * flat["standard_error"]
    assert close.any()
    assert close.equals(flat["verdict"] == "within noise")
    assert (close & (flat["difference"] < 0)).equals(flat["warnings"].str.contains("within noise"))


def test_jewell_can_be_the_chosen_model(book):
    models = run(book, method="jewell").models.set_index("model")
    assert models.loc["jewell with experience", "chosen"]
    assert models.loc["glmm with experience", "verdict"] == "better"


def test_a_latest_year_without_losses_is_passed_over(book, result):
    coming = book[book["accident_year"] == 2025].assign(accident_year=2026, losses=0.0)
    found = run(pd.concat([book, coming]))
    assert found.summary["held_out_year"] == 2025
    pd.testing.assert_frame_equal(found.models, result.models)


def test_a_book_of_one_year_says_why_it_cannot_be_validated(book):
    single = book[book["accident_year"] == 2025]
    assert why_not_validated(book) is None
    assert "validation is false" in why_not_validated(book, ModelSettings(validation=False))
    assert "two accident years" in why_not_validated(single)
    with pytest.raises(InputError, match="two accident years"):
        run(single)


def test_earlier_years_that_cannot_be_fitted_give_a_warning_and_no_rows(book):
    twin = book["risk_level"].mask(book["accident_year"] == 2025, "low")
    found = run(book.assign(twin=twin), factors=("risk_level", "twin"))
    assert all(frame.empty for frame in frames(found))
    assert "not validated" in found.warnings[0]


def test_klugman_is_validated_from_annual_losses_alone(public_data):
    path = public_data("klugman_workers_comp.csv")
    found = run(read_klugman(path), factors=(), hierarchy=(), large_accounts=False)
    # An independent Bühlmann-Straub calculation with accident year as a factor gives 0.115.
    assert found.summary["relative_deviance"] == pytest.approx(0.115, abs=5e-4)
    assert found.double_lift.empty


def test_charts_draw_the_stored_figures(result):
    chosen = result.summary["chosen"]
    shown = render(charts.deviance_chart(result.models), "svg").decode()
    assert "GLMM with experience (chosen)" in shown
    for figure, stored in (
        (
            charts.lift_chart(result.lift, chosen),
            result.lift.query("model == @chosen")["predicted_rate"],
        ),
        (charts.double_lift_chart(result.double_lift), result.double_lift["charged_rate"]),
        (charts.quintile_chart(result.quintiles), result.quintiles["ratio_after"]),
    ):
        assert list(figure.axes[0].lines[-1].get_ydata()) == stored.tolist()
