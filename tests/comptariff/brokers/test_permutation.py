from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from comptariff.brokers import BrokerSettings, permutation, score_brokers


def book(seed, contracts=1200, brokers=30):
    """Two years of skewed losses, with a lasting effect of each employer and none of a broker."""
    rng = np.random.default_rng(seed)
    contract, year = (codes.ravel() for codes in np.indices((contracts, 2)))
    premium = rng.lognormal(0, 1.2, contracts)[contract]
    claims = rng.poisson(premium * rng.gamma(4, 1 / 4, contracts)[contract])
    costs = rng.lognormal(-0.72, 1.2, claims.sum())
    losses = np.bincount(np.arange(len(contract)).repeat(claims), costs, len(contract))
    broker = rng.integers(brokers, size=contracts)[contract]
    rows = {"contract_id": contract, "broker_id": broker, "year": year}
    return pd.DataFrame({**rows, "losses": losses, "premium": premium})


@pytest.fixture
def few_draws(monkeypatch):
    monkeypatch.setattr(permutation, "_SHUFFLED", 50_000)
    monkeypatch.setattr(permutation, "_DRAWN", 100_000)


def test_the_p_value_is_the_share_of_all_deals_that_are_as_bad():
    losses = np.array([9.0, 0, 4, 0, 0, 1, 2, 0, 7, 1])
    rows = pd.DataFrame(
        {"contract_id": range(10), "broker_id": list("AAABBBBBBB"), "losses": losses / 2}
    )
    frame = pd.concat(rows.assign(year=year, premium=1.2) for year in (2024, 2025))
    exact = np.mean([sum(deal) >= 13 for deal in combinations(losses, 3)])
    result = score_brokers(frame)
    assert result.scores["p_value"][0] == approx(exact, abs=0.01)
    assert result.summary["test"] == "permutation"


@pytest.mark.usefixtures("few_draws")
def test_brokers_that_are_alike_are_seldom_accused_where_the_normal_test_accuses_often():
    found = [score_brokers(book(seed)).scores for seed in range(50)]
    assert np.mean([scores["q_value"].min() < 0.05 for scores in found]) <= 0.08
    assert np.mean([scores["normal_p_value"].min() < 0.05 / 30 for scores in found]) > 0.3
    assert pd.concat(found)["p_value"].lt(0.05).mean() == approx(0.05, abs=0.015)


def test_a_truly_poor_broker_is_found_and_verdicts_follow_the_critical_ratio():
    rows = book(0, contracts=6000)
    rows.loc[rows["broker_id"] == 7, "losses"] *= 1.8
    scores = score_brokers(rows).scores.set_index("broker_id")
    assert scores.index[scores["q_value"] < 0.05].tolist() == ["7"]
    assert (scores["verdict"] == "poor").equals(scores["loss_ratio"] > scores["critical_ratio"])


def test_one_large_claim_gives_no_small_q_value():
    rows = book(1)
    rows.loc[0, "losses"] = 500
    scores = score_brokers(rows).scores
    assert scores["normal_p_value"].min() < 1e-4
    assert scores["q_value"].min() > 0.05


@pytest.mark.usefixtures("few_draws")
def test_the_result_depends_on_the_seed_and_not_on_the_order_of_the_rows():
    rows = book(2)
    first = score_brokers(rows).scores["p_value"]
    assert score_brokers(rows.sample(frac=1, random_state=0)).scores["p_value"].equals(first)
    assert not score_brokers(rows, BrokerSettings(seed=1)).scores["p_value"].equals(first)


def test_the_normal_test_can_be_chosen_and_is_always_a_column():
    rows = book(3)
    normal = score_brokers(rows, BrokerSettings(test="normal")).scores
    assert normal.equals(score_brokers(rows.drop(columns="contract_id")).scores)
    assert normal["p_value"].equals(score_brokers(rows).scores["normal_p_value"])


@pytest.mark.parametrize("change", [{"broker_id": "A"}, {"losses": 0.0}])
def test_one_broker_or_no_losses_leaves_nobody_poor(change):
    scores = score_brokers(book(4, contracts=100).assign(**change)).scores
    assert scores["p_value"].eq(1).all()
