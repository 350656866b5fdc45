import numpy as np
import pandas as pd
import pytest
from pytest import approx

from comptariff.brokers import BrokerSettings, score_brokers
from comptariff.charts.brokers import caterpillar_chart
from comptariff.charts.style import render
from comptariff.errors import InputError
from warehouse.tables.market import BROKER_SCORES


@pytest.fixture
def four():
    return pd.DataFrame(
        {
            "broker_id": list("AAAABBBCCCCD"),
            "year": [2021, 2022, 2023, 2024, 2022, 2023, 2024, 2021, 2022, 2023, 2024, 2024],
            "premium": [100.0, 120, 110, 130, 40, 50, 45, 200, 210, 190, 220, 30],
            "losses": [80.0, 102, 95, 99, 52, 49, 58, 290, 275, 281, 300, 33],
        }
    )


def unit_premiums(ratios):
    """One broker for each row of the matrix, and one year for each column."""
    broker, year = np.indices(np.shape(ratios))
    names = [f"{code:05}" for code in broker.ravel()]
    return pd.DataFrame(
        {"broker_id": names, "year": 2020 + year.ravel(), "losses": np.ravel(ratios), "premium": 1}
    )


def test_denuit_trufin_limit_of_1_18734_separates_watch_from_poor():
    # These five deviations have the paper's σ of 0.254677.
    deviations = 0.254677 * np.array([-1, -1, 0, 1, 1])
    result = score_brokers(unit_premiums(np.add.outer([0.5, 1, 1.01, 1.1873, 1.1874], deviations)))
    assert result.summary["sigma"] == approx(0.254677)
    assert result.scores["critical_ratio"].tolist() == approx([1.18734] * 5, abs=1e-6)
    assert result.scores["verdict"].tolist() == ["good", "good", "watch", "watch", "poor"]
    half_width = 1.959964 * 0.254677 / np.sqrt(5)
    assert result.scores.loc[1, ["lower", "upper"]].tolist() == approx(
        [1 - half_width, 1 + half_width]
    )


def test_denuit_trufin_100_broker_simulation_gives_the_test_its_size():
    rng, truth = np.random.default_rng(2022), 0.5 + 0.01 * np.arange(100)
    runs = [
        score_brokers(unit_premiums(rng.normal(truth[:, None], 0.25, (100, 5)))).scores
        for _ in range(200)
    ]
    rejected = np.mean([run["verdict"] == "poor" for run in runs], axis=0)
    covered = np.mean([(run["lower"] < truth) & (truth < run["upper"]) for run in runs])
    assert covered == approx(0.95, abs=0.006)
    # Broker 51 is on the boundary; its neighbours' chances, 4.1% and 6.0%, average out to match.
    assert rejected[49:52].mean() == approx(0.05, abs=0.02)
    assert rejected[:30].max() <= 0.005
    assert rejected[-1] > 0.98


@pytest.mark.parametrize("significance", [0.05, 0.01])
def test_brokers_whose_true_ratio_is_1_are_accused_at_the_stated_level(significance):
    ratios = np.random.default_rng(1).normal(1, 0.25, (20_000, 5))
    summary = score_brokers(
        unit_premiums(ratios), BrokerSettings(significance=significance)
    ).summary
    assert summary["poor"] / 20_000 == approx(significance, abs=3 * np.sqrt(significance / 20_000))
    assert summary["poor_by_q_value"] == 0


def test_student_intervals_and_q_values_match_r(four):
    # m <- lm(losses / premium ~ 0 + broker_id, weights = premium); confint(m)
    # p <- pt((coef(m) - 1) / sqrt(diag(vcov(m))), 8, lower.tail = FALSE); p.adjust(p, "BH")
    result = score_brokers(four, BrokerSettings(distribution="t"))
    scores = result.scores
    assert result.summary["sigma"] == approx(0.97447485084)
    assert scores["lower"].tolist() == approx([0.71261772, 0.98437450, 1.31908734, 0.68972969])
    assert scores["upper"].tolist() == approx([0.92216489, 1.37118106, 1.47603461, 1.51027031])
    assert scores["p_value"].tolist() == approx(
        [0.998077035, 0.033428375, 1.3145224e-6, 0.29473276]
    )
    assert scores["q_value"].tolist() == approx([0.998077035, 0.06685675, 5.2580896e-6, 0.39297701])
    assert scores["verdict"].tolist() == ["good", "poor", "poor", "watch"]
    assert result.summary["poor_by_q_value"] == 1


def test_reliability_and_performance_match_actuar(four):
    # actuar 3.3: fit <- cm(~broker_id, wide, ratios = r.1:r.4, weights = w.1:w.4)
    result = score_brokers(four)
    assert result.summary["between_variance"] == approx(0.11778665224)
    assert result.scores["reliability"].tolist() == approx(
        [0.982775692624, 0.943646516778, 0.990263960799, 0.788186771720]
    )
    assert result.scores["performance"].tolist() == approx(
        [0.822678938903, 1.174768518711, 1.394901256213, 1.105163599469]
    )


def test_scores_have_the_columns_of_their_table(four):
    assert list(score_brokers(four).scores) == BROKER_SCORES.names


