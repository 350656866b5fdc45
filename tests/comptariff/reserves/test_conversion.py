from datetime import date

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from comptariff.charts.reserves import reserve_chart, reserve_steps
from comptariff.development import claim_states
from comptariff.errors import InputError
from comptariff.reserves import ReserveSettings, restate_history
from comptariff.simulator import simulate_book
from warehouse.tables.reserves import BEST_ESTIMATES, RESERVE_SEGMENTS

AS_OF = date(2025, 12, 31)
BARE = {"birth_date": None, "annuity": None}


def flows(*rows):
    return pd.DataFrame(rows, columns=["accident_year", "cover", "payment_year", "amount"])


def test_incurred_is_paid_plus_case_reserve_plus_the_annuitys_value(convert, claims, by_month):
    result = convert(claims({}, {"sex": "female", "indexed": True}))
    values = 1000 * np.array([by_month(40), by_month(40, "female", growth=0.02)])
    assert result.claims["best_estimate_reserve"].tolist() == approx(values)
    assert result.claims["incurred"].tolist() == approx(110 + values)
    assert result.claims["method"].tolist() == ["claim_by_claim"] * 2
    assert result.summary["conversion_factor"] == approx(values.sum() / 40_000)
    assert result.warnings == ()
    assert set(BEST_ESTIMATES.names) == set(result.claims)
    assert set(RESERVE_SEGMENTS.names) == set(result.segments)


def test_valuing_on_the_legal_basis_gives_a_conversion_factor_of_1(convert, claims, by_month):
    stated = {"legal_reserve": 1000 * by_month(40, growth=0.02), "indexed": True}
    implied = {"annuity": None, "indexed": True, "birth_date": "1961-05-17"}
    basis = [{"rate": 0.03, "indexation": 0.02}]
    result = convert(claims(stated, implied, BARE), legal_basis=basis)
    assert result.claims["conversion_factor"].tolist() == approx([1, 1, 1], rel=1e-9)


def test_the_legal_basis_of_the_accident_date_gives_the_annuity(convert, claims, by_month):
    before = {"annuity": None, "accident_date": "2020-02-29"}
    bases = [{"since": "2020-03-01", "rate": 0.0375}, {"rate": 0.0475}]
    rows = convert(claims(before, {"annuity": None}), legal_basis=bases).claims
    annuities = [20_000 / by_month(40, spot=lambda _, r=r: r) for r in (0.0475, 0.0375)]
    assert rows["annuity"].tolist() == approx(annuities)
    assert rows["best_estimate_reserve"].tolist() == approx(np.multiply(annuities, by_month(40)))
    assert set(rows["annuity_source"]) == {"legal_reserve"}


def test_belgian_degree_rules_change_exactly_at_5_10_and_16_percent(convert, claims):
    degrees = [0.04, 0.05, 0.09, 0.15 - 0.05, 0.15, 0.16]
    frame = claims(*({"disability_degree": degree} for degree in degrees))
    rows = convert(frame.assign(annuity=None, indexed=None, wage=40_000)).claims
    assert rows["annuity"].tolist() == approx([800, 1500, 2700, 4000, 6000, 6400])
    assert rows["indexed"].tolist() == [False] * 5 + [True]


def test_the_wage_ceiling_and_keeping_small_cases_are_optional(convert, claims):
    frame = claims({"disability_degree": 0.5}, {"disability_degree": 0.19})
    frame = frame.assign(annuity=None, wage=80_000)
    ceilings = {2019: 45_000, 2021: 50_000}
    rows = convert(frame, wage_ceiling=ceilings, keep_legal_up_to=0.19).claims
    assert rows["annuity"][0] == 22_500
    assert (rows["method"][1], rows["best_estimate_reserve"][1]) == ("legal_value", 20_000)


def test_a_missing_sex_gets_the_mean_of_both_values_and_a_warning(convert, claims, by_month):
    result = convert(claims({"sex": None}))
    mean = (by_month(40) + by_month(40, "female")) / 2
    assert result.claims["annuity_factor"][0] == approx(mean)
    assert '1 claim ("C1") had no sex given' in result.warnings[0]


