"""What holds for any book under any settings."""

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from comptariff.commercial import CommercialSettings, commercial_rates

many = settings(max_examples=120)


@st.composite
def books(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    rows = draw(st.sampled_from([1, 2, 5, 60]))
    pure = rng.lognormal(-4.5, 0.8, rows)
    current = pure * rng.lognormal(draw(st.sampled_from([-0.5, 0, 0.1, 0.7])), 0.3, rows)
    if draw(st.booleans()):
        # Round figures put limits exactly on rounding steps, where floating point is awkward.
        current = current.round(3)
    return pd.DataFrame(
        {
            "contract_id": rng.integers(0, rows // 2 + 1, rows).astype(str),
            "payroll": rng.lognormal(11, 1.5, rows).round(-3) * (rng.random(rows) > 0.1),
            "a_priori_rate": pure,
            "modifier": rng.lognormal(0, 0.1, rows),
            "current_rate": np.where(rng.random(rows) < 0.1, np.nan, current),
            "rival": np.where(rng.random(rows) < 0.2, np.nan, pure * rng.uniform(0.7, 1.6, rows)),
        }
    )


@st.composite
def policies(draw, rounding=(None, 1e-4, 5e-4)):
    choices = {
        "expenses": [0, 0.12],
        "renewal_positioning": [0, -0.03],
        "max_increase": [0.2, 0.1, 0, 0.07, None],
        "max_decrease": [0.1, 0.3, 0, 1, None],
        "minimum_premium": [0, 300, 2500],
        "corridor_below": [None, 0.1],
        "corridor_above": [None, 0.1, 0],
        "rounding": rounding,
    }
    chosen = {name: draw(st.sampled_from(values)) for name, values in choices.items()}
    corridor = chosen["corridor_below"] is not None or chosen["corridor_above"] is not None
    return CommercialSettings(**chosen, competitor_column="rival" if corridor else None)


def allowed(policy):
    """The lowest and highest change."""
    return (
        -1 if policy.max_decrease is None else -policy.max_decrease,
        np.inf if policy.max_increase is None else policy.max_increase,
    )


@many
@given(books(), policies())
def test_the_limits_always_hold_with_no_tolerance(book, policy):
    rate = commercial_rates(book, policy).tariff["commercial_rate"]
    assert (np.isfinite(rate) & (rate > 0)).all()
    ratio, (low, high) = (rate / book["current_rate"])[book["current_rate"] > 0], allowed(policy)
    assert ratio.between(1 + low, 1 + high).all()
    if policy.rounding is None:
        assert (ratio - 1).between(low, high).all()


@many
@given(books(), policies(rounding=[None]))
def test_the_total_is_kept_whenever_the_renewals_can_bear_it(book, policy):
    low, high = allowed(policy)
    payroll, current = book["payroll"], book["current_rate"].where(book["current_rate"] > 0)
    loaded = book["a_priori_rate"] * book["modifier"] / (1 - policy.expenses)
    floor = book["rival"] * (1 - (1 if policy.corridor_below is None else policy.corridor_below))
    ceiling = book["rival"] * (
        1 + (1e9 if policy.corridor_above is None else policy.corridor_above)
    )
    technical = (loaded * (1 + policy.renewal_positioning)).clip(floor, ceiling)

    def premiums(rate):
        return (payroll * rate).where(payroll > 0, 0).groupby(book["contract_id"]).sum()

    def total(rate, most):
        return np.maximum(premiums(rate), np.minimum(policy.minimum_premium, premiums(most))).sum()

    def total_when_renewals_ask(rate):
        asked = pd.Series(rate, book.index).clip(floor, ceiling)
        limited = asked.clip(current * (1 + low), current * (1 + high))
        return total(limited.where(current > 0, technical), (current * (1 + high)).fillna(np.inf))

    target = total(technical, np.inf)
    nearest = np.clip(target, total_when_renewals_ask(0.0), total_when_renewals_ask(1e6))
    result = commercial_rates(book, policy)
    assert result.tariff["commercial_premium"].sum() == approx(nearest, rel=1e-12)
    assert result.summary["shortfall"] == approx(target - nearest, abs=1e-12 * target)


@many
@given(books(), policies(rounding=[None]))
def test_a_contract_pays_the_minimum_premium_unless_all_its_rates_are_at_the_limit(book, policy):
    tariff = commercial_rates(book, policy).tariff.query("payroll > 0")
    short = tariff.groupby("contract_id")["commercial_premium"].transform("sum")
    stuck = tariff["rate_change"][short < policy.minimum_premium * (1 - 1e-14)]
    assert stuck.tolist() == approx([policy.max_increase] * len(stuck))


@given(books(), policies())
def test_multipliers_multiply_out_and_costs_add_up(book, policy):
    result = commercial_rates(book, policy)
    tariff, costs = result.tariff, result.constraints
    product = tariff["pure_rate"] * tariff.filter(like="_multiplier").prod(axis="columns")
    assert product.tolist() == approx(tariff["commercial_rate"].tolist(), rel=1e-14, abs=0)
    running = tariff["pure_premium"].sum() + costs["premium_change"].cumsum()
    assert costs["premium"].tolist() == approx(running.tolist(), rel=1e-12)
    assert costs["premium"].iloc[-1] == approx(tariff["commercial_premium"].sum(), rel=1e-12)


@given(books(), policies())
def test_row_order_and_text_type_change_no_rate_and_no_warning(book, policy):
    forwards = commercial_rates(book, policy)
    backwards = commercial_rates(book[::-1].astype({"contract_id": "category"}), policy)
    assert backwards.tariff["commercial_rate"].tolist()[::-1] == approx(
        forwards.tariff["commercial_rate"].tolist(), rel=1e-9
    )
    assert backwards.warnings == forwards.warnings
