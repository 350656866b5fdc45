import numpy as np
import pytest
import statsmodels.api as sm

from comptariff.validation import measures


def test_deviances_are_statsmodels():
    losses, predicted, payroll = np.array([[0, 3, 8.0], [1, 2, 9], [100, 50, 400]])
    peer = sm.families.Tweedie(var_power=1.6).deviance(
        losses / payroll, predicted / payroll, payroll
    )
    assert measures.deviances(losses, predicted, payroll, 1.6).sum() == pytest.approx(peer)


@pytest.mark.parametrize(("score", "gini"), [([1, 2], 0.25), ([2, 1], -0.25), ([1, 1], 0)])
def test_gini_matches_a_hand_calculation(score, gini):
    # Half the payroll has a quarter of the losses: the area under the curve is 3/8.
    rank = measures.ranks(np.array(score, dtype=float))
    assert measures.gini(rank, np.array([1.0, 3.0]), np.ones(2)) == pytest.approx(gini)


def test_lift_cuts_by_payroll_and_keeps_ties_together():
    rate, payroll = np.array([0.3, 0.1, 0.1]), np.array([20.0, 40, 40])
    table = measures.lift(measures.ranks(rate), np.array([5.0, 0, 4]), rate * payroll, payroll)
    assert table.to_numpy().tolist() == [[1, 80, 0.05, 0.1], [2, 20, 0.25, 0.3]]


def test_double_lift_sorts_by_predicted_over_charged_at_one_level():
    losses, predicted, premium = np.array([[6.0, 2], [3, 1], [50, 50]])
    table = measures.double_lift(losses, predicted, premium, np.ones(2))
    assert table.filter(like="_rate").to_numpy().tolist() == [[2, 2, 4], [6, 6, 4]]


def test_perfect_modifiers_level_the_quintiles():
    modifier = np.array([1.4, 0.6, 1.0, 0.8, 1.2])
    table = measures.quintile_test(10 * modifier, np.ones(5), modifier)
    assert table["ratio_before"].tolist() == pytest.approx([0.6, 0.8, 1.0, 1.2, 1.4])
    assert table["ratio_after"].tolist() == pytest.approx([1] * 5)