def test_a_birth_after_the_accident_takes_the_segments_factor(convert, claims, by_month):
    result = convert(claims({}, {"birth_date": "2021-01-01", "legal_reserve": 5000}))
    assert result.claims["method"][1] == "segment_factor"
    assert result.claims["best_estimate_reserve"][1] == approx(250 * by_month(40))
    assert '("C2") cannot be valued claim by claim: the birth date is after' in result.warnings[0]


def test_cash_flows_are_discounted_from_mid_year_and_come_before_claims(convert, claims):
    projected = flows((2020, None, 2026, 30_000), (2020, None, 2027, 20_000))
    result = convert(claims({}, BARE), cashflows=projected)
    factor = (30_000 / 1.03**0.5 + 20_000 / 1.03**1.5) / 40_000
    assert result.claims["method"].tolist() == ["claim_by_claim", "cashflow_factor"]
    assert result.claims["best_estimate_reserve"][1] == approx(20_000 * factor)


def test_at_mid_year_only_the_cash_flows_to_come_count(convert, claims):
    projected = flows((2020, None, 2025, 8000), (2020, None, 2026, 9000))
    older = projected.assign(valuation_date="2024-12-31")
    future = projected.assign(valuation_date="2025-12-31", amount=1.0)
    result = convert(claims(BARE), date(2025, 6, 30), cashflows=pd.concat([older, future]))
    assert result.summary["best_estimate_reserve"] == approx(4000 / 1.03**0.25 + 9000 / 1.03)


def test_a_segment_without_evidence_takes_the_next_coarser_one(convert, claims, by_month):
    valued = [{}, {"cover": "commute", "annuity": 2000}, {"accident_year": 2021, "annuity": 600}]
    others = [{}, {"category": "employee"}, {"cover": None}, {"accident_year": 2019}]
    result = convert(claims(*valued, *(BARE | row for row in others)))
    assert result.claims["best_estimate_reserve"][3:].tolist() == approx(
        by_month(40) * np.array([1000, 1000, 1500, 1200])
    )
    assert "3 reserve segments had too little data" in result.warnings[0]


def test_the_settings_factor_is_the_last_resort_and_without_it_the_run_stops(convert, claims):
    frame = claims({}, {"legal_reserve": None, "annuity": None})
    rows = convert(frame, mortality=None, conversion_factor=1.25).claims
    assert rows["best_estimate_reserve"].tolist() == [25_000, 0]
    assert rows["method"].tolist() == ["settings_factor", "none"]
    with pytest.raises(InputError, match=r'1 claim \("C1"\).*conversion_factor.*no mortality'):
        convert(frame, mortality=None)


def test_claims_without_annuities_need_no_curve_and_recoveries_stay_negative(convert):
    frame = pd.DataFrame({"claim_id": ["A", "B"], "accident_year": 2025, "paid": [70.0, -30.0]})
    result = convert(frame, curve=None, mortality=None)
    assert (result.claims["incurred"].tolist(), result.warnings) == ([70, -30], ())


def test_a_legal_reserve_of_zero_is_settled_and_a_blank_one_is_not(convert, claims, by_month):
    result = convert(claims({"legal_reserve": 0}, {"legal_reserve": None}))
    assert result.claims["best_estimate_reserve"].tolist() == approx([0, 1000 * by_month(40)])
    assert "read as settled" in result.warnings[0]


def test_a_monthly_annuity_given_as_yearly_is_reported(convert, claims):
    assert "monthly annuities" in convert(claims({"annuity": 1000 / 12})).warnings[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"disability_degree": 15}, "15 is not a fraction"),
        ({"annuity": -5}, 'claim "C1", column "annuity"'),
        ({"sex": "x"}, '"male" or "female"'),
        ({"birth_date": "31/12/1985"}, "is not a date"),
    ],
)
def test_an_impossible_claim_is_refused_by_name(convert, claims, change, message):
    with pytest.raises(InputError, match=message):
        convert(claims(change))


