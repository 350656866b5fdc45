from datetime import date

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from comptariff.charts.solvency import margin_chart
from comptariff.charts.style import render
from comptariff.errors import InputError
from comptariff.solvency import SolvencySettings, brokers_as_market, solvency_margins
from warehouse.tables.market import SOLVENCY_MARGINS, SOLVENCY_YEARS


def in_table_order(result, column):
    return result.companies.set_index("company")[column][
        ["Kuwait", "Ahlia", "Gulf", "Warba"]
    ].tolist()


def balanced(ratios, premium=1.0):
    """One company for each row of the matrix, and one year for each column."""
    company, year = (codes.ravel() for codes in np.indices(np.shape(ratios)))
    columns = {"loss_ratio": np.ravel(ratios), "premium": premium}
    return pd.DataFrame({"company": company.astype(str), "year": 2000 + year, **columns})


def test_el_bassiouni_table_1_gives_the_converged_estimates(kuwait):
    # The paper prints θ₁ = 0.12146; lme4 and the paper's own iteration both reach 0.122173.
    result = solvency_margins(kuwait)
    assert result.summary["residual_variance"] == approx(0.122173, abs=5e-7)
    assert result.summary["year_variance"] == 0
    assert in_table_order(result, "alpha") == approx([4.18442, 4.23679, 4.27091, 4.11371], abs=5e-6)
    assert in_table_order(result, "loss_ratio") == approx([65.9, 69.6, 72.0, 61.6], abs=0.05)
    assert in_table_order(result, "solvency_margin") == approx([15.8, 25.5, 30.6, 18.2], abs=0.05)
    assert result.warnings == ()
    assert list(result.companies) == SOLVENCY_MARGINS.names
    assert list(result.years) == SOLVENCY_YEARS.names


def test_el_bassiouni_table_2_margins_come_back_with_a_quantile_of_3(kuwait):
    result = solvency_margins(kuwait, SolvencySettings(epsilon=0.001349898))
    assert in_table_order(result, "solvency_margin") == approx([15.1, 24.7, 29.6, 17.3], abs=0.1)


def test_an_unbalanced_panel_with_a_year_variance_matches_lme4(unbalanced):
    # lme4 1.1-31: lmer(log(loss_ratio) ~ 0 + company + (1 | year), weights = premium,
    #   control = lmerControl(optimizer = "bobyqa", optCtrl = list(rhoend = 1e-12)))
    result = solvency_margins(unbalanced)
    assert result.summary["residual_variance"] == approx(0.07804372176, rel=1e-6)
    assert result.summary["year_variance"] == approx(0.005547247216, rel=1e-6)
    assert result.companies["alpha"].tolist() == approx(
        [4.219812826, 4.288944901, 4.149667598, 4.416774810, 4.233156686, 4.237506610], abs=1e-7
    )
    assert result.years["effect"].tolist() == approx(
        [0.0271540, 0.0082771, 0.0773518, -0.0749423, -0.1169671, 0.0779265, 0.0029597, -0.0017596],
        abs=1e-7,
    )
    # Company D's last year is 2021, with a premium of 6.
    upper = np.exp(4.416774810 + 3.090232306 * np.sqrt(0.005547247216 + 0.07804372176 / 6))
    assert result.companies["solvency_margin"][3] == approx(upper + 30 - 100)


def test_schedule_p_loss_ratios_of_127_insurers_match_lme4(public_data):
    # The same call, on the rows at age 10 with incurred_loss > 0 and earned_prem_net > 0.
    rows = pd.read_csv(public_data("schedule_p_wkcomp_1988_1997.csv"))
    rows = rows.query("development_age == 10 and earned_prem_net > 0")
    market = rows.rename(
        columns={"company_code": "company", "accident_year": "year", "earned_prem_net": "premium"}
    )
    result = solvency_margins(market.eval("loss_ratio = 100 * incurred_loss / premium"))
    assert result.summary["residual_variance"] == approx(637.5213105, rel=1e-6)
    assert result.summary["year_variance"] == approx(0.02748371825, rel=1e-5)
    assert result.companies.set_index("company")["alpha"]["86"] == approx(4.246286768)
    assert np.isfinite(result.companies.select_dtypes("number")).all(axis=None)


def test_a_balanced_panel_of_3000_companies_gives_the_analysis_of_variance():
    rng = np.random.default_rng(0)
    y = rng.normal(4.2, 0.2, (3000, 1)) + rng.normal(0, 0.1, 8) + rng.normal(0, 0.15, (3000, 8))
    residuals = y - y.mean(axis=0) - y.mean(axis=1, keepdims=True) + y.mean()
    error = (residuals**2).sum() / (2999 * 7)
    summary = solvency_margins(balanced(np.exp(y))).summary
    assert summary["residual_variance"] == approx(error, rel=1e-10)
    assert summary["year_variance"] == approx(y.mean(axis=0).var(ddof=1) - error / 3000, rel=1e-9)


def test_units_row_order_and_text_type_change_no_margin(unbalanced):
    other = unbalanced.assign(premium=unbalanced["premium"] * 1e9).astype({"company": "category"})
    margins = solvency_margins(other[::-1]).companies["solvency_margin"].tolist()
    assert margins == approx(solvency_margins(unbalanced).companies["solvency_margin"].tolist())


