import numpy as np
import pandas as pd
import pytest

from comptariff import InputError, ModelSettings, claim_layers, fit_rating_model, plan_model
from tests.comptariff.rating.layered.claim_books import claim_book, error, fit


@pytest.fixture(scope="module")
def book():
    return claim_book(400)


def test_layers_are_the_count_and_the_claims_up_to_two_percentiles(book):
    exposure, claims = book
    found = claim_layers(exposure, claims)
    limit = found.layers.set_index("layer")["limit"]
    assert limit[["primary", "middle"]].tolist() == pytest.approx(
        claims["capped"].quantile([0.8, 0.96]).tolist(), rel=0.05
    )
    by_hand = claims.assign(count=1.0, primary=claims["capped"].clip(upper=limit["primary"]))
    keys = ["contract_id", "accident_year", "category"]
    totals = exposure[keys].join(by_hand.groupby(keys)[["count", "primary"]].sum(), on=keys)
    assert np.allclose(found.rows[["count", "primary"]], totals[["count", "primary"]].fillna(0))
    assert found.warnings == ()


def test_forty_victims_of_one_event_are_one_claim(book):
    exposure, claims = book
    victims = pd.concat([claims.head(1)] * 40).assign(capped=5000.0, event="fire")
    before, after = (claim_layers(exposure, c) for c in (claims, pd.concat([claims, victims])))
    added = after.rows.sum() - before.rows.sum()
    assert (added["count"], added["losses"]) == pytest.approx((1, 200_000))


@pytest.mark.parametrize(
    ("size", "layers"),
    [(lambda x: 1000.0, "losses"), (lambda x: 50_000 + 3 * x.clip(upper=60_000), "count, losses")],
    ids=["one size", "none small"],
)
def test_claims_of_few_sizes_give_a_sound_tariff_from_fewer_layers(book, size, layers):
    exposure, claims = book
    found = fit(exposure, claims.assign(capped=size(claims["capped"])))
    assert found.summary["layers"] == layers
    assert "instead of 4" in found.warnings[0]
    assert error(found.rows) < 1.1 * error(fit(exposure, claims).rows)


def test_claims_of_zero_in_some_years_change_no_rate(book):
    exposure, claims = book
    zeros = claims.query("accident_year < 2022").sample(frac=0.4, random_state=0).assign(capped=0.0)
    with_zeros, without = fit(exposure, pd.concat([claims, zeros])), fit(exposure, claims)
    pd.testing.assert_frame_equal(with_zeros.rows, without.rows)
    assert "recorded in 2020, 2021 only" in with_zeros.warnings[0]


@pytest.mark.parametrize("seed", range(3))
def test_fifty_contracts_give_a_sound_tariff_from_fewer_layers(seed):
    found = fit(*claim_book(50, seed))
    assert found.summary["layers"] == "count, primary, losses"
    assert "leaves out the middle layer" in found.warnings[0]
    assert error(found.rows) < 0.25


def test_a_claim_count_beside_annual_losses_is_most_of_the_gain_of_single_claims(book):
    exposure, claims = book
    totals = claim_layers(exposure, claims).rows
    annual = exposure.assign(losses=totals["losses"])
    alone, counted = fit(annual), fit(annual.assign(claim_count=totals["count"]))
    assert (alone.summary["layers"], counted.summary["layers"]) == ("losses", "count, losses")
    assert error(counted.rows) < 1.1 * error(fit(exposure, claims).rows) < 0.7 * error(alone.rows)


def test_a_claim_count_that_is_blank_for_early_years_is_not_used(book):
    exposure, claims = book
    totals = claim_layers(exposure, claims).rows
    count = totals["count"].where(exposure["accident_year"] > 2022)
    found = claim_layers(exposure.assign(losses=totals["losses"], claim_count=count))
    assert found.names == ["losses"]
    assert '"claim_count" is blank or 0' in found.warnings[0]


def test_layers_of_other_rows_are_refused(book):
    exposure, claims = book
    layers, settings = claim_layers(exposure, claims), ModelSettings(method="layered")
    risks = exposure.assign(losses=layers.rows["losses"])[::-1]
    plan = plan_model(settings, risks.columns, has_coordinates=False)
    with pytest.raises(InputError, match="same order"):
        fit_rating_model(risks, settings, plan, layers=layers)