def test_simulated_annuities_get_their_true_value_in_any_row_order(convert):
    book = simulate_book(employers=1500, seed=3)
    states = claim_states(book.inputs["claims"], book.as_of)
    inputs = {name: book.inputs[name] for name in ("curve", "mortality", "cashflows")}
    table = next(name for name in inputs["mortality"]["table"].unique() if "best" in name)
    result = convert(states, table=table, **inputs)
    valued = result.claims[result.claims["method"] == "claim_by_claim"]
    truth = book.truth.annuities.set_index("claim_id")["best_estimate_reserve"]
    assert len(valued) > 100
    assert valued["best_estimate_reserve"].tolist() == approx(
        truth[valued["claim_id"]].tolist(), rel=1e-3
    )
    shuffled = convert(states.sample(frac=1, random_state=0), table=table, **inputs)
    assert (shuffled.summary, shuffled.warnings) == (result.summary, result.warnings)


def test_earlier_rows_are_restated_on_todays_curve_at_their_own_age(
    convert, claims, by_month, flat, mortality
):
    earlier = {"valuation_date": "2021-12-31", "paid": 0.0, "legal_reserve": 22_000}
    today = {"valuation_date": "2025-12-31"}
    history = claims(earlier, today, BARE | earlier, BARE | today)
    history["claim_id"] = ["A", "A", "B", "B"]
    best = convert(history.iloc[[1, 3]])
    incurred = restate_history(
        history,
        AS_OF,
        best_estimates=best.claims,
        segments=best.segments,
        curve=pd.concat([flat(0.0, "2021-12-31"), flat(0.03)]),
        mortality=mortality,
    )
    now = 1000 * by_month(40)
    assert incurred == approx([10 + 1000 * by_month(36), 110 + now, 10 + 1.1 * now, 110 + now])


def test_the_chart_walks_from_the_legal_reserve_to_the_best_estimate(convert, claims, by_month):
    segments = convert(claims({}, BARE)).segments
    assert reserve_steps(segments).tolist() == approx([1000 * by_month(40) - 20_000] * 2)
    assert all(panel.get_xlabel() or panel.get_ylabel() for panel in reserve_chart(segments).axes)


@pytest.mark.parametrize(
    ("lack", "cause"),
    [
        (lambda _: {"mortality": None}, "no mortality input"),
        (lambda _: {"curve": None}, "no curve input"),
        (lambda table: {"mortality": table[table["age"] > 45]}, "lacks the age 40"),
    ],
)
def test_an_annuity_is_not_valued_at_0_for_want_of_a_table(convert, claims, mortality, lack, cause):
    frame = claims({"legal_reserve": None})
    with pytest.raises(InputError, match=rf'\("C1"\) would be valued at 0, .*{cause}'):
        convert(frame, **lack(mortality))
    result = convert(frame, annuities_in_case_reserve=True, **lack(mortality))
    assert result.claims["incurred"].tolist() == [110]


def test_the_column_qy_is_for_women(convert, claims, mortality, by_month):
    table = mortality.pivot(index="age", columns="sex", values="qx").reset_index()
    table = table.rename(columns={"male": "qx", "female": "qy"})
    rows = convert(claims({}, {"sex": "female"}), mortality=table).claims
    assert rows["annuity_factor"].tolist() == approx([by_month(40), by_month(40, "female")])


def test_a_claim_takes_its_own_generations_table(convert, claims, mortality, by_month):
    # Those born in 1985 die as the men of the period table, and those of 1989 as its women.
    born = mortality["sex"].map({"male": 1985, "female": 1989})
    table = mortality.assign(birth_year=born, sex=None)
    frame = claims({}, {"birth_date": "1989-12-31"}, {"birth_date": "1981-12-31"})
    result = convert(frame, mortality=table)
    expected = [by_month(40), by_month(36, "female"), by_month(44)]
    assert result.claims["annuity_factor"].tolist() == approx(expected)
    assert "take the nearest" in result.warnings[0]
    with pytest.raises(InputError, match="an annuitant was born in 1960"):
        convert(claims({"birth_date": "1960-01-01"}), mortality=table)


def test_an_earlier_row_without_a_legal_reserve_needs_no_life_table(convert, claims):
    earlier = {"valuation_date": "2021-12-31", "legal_reserve": None}
    history = claims(earlier, {"valuation_date": "2025-12-31"}).assign(claim_id="A")
    best = convert(history[1:], mortality=None, conversion_factor=1)
    settings = ReserveSettings(conversion_factor=1)
    incurred = restate_history(
        history, AS_OF, settings, best_estimates=best.claims, segments=best.segments
    )
    assert incurred.tolist() == [110, 20_110]