def test_each_company_can_have_its_own_expenses_and_no_margin_is_negative(kuwait):
    result = solvency_margins(
        kuwait, SolvencySettings(expenses=0.1, company_expenses={"Gulf": 0.4})
    )
    assert in_table_order(result, "solvency_margin") == approx([0, 5.5, 40.6, 0], abs=0.05)
    with pytest.raises(InputError, match='Did you mean "Gulf"'):
        solvency_margins(kuwait, SolvencySettings(company_expenses={"Golf": 0.4}))


def test_a_zero_loss_ratio_is_left_out_but_its_premium_is_still_the_latest(kuwait):
    zeros = pd.DataFrame({"company": ["Gulf", "New"], "year": 1987, "loss_ratio": 0, "premium": 11})
    result = solvency_margins(pd.concat([kuwait, zeros]))
    assert result.summary["residual_variance"] == approx(0.122173, abs=5e-7)
    assert in_table_order(result, "premium") == [16.3, 11.2, 11, 8.7]
    assert '"Gulf 1987"' in result.warnings[0]
    assert '"New"' in result.warnings[1]


def test_a_company_with_a_negligible_premium_gets_no_margin_and_not_an_infinite_one(kuwait):
    tiny = pd.DataFrame({"company": ["Tiny"], "year": 1986, "loss_ratio": 70, "premium": 1e-9})
    result = solvency_margins(pd.concat([kuwait, tiny]))
    assert "Tiny" not in set(result.companies["company"])
    assert "negligible" in result.warnings[-1]


def test_one_company_has_no_year_variance_and_its_own_sample_variance():
    result = solvency_margins(balanced([[60, 70, 85]]))
    assert result.summary["year_variance"] == 0
    assert result.summary["residual_variance"] == approx(np.log([60, 70, 85]).var(ddof=1))
    assert "taken as 0" in result.warnings[0]


def test_companies_that_move_exactly_together_have_only_a_year_variance():
    summary = solvency_margins(balanced(np.outer([60, 70, 80], [1, 1.1, 0.8]))).summary
    assert summary["year_variance"] == approx(np.log([1, 1.1, 0.8]).var(ddof=1))
    assert summary["residual_variance"] == approx(0, abs=1e-12)


def test_constant_loss_ratios_need_only_their_own_deficit():
    result = solvency_margins(balanced([[60, 60], [80, 80]]))
    assert result.companies["solvency_margin"].tolist() == approx([0, 10])
    assert "no bad year" in result.warnings[0]


def test_loss_ratios_typed_as_fractions_are_reported(kuwait):
    assert (
        "65 for 65%" in solvency_margins(kuwait.eval("loss_ratio = loss_ratio / 100")).warnings[0]
    )


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda rows: rows[rows["year"] == 1980], "at least two years"),
        (lambda rows: rows.assign(loss_ratio=0), "at least two years"),
        (lambda rows: rows[:0], "at least two years"),
        (lambda rows: pd.concat([rows, rows[:1]]), "row 37 repeats"),
        (lambda rows: rows.assign(premium=-1), "negative premium"),
        (lambda rows: rows.assign(company=None), "no company"),
    ],
)
def test_an_unusable_market_is_refused_with_the_cause(kuwait, spoil, message):
    with pytest.raises(InputError, match=message):
        solvency_margins(spoil(kuwait))


def test_brokers_at_their_expected_losses_break_even_and_small_ones_are_pooled():
    rows = pd.DataFrame(
        {
            "broker_id": ["big", "big", "free", "free", "tiny", "tiny"],
            "year": [2023, 2024] * 3,
            "losses": [700, 770, 0, 84, 3, 1],
            "premium": [700, 700, 69, 69, 1, 1],
        }
    )
    market = brokers_as_market(rows)
    assert market.frame["company"].tolist() == ["(small brokers)"] * 2 + ["big"] * 2
    assert market.frame["premium"].tolist() == approx([100, 100, 1000, 1000])
    assert market.frame["loss_ratio"].tolist() == approx([3, 85, 70, 77])
    assert '"free", "tiny"' in market.warnings[0]


def test_the_chart_prints_each_margin(kuwait):
    assert b">30.6<" in render(margin_chart(solvency_margins(kuwait).companies), "svg")


def test_command_gives_el_bassiouni_margins_in_file_order(cli, kuwait, tmp_path):
    kuwait.to_csv(tmp_path / "m.csv", index=False)
    command = ["analyse", "solvency", tmp_path / "m.csv"]
    rows = cli(*command, "--json").json["rows"]
    assert [row["solvency_margin"] for row in rows] == approx([15.8, 25.5, 30.6, 18.2], abs=0.05)
    assert "35.6" in cli(*command, "--expenses", "0.35", "--plot", tmp_path / "m.pdf").out
    assert (tmp_path / "m.pdf").read_bytes().startswith(b"%PDF")


def test_a_year_that_has_just_begun_does_not_pool_the_brokers():
    rng = np.random.default_rng(0)
    broker, year = (codes.ravel() for codes in np.indices((8, 6)))
    premium = np.where(year == 5, 1.0, 1000.0)
    losses = premium * rng.lognormal(0, 0.1, len(year))
    rows = {"broker_id": broker, "year": 2020 + year, "losses": losses, "premium": premium}
    frame = pd.DataFrame(rows)
    assert brokers_as_market(frame).summary["pooled_brokers"] == 8
    market = brokers_as_market(frame, as_of=date(2025, 3, 31))
    assert (market.summary["pooled_brokers"], market.frame["year"].max()) == (0, 2024)
    assert brokers_as_market(frame, as_of=date(2025, 12, 31)).frame["year"].max() == 2025