def test_split_shuffled_and_categorical_rows_give_the_same_scores(four):
    halves = four.assign(premium=four["premium"] / 2, losses=four["losses"] / 2)
    rows = pd.concat([halves, halves]).sample(frac=1, random_state=0)
    rows["broker_id"] = pd.Categorical(rows["broker_id"], categories=list("ZDCBA"))
    pd.testing.assert_frame_equal(score_brokers(rows).scores, score_brokers(four).scores)


def test_the_unit_of_money_changes_no_interval(four):
    thousands = four.assign(premium=four["premium"] / 1000, losses=four["losses"] / 1000)
    columns = ["lower", "upper", "q_value", "verdict", "performance"]
    pd.testing.assert_frame_equal(
        score_brokers(thousands).scores[columns], score_brokers(four).scores[columns]
    )


def test_a_one_year_broker_is_scored_but_adds_nothing_to_sigma(four):
    result = score_brokers(four)
    assert result.summary["sigma"] == approx(score_brokers(four[:-1]).summary["sigma"])
    assert result.scores["loss_ratio"].iloc[-1] == approx(1.1)
    assert 'namely "D"' in result.warnings[0]


def test_skewed_losses_are_reported_and_normal_ones_are_not():
    rng = np.random.default_rng(0)
    assert "skewed" in score_brokers(unit_premiums(rng.lognormal(0, 1, (100, 5)))).warnings[-1]
    means = np.linspace(0.8, 1.4, 100)[:, None]
    assert score_brokers(unit_premiums(rng.normal(means, 0.25, (100, 5)))).warnings == ()


def test_blank_brokers_and_years_without_premium_are_left_out_and_counted(four):
    odd = pd.DataFrame(
        {"broker_id": [None, " ", "A"], "year": 2020, "premium": [7, 3, 0], "losses": [1, 1, 55]}
    )
    result = score_brokers(pd.concat([four, odd]))
    pd.testing.assert_frame_equal(result.scores, score_brokers(four).scores)
    assert "2 of 15 rows, with a premium of 10.00" in result.warnings[0]
    assert "losses of 55.00" in result.warnings[1]


@pytest.mark.parametrize(
    ("ratios", "verdicts", "warning"),
    [
        ([[0.9, 0.9], [1.1, 1.1]], ["good", "poor"], "no width"),
        ([[0.0, 0.0], [0.0, 0.0]], ["good", "good"], "no width"),
        ([[0.7, 1.4]], ["watch"], "one broker"),
        ([[0.5, 1.4], [1.6, 0.5]], ["good", "watch"], "no more than chance"),
    ],
)
def test_degenerate_books_get_finite_scores_and_a_warning(ratios, verdicts, warning):
    result = score_brokers(unit_premiums(ratios))
    assert np.isfinite(result.scores.select_dtypes("number")).all(axis=None)
    assert result.scores["verdict"].tolist() == verdicts
    assert warning in " ".join(result.warnings)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda rows: rows[rows["year"] == 2024], "at least two years"),
        (lambda rows: rows.assign(broker_id=None), "no row has both"),
        (lambda rows: rows[:0], "no row has both"),
        (lambda rows: rows.assign(premium=-1), "row 1.*negative"),
        (lambda rows: rows.assign(losses=np.nan), "not a number"),
        (lambda rows: rows.drop(columns="year"), 'no column "year"'),
    ],
)
def test_unusable_rows_are_refused_with_the_cause(four, spoil, message):
    with pytest.raises(InputError, match=message):
        score_brokers(spoil(four))


def test_caterpillar_gives_each_verdict_its_own_colour_and_marker(four):
    lines = caterpillar_chart(score_brokers(four).scores).axes[0].lines[:3]
    assert [line.get_label() for line in lines] == ["good (1)", "watch (1)", "poor (2)"]
    assert len({line.get_color() for line in lines}) == 3
    assert len({line.get_marker() for line in lines}) == 3


def test_caterpillar_of_2000_brokers_stays_small_and_says_what_it_shows():
    ratios = np.random.default_rng(0).normal(1, 0.25, (2000, 3))
    image = render(caterpillar_chart(score_brokers(unit_premiums(ratios)).scores), "svg")
    assert len(image) < 100_000
    assert b"150 largest of 2,000" in image


def test_command_prints_the_brokers_in_file_order_and_plots_them(cli, four, tmp_path):
    four[::-1].to_csv(tmp_path / "b.csv", index=False)
    options = ["--distribution", "t", "--json", "--plot", tmp_path / "b.png"]
    document = cli("analyse", "brokers", tmp_path / "b.csv", *options).json
    assert document["summary"]["sigma"] == approx(0.97447485084)
    assert [row["broker_id"] for row in document["rows"]] == list("DCBA")
    assert document["rows"][0]["lower"] == approx(0.68972969)
    assert (tmp_path / "b.png").read_bytes().startswith(b"\x89PNG")


def test_command_names_a_bad_option(cli, tmp_path):
    outcome = cli("analyse", "brokers", tmp_path / "b.csv", "--confidence", "95")
    assert outcome.status == 2
    assert "--confidence" in outcome.err
