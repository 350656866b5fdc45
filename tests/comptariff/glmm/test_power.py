import numpy as np
import pytest

from benchmarks.tweedie_book import simulate
from comptariff.errors import InputError
from comptariff.glmm import tweedie_deviance
from comptariff.glmm.tweedie import log_series


# R mgcv 1.8-41: ldTweedie(y, mu = 2, p = power, phi = dispersion)[, 1]
@pytest.mark.parametrize(
    ("power", "dispersion", "rates", "expected"),
    [
        (1.1, 0.7, [0.001, 0.5, 3, 40], [-44.446608, -1.376590, -1.651636, -99.845955]),
        (1.5, 0.7, [0.001, 0.5, 3, 40], [-1.938907, -1.339244, -1.808652, -52.230282]),
        (1.9, 0.7, [0.001, 0.5, 3, 40], [-1.658045, -1.075012, -1.986544, -30.669092]),
        (1.6, 0.001, [2.05], [1.553661]),
    ],
)
def test_log_density_matches_mgcv(power, dispersion, rates, expected):
    y = np.array(rates)
    series = log_series(power)(np.log(y ** (2 - power) / ((2 - power) * dispersion)))
    deviance = np.array([tweedie_deviance(rate, 2, 1, power) for rate in y])
    assert series - np.log(y) - deviance / (2 * dispersion) == pytest.approx(expected, abs=5e-4)


@pytest.mark.parametrize("claims", [0.1, 3])
@pytest.mark.parametrize("power", [1.2, 1.5, 1.8])
def test_simulated_power_is_recovered_within_three_hundredths(fit, power, claims):
    frame = simulate(20_000, power=power, claims_per_row=claims).frame
    assert fit(frame, power=None).power == pytest.approx(power, abs=0.03)


def test_too_few_losses_give_the_default_power_with_a_warning(fit, book):
    model = fit(book.head(8), factors=[], hierarchy=[], power=None)
    assert model.power == 1.5
    assert "cannot be estimated" in model.warnings[0]


def test_claims_of_one_size_put_the_power_at_its_bound_with_a_warning(fit, book):
    counts = np.random.default_rng(0).poisson(book["payroll"] / 1e6)
    model = fit(book.assign(losses=1000.0 * counts), factors=[], hierarchy=[], power=None)
    assert model.power == 1.05
    assert "the end of its range" in model.warnings[0]


def test_deviance_matches_the_hand_calculation():
    # At power 1.5 the unit deviance is 4(√y − √μ)²/√μ: 8 and 2 here.
    assert tweedie_deviance([0, 9, 5], [4, 4, 0], [1, 3, 0], 1.5) == pytest.approx(14)


def test_deviance_refuses_an_expected_rate_of_zero():
    with pytest.raises(InputError, match="above 0"):
        tweedie_deviance([1], [0], [1], 1.5)
