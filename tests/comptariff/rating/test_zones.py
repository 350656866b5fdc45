import numpy as np
import pandas as pd
import pytest

from tests.comptariff.rating.books import POSTCODES, fit_book, levels_of, make_book

ZONED = ("risk_level", "zone")


@pytest.fixture(scope="module")
def book():
    return make_book(1500, east=0.8)


@pytest.fixture(scope="module")
def fitted(book):
    return fit_book(book, factors=ZONED)


def test_surface_follows_the_true_rise_to_the_east(fitted):
    places = fitted[1].postcodes
    error = np.log(places["surface"]) - 0.8 * (places["longitude"] - 4) / 0.7
    assert error.std() < 0.05


def test_zones_have_about_equal_payroll_and_rising_relativities(fitted):
    zones = levels_of(fitted[0], "zone")
    assert (zones["payroll"] / zones["payroll"].sum()).tolist() == pytest.approx(
        [0.2] * 5, abs=0.03
    )
    assert zones["relativity"].is_monotonic_increasing
    assert zones.loc[fitted[1].summary["base_zone"], "relativity"] == 1


def test_a_zones_relativity_is_its_mean_of_the_surface(fitted):
    means = pd.Series(
        {
            zone: np.average(places["surface"], weights=places["expected"])
            for zone, places in fitted[1].postcodes.groupby("zone")
        }
    )
    relativity = levels_of(fitted[0], "zone")["relativity"]
    assert relativity.tolist() == pytest.approx((means / means["3"]).tolist())


def test_a_postcode_without_business_gets_its_zone_from_the_surface(book):
    _, zones = fit_book(book[~book["postcode"].isin(["1024", "1031"])], factors=ZONED)
    assert zones.postcodes.set_index("postcode")["zone"][["1024", "1031"]].tolist() == ["1", "5"]


def test_a_postcode_without_coordinates_gets_the_base_zone_and_a_warning(book):
    _, zones = fit_book(book, factors=ZONED, postcodes=POSTCODES.drop(7))
    assert zones.postcodes.set_index("postcode").loc["1007", "zone"] == zones.summary["base_zone"]
    assert '"1007"' in zones.warnings[-1]


def test_a_book_without_a_regional_pattern_has_one_zone():
    model, zones = fit_book(make_book(), factors=ZONED)
    assert levels_of(model, "zone")["relativity"].tolist() == [1]
    assert "no regional pattern" in zones.warnings[0]


def test_too_few_places_give_one_zone(book):
    _, zones = fit_book(book, factors=ZONED, postcodes=POSTCODES.head(3))
    assert zones.summary["zones"] == 1
    assert "Too few postcodes" in zones.warnings[0]


def test_rare_and_heavy_losses_are_seldom_taken_for_a_pattern():
    patterns = 0
    for seed in range(12):
        book, rng = make_book(400, 2, seed, industry=0), np.random.default_rng(seed)
        book["losses"] *= (rng.random(len(book)) < 0.05) * rng.lognormal(0, 1, len(book))
        patterns += fit_book(book, factors=("zone",), hierarchy=())[1].summary["zones"] > 1
    assert patterns <= 2
