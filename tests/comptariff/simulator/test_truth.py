"""The truth is worked out from distributions; these tests hold it against what was drawn."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from comptariff.simulator import simulate_book
from comptariff.simulator.annuities import BEST_ESTIMATE, annuity_factors
from comptariff.simulator.claims import draw_claims
from comptariff.simulator.columns import january
from comptariff.simulator.economy import spot_rates
from comptariff.simulator.injuries import payments_per_claim
from comptariff.simulator.truth import cost_per_claim


def latest_claims(book):
    return book.inputs["claims"].drop_duplicates("claim_id", keep="last")


def monthly_sum(book, claim, table, rate, annuity):
    """A life annuity in arrears, one payment at a time, from the inputs alone."""
    qx = book.inputs["mortality"].set_index(["table", "sex"]).sort_index().loc[table, claim.sex]
    alive = np.append(1, np.cumprod(1 - qx.sort_values("age")["qx"]))
    age = 2025 - claim.birth_date.year + (12 - claim.birth_date.month) / 12
    times = np.arange(1, 1201) / 12
    survival = np.interp(age + times, range(117), alive) / np.interp(age, range(117), alive)
    growth = 1.02 if claim.indexed else 1
    return annuity / 12 * (survival * (growth / (1 + rate)) ** times).sum()


def test_drawn_claims_pay_what_the_truth_expects():
    start, count = january(2000), 600_000
    claims = draw_claims(np.random.default_rng(0), np.array([count]), np.array([start]), np.ones(1))
    expected = payments_per_claim().cumsum()
    for months in (6, 12, 36, 96, 480, 1400):
        paid = np.zeros(count)
        known = claims.reported_by(start + months - 1)
        paid[: len(known.cost)] = known.amounts(start + months - 1)[0]
        assert paid.mean() == pytest.approx(expected[months], abs=3 * paid.std() / count**0.5)


def test_a_claims_present_value_is_its_costs_and_its_annuity_discounted():
    start, count, spots = january(2000), 600_000, spot_rates(0.03)
    claims = draw_claims(np.random.default_rng(1), np.array([count]), np.array([start]), np.ones(1))

    def discount(month):
        return 1.03 ** -((month + 1 - start) / 12)

    factors = annuity_factors(BEST_ESTIMATE, spots)
    annuity = claims.annuity * factors[claims.sex, claims.indexed, claims.settled - claims.born]
    value = (
        claims.cost * discount((claims.reported + 1 + claims.settled) / 2)
        - claims.recovery * discount(claims.recovered)
        + annuity * discount(claims.settled)
    )
    assert value.mean() == pytest.approx(cost_per_claim(spots), abs=3 * value.std() / count**0.5)


def test_on_a_zero_curve_settled_years_cost_their_true_rate():
    incurred, expected = [], 0.0
    for seed in range(6):
        book = simulate_book(
            employers=3_000, years=12, frequency=5, flat_rate=0.0, changes_only=True, seed=seed
        )
        reserves = book.truth.annuities[["claim_id", "best_estimate_reserve"]]
        claims = latest_claims(book).query("accident_year <= 2019").merge(reserves, how="left")
        incurred.extend(claims[["paid", "best_estimate_reserve"]].sum(axis=1))
        rows = book.truth.rows.query("accident_year <= 2019")
        expected += rows["payroll"] @ rows["rate"]
        assert book.truth.level == pytest.approx(book.truth.undiscounted_level, rel=1e-12)
    # The variance of a compound Poisson total is the expected sum of squares.
    assert sum(incurred) == pytest.approx(expected, abs=3 * np.linalg.norm(incurred))


def test_claim_counts_follow_the_true_rates(demo):
    keys = ["contract_id", "accident_year", "category"]
    counts = latest_claims(demo).groupby(keys).size().rename("claims")
    rows = demo.truth.rows.join(counts, on=keys).query("accident_year <= 2023")
    for effect in ("a_priori_rate", "broker_effect", "employer_effect", "accident_year"):
        totals = rows.groupby(pd.qcut(rows[effect], 4))[["claims", "expected_claims"]].sum()
        gap = totals["claims"] - totals["expected_claims"]
        assert (gap.abs() < 3.5 * np.sqrt(totals["expected_claims"])).all()


def test_a_priori_rates_are_the_product_of_the_true_factors(small):
    risks = small.inputs["exposure"].merge(small.inputs["nace"], how="left")
    payroll = risks.groupby(["contract_id", "accident_year"])["payroll"].transform("sum")
    lowest = [0, 100_000, 300_000, 1_000_000, 3_000_000]
    current = payroll * 1.02 ** (2025 - risks["accident_year"])
    risks["wage_class"] = pd.cut(current, [*lowest, np.inf], labels=list(map(str, lowest)))
    base_rate = small.truth.rows["a_priori_rate"]
    for factor, levels in small.truth.factors.groupby("factor"):
        relativity = levels.set_index("level")["relativity"]
        base_rate = base_rate / risks[factor].astype(str).map(relativity)
    assert base_rate.max() == pytest.approx(base_rate.min(), rel=1e-12)


def test_trend_and_frequency_scale_the_true_rates(small):
    other = simulate_book(employers=400, seed=1, trend=0.03, frequency=2)
    scale = 2 * 1.03 ** (small.truth.rows["accident_year"] - 2025)
    assert list(other.truth.rows["rate"]) == pytest.approx(list(scale * small.truth.rows["rate"]))


def test_reserves_match_a_month_by_month_sum():
    book = simulate_book(employers=1_000, flat_rate=0.03)
    true_values = book.truth.annuities.set_index("claim_id")["best_estimate_reserve"]
    detailed = latest_claims(book).dropna(subset="annuity")
    assert detailed["indexed"].any()
    for claim in detailed.itertuples():
        legal_rate = 0.0375 if claim.accident_year >= 2020 else 0.0475
        legal = monthly_sum(book, claim, "legal", legal_rate, claim.annuity)
        best = monthly_sum(book, claim, "best_estimate", 0.03, claim.annuity)
        assert claim.legal_reserve == pytest.approx(legal, abs=0.3)
        assert true_values[claim.claim_id] == pytest.approx(best, abs=0.3)


def test_projected_cash_flows_add_up_to_the_undiscounted_reserves():
    book = simulate_book(employers=1_000, flat_rate=0.0, as_of=date(2025, 9, 30))
    segment = ["accident_year", "cover", "category"]
    flows = book.inputs["cashflows"].query("valuation_date.dt.year == 2025")
    reserves = latest_claims(book).merge(book.truth.annuities, on="claim_id")
    assert flows.groupby(segment)["amount"].sum().to_dict() == pytest.approx(
        reserves.groupby(segment)["best_estimate_reserve"].sum().to_dict(), abs=0.5
    )


def test_annuities_are_paid_as_projected(demo):
    before = demo.known_at(date(2024, 12, 31))
    paid = demo.inputs["claims"].pivot(index="claim_id", columns="valuation_date", values="paid")
    paid = paid.loc[before.truth.annuities["claim_id"]]
    flows = before.inputs["cashflows"].query("valuation_date.dt.year == 2024")
    assert (paid["2025-12-31"] - paid["2024-12-31"]).sum() == pytest.approx(
        flows.query("payment_year == 2025")["amount"].sum(), rel=0.01
    )


def test_the_benchmark_is_near_the_books_own_development(demo):
    claims = demo.inputs["claims"]
    capped = claims[["paid", "case_reserve", "legal_reserve"]].sum(axis=1).clip(upper=250_000)
    age = claims["valuation_date"].dt.year - claims["accident_year"]
    triangle = capped.groupby([claims["accident_year"], age]).sum().unstack()
    own = [triangle[age + 1].sum() / triangle[age].iloc[: 7 - age].sum() for age in range(7)]
    assert list(demo.inputs["benchmark"]["link_ratio"]) == pytest.approx(own, rel=0.05)


def test_premiums_fall_just_short_of_the_commercial_level():
    book = simulate_book(employers=400, flat_rate=0.03)
    latest = book.inputs["exposure"].query("accident_year == 2025")
    charged = latest["premium"].sum() / latest["payroll"].sum()
    assert charged == pytest.approx(0.97 * book.truth.level / 0.75, rel=1e-6)
