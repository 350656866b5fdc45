import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.model_layers import read_klugman
from comptariff.rating import ExperienceSettings, rate_experience
from comptariff.rating.variances import History, large_account_weights
from warehouse.tables.rating import EXPERIENCE_RATING


def history(**ratios):
    """Each contract's losses over expected, for the years up to 2025."""
    rows = [
        (name, 2025 - age, 100.0, ratio, 1.0)
        for name, values in ratios.items()
        for age, ratio in enumerate(reversed(values))
    ]
    return pd.DataFrame(
        rows, columns=["contract_id", "accident_year", "payroll", "losses", "expected"]
    )


@pytest.fixture(scope="module")
def book():
    """Simulated contracts of very unequal size, whose true effects have a variance of 0.25."""
    rng = np.random.default_rng(0)
    expected = np.repeat(rng.lognormal(0, 1.6, 3000), 5)
    claims = rng.poisson(expected * np.repeat(rng.gamma(4, 0.25, 3000), 5))
    return pd.DataFrame(
        {
            "contract_id": np.repeat(np.arange(3000), 5),
            "accident_year": np.tile(np.arange(2021, 2026), 3000),
            "payroll": 100 * expected,
            "losses": rng.gamma(claims, 1),
            "expected": expected,
        }
    )


def test_klugmans_variances_and_credibilities_are_actuars(public_data):
    # actuar: cm(~CL, years_1_to_6, ratios = r.1:r.6, weights = w.1:w.6, method = "Ohlsson")
    rows = read_klugman(public_data("klugman_workers_comp.csv")).query("YR < 7")
    result = rate_experience(rows.assign(expected=rows["payroll"]), 1.5)
    assert result.summary["within_variance"] == pytest.approx(8249.67382399, rel=1e-10)
    assert result.summary["between_variance"] == pytest.approx(8.45503590833e-5, rel=1e-10)
    credibility = result.contracts.set_index("contract_id")["credibility"][["1", "2", "3", "4"]]
    assert credibility.tolist() == pytest.approx(
        [0.598937891123, 0.468903944874, 0.800003920346, 0.604508493540], rel=1e-10
    )


def test_modifiers_match_a_hand_calculation():
    # Within: (0.02 + 0.02) / 2 = 0.02. Between: 0.5 - 0.02 / 2 = 0.49. Z = 0.98 / (0.98 + 0.02).
    contracts = rate_experience(history(a=[0.4, 0.6], b=[1.4, 1.6]), 1.5).contracts
    assert list(contracts.columns) == EXPERIENCE_RATING.names
    assert contracts["credibility"].tolist() == pytest.approx([0.98, 0.98])
    assert contracts["modifier"].tolist() == pytest.approx([0.51, 1.49])


def test_a_one_year_contract_gets_credibility_and_a_new_one_modifier_1():
    rows = history(a=[0.4, 0.6], b=[1.4, 1.6], young=[1.2], new=[0.0])
    rows.loc[rows["contract_id"] == "new", ["payroll", "expected"]] = 0
    contracts = rate_experience(rows, 1.5).contracts.set_index("contract_id")
    assert 0 < contracts.loc["young", "credibility"] < contracts.loc["a", "credibility"]
    assert contracts.loc["new", "modifier"] == 1


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        (history(a=[0.5], b=[1.5]), "two years of history"),
        (history(a=[0.1, 1.8], b=[2.0, 0.1]), "no more than chance"),
    ],
)
def test_without_evidence_every_modifier_is_1_with_a_warning(rows, reason):
    result = rate_experience(rows, 1.5)
    assert (result.contracts["modifier"] == 1).all()
    assert reason in result.warnings[0]


def test_switched_off_every_modifier_is_1(book):
    contracts = rate_experience(book, 1.5, ExperienceSettings(enabled=False)).contracts
    assert (contracts["modifier"] == 1).all()


def test_only_the_chosen_number_of_years_counts():
    rows = history(a=[9, 0.4, 0.6], b=[0, 1.4, 1.6])
    contracts = rate_experience(rows, 1.5, ExperienceSettings(years=2)).contracts
    assert contracts["modifier"].tolist() == pytest.approx([0.51, 1.49])


@given(lowest=st.floats(0.3, 1), highest=st.floats(1, 3))
def test_bounds_hold_and_the_total_premium_is_kept(book, lowest, highest):
    rows = book.head(500)
    settings = ExperienceSettings(min_modifier=lowest, max_modifier=highest)
    modifier = rate_experience(rows, 1.5, settings).contracts.set_index("contract_id")["modifier"]
    latest = rows[rows["accident_year"] == 2025]
    assert modifier.between(lowest, highest).all()
    mean = np.average(modifier[latest["contract_id"].astype("str")], weights=latest["expected"])
    assert mean == pytest.approx(1, abs=1e-12)


def test_one_large_claim_in_a_tiny_contract_upsets_only_the_textbook_variance(book):
    unlucky = history(tiny=[60.0]).assign(payroll=1.0, expected=0.01)
    rows = pd.concat([book.astype({"contract_id": "str"}), unlucky])
    guarded, textbook = (
        rate_experience(rows, 1.5, ExperienceSettings(guard_variance=guard)).summary
        for guard in (True, False)
    )
    assert guarded["between_variance"] == pytest.approx(0.25, abs=0.04)
    assert textbook["between_variance"] == guarded["textbook_between_variance"] > 2


def test_row_order_changes_no_modifier(book):
    first, second = (rate_experience(rows, 1.6).contracts for rows in (book, book[::-1]))
    pd.testing.assert_frame_equal(first, second, rtol=1e-10)


def test_no_account_counts_for_more_than_the_99th_percentile():
    rng, owner = np.random.default_rng(0), np.repeat(np.arange(1001), 4)
    volume = np.append(np.linspace(0.5, 1.5, 1000), 1e4)
    ratio = rng.gamma(5, 1 / 5, 1001)[owner] * rng.gamma(volume[owner], 1 / volume[owner])
    counts = large_account_weights(History(owner, ratio, volume[owner]), 1001) * volume
    assert counts[990:] == pytest.approx(counts[990])
    assert (np.diff(counts[:991]) > 0).all()
