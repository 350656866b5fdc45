import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError
from pytest import approx

from comptariff.charts.quotes import posterior_chart, quote_chart
from comptariff.charts.style import render
from comptariff.errors import InputError
from comptariff.quotes import QuoteSettings, compare_quotes
from warehouse.tables.market import QUOTE_COMPARISON, QUOTE_POSTERIOR

RICHMAN = pd.DataFrame(
    {
        "premium": [458, 514, 534, 532, 544, 584, 571, 767, 894],
        "excess": [9845, 4840, 7620, 4580, 4580, 4580, 4580, 3920, 4515],
    }
)
IMPLIED = [379, 544, 450, 553, 553, 553, 553, 576, 556]
CERTAIN = {"frequency_sd": 0, "severity_sd": 0, "spread_sd": 0, "loss_ratio_sd": 0, "draws": 200}


@pytest.fixture(scope="module")
def richman():
    return compare_quotes(RICHMAN)


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_richman_implied_premiums_are_reproduced_within_1_percent(seed):
    result = compare_quotes(RICHMAN, QuoteSettings(seed=seed))
    assert result.quotes["implied_premium"].tolist() == approx(IMPLIED, rel=0.01)
    assert result.summary["acceptance_rate"] == approx(0.05, abs=0.005)


def test_richman_only_quotes_2_4_and_5_lie_below_their_implied_premium(richman):
    assert richman.quotes.query("difference < 0")["quote"].tolist() == [2, 4, 5]
    assert richman.quotes["verdict"][7] == "dear"


def test_richman_quotes_raise_the_frequency_and_leave_the_loss_ratio(richman):
    assert richman.summary["frequency"] > 0.27
    assert richman.summary["loss_ratio"] == approx(0.70, abs=0.005)


def test_frames_have_the_columns_of_their_tables(richman):
    assert list(richman.quotes) == QUOTE_COMPARISON.names
    assert list(richman.posterior) == QUOTE_POSTERIOR.names


def test_a_fixed_prior_gives_the_stop_loss_premium_of_numerical_integration():
    from scipy.stats import lognorm

    claim = lognorm(np.sqrt(np.log(1.25)), scale=20_000 / np.sqrt(1.25))
    excesses = [0, 5_000, 40_000]
    premiums = [0.25 / 0.7 * claim.expect(lambda x, d=d: x - d, lb=d, ub=1e6) for d in excesses]
    frame = pd.DataFrame({"premium": premiums, "excess": excesses})
    result = compare_quotes(frame, QuoteSettings(payments_per_year=1, **CERTAIN))
    assert result.quotes["implied_premium"].tolist() == approx(premiums, rel=1e-7)


@pytest.mark.parametrize("frequency", [0.25, 12.0])
def test_accepting_every_draw_gives_back_the_priors(frequency):
    settings = QuoteSettings(frequency=frequency, tolerance=1e9)
    posterior = compare_quotes(RICHMAN, settings).posterior
    assert posterior["mean"].tolist() == approx([frequency, 20_000, 10_000, 0.7], rel=0.005)
    assert posterior["standard_deviation"].tolist() == approx([0.075, 2500, 2500, 0.025], rel=0.01)


def test_quotes_reveal_the_frequency_that_made_them():
    frame = pd.DataFrame({"premium": [0.4 * 20_000 / 0.7 / 12], "excess": [0]})
    settings = QuoteSettings(severity_sd=0, loss_ratio_sd=0, tolerance=0.02)
    assert compare_quotes(frame, settings).summary["frequency"] == approx(0.4, rel=0.005)


def test_the_order_of_the_quotes_changes_no_premium(richman):
    backwards = compare_quotes(RICHMAN[::-1]).quotes["implied_premium"]
    assert backwards.tolist()[::-1] == richman.quotes["implied_premium"].tolist()


def test_many_quotes_are_worked_in_blocks_to_the_same_result(richman):
    repeated = compare_quotes(pd.concat([RICHMAN] * 5)).quotes["implied_premium"]
    assert repeated.tolist() == richman.quotes["implied_premium"].tolist() * 5


def test_priors_that_miss_the_quotes_are_refused_with_both_premiums():
    with pytest.raises(InputError, match=r"priors do not fit.*about 4\d\d\..*54,400"):
        compare_quotes(RICHMAN.assign(premium=RICHMAN["premium"] * 100))


def test_few_accepted_draws_are_reported():
    assert "rough" in compare_quotes(RICHMAN, QuoteSettings(draws=1000)).warnings[0]


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (RICHMAN[:0], "no quote"),
        (RICHMAN.assign(premium=0), "row 1: the premium"),
        (RICHMAN.assign(excess=-1), "row 1: the excess"),
    ],
)
def test_unusable_quotes_are_refused(frame, message):
    with pytest.raises(InputError, match=message):
        compare_quotes(frame)


def test_an_impossible_beta_prior_is_refused():
    with pytest.raises(ValidationError, match=r"frequency_sd below 0\.433"):
        QuoteSettings(frequency_sd=0.5)


def test_charts_draw_one_excess_as_well_as_many(richman):
    assert b"implied premium" in render(quote_chart(richman.quotes[3:7]), "svg")
    assert b"Target loss ratio" in render(posterior_chart(richman.posterior), "svg")


def test_command_gives_richman_premiums_and_takes_priors(cli, tmp_path):
    RICHMAN.to_csv(tmp_path / "q.csv", index=False)
    command = ["analyse", "quotes", tmp_path / "q.csv", "--json"]
    rows = cli(*command, "--plot", tmp_path / "q.svg").json["rows"]
    assert [row["implied_premium"] for row in rows] == approx(IMPLIED, rel=0.01)
    assert "Excess on each claim" in (tmp_path / "q.svg").read_text()
    fixed = cli(*command, "--frequency", "0.3", "--frequency-sd", "0").json
    assert fixed["summary"]["frequency"] == approx(0.3)
