"""Sums of columns, categories, lines, recodes and units, against hand calculations."""

import pandas as pd
import pytest

from comptariff import InputError, run_tariff

PARTS = {"columns": {"claims": {"paid": ["medical", "lost_wages"]}}}
CLAIMS = "claim_id,contract_id,accident_year"
RECODES = "column,from,to,until_year"


def pairs(rows, label, amount="payroll"):
    return list(zip(rows[label], rows[amount].astype(float), strict=True))


def test_parts_of_an_amount_add_up_and_a_file_may_have_the_whole(standard):
    found = standard(
        PARTS,
        claims=f"{CLAIMS},medical,Lost wages\n1,A,2024,10.5,20\n2,A,2024,,7",
        claims_2=f"{CLAIMS},paid\n3,A,2024,4",
    )
    assert pairs(found["claims"], "claim_id", "paid") == [("1", 30.5), ("2", 7), ("3", 4)]


@pytest.mark.parametrize(
    ("settings", "claims", "message"),
    [
        (PARTS, f"{CLAIMS},medical\n1,A,2024,1", 'no column "lost_wages", which is a part of paid'),
        (
            PARTS,
            f"{CLAIMS},medical,lost_wages\n1,A,2024,,",
            '"medical . lost_wages": all are blank',
        ),
        ({}, f"{CLAIMS},paid_a,paid_b\n1,A,2024,1,2", r'paid = \["paid_a", "paid_b"\]'),
        (
            {"columns": {"claims": {"sex": ["a", "b"]}}},
            f"{CLAIMS},paid\n1,A,2024,1",
            "only amounts",
        ),
        ({"columns": {"claims": {"paid": ["a", "A"]}}}, f"{CLAIMS},a\n1,A,2024,1", "columns once"),
    ],
)
def test_sum_that_would_lose_or_double_money_is_refused(standard, settings, claims, message):
    with pytest.raises(InputError, match=message):
        standard(settings, claims=claims)


def test_payroll_in_a_column_for_each_category_reads_without_settings(standard):
    text = "contract_id,accident_year,payroll_worker,Payroll bedienden,premium\n"
    text += "A,2024,300,100,8\nB,2024,,50,1"
    rows = standard(exposure=text)["exposure"]
    assert pairs(rows, "category") == [("worker", 300), ("employee", 100), ("employee", 50)]
    assert rows["premium"].astype(float).tolist() == [6, 2, 1]


def test_payroll_column_of_an_undeclared_category_is_not_left_out(standard):
    text = "contract_id,accident_year,payroll_worker,payroll_employee,payroll_student\nA,2024,3,2,1"
    with pytest.raises(InputError, match="are parts of it"):
        standard(exposure=text)
    declared = {"inputs": {"categories": ["worker", "employee", "student"]}}
    assert pairs(standard(declared, exposure=text)["exposure"], "category")[-1] == ("student", 1)


def test_code_that_changes_its_meaning_is_recoded_until_its_year_only(standard):
    found = standard(
        exposure="""contract_id,accident_year,payroll,nace_code
            A,2024,1,62.010
            B,2024,1,62.100
            C,2024,1,41.201
            A,2025,1,62.100""",
        nace="nace_code,risk_level\n62100,1\n62900,2",
        recodes=f"{RECODES}\nnace_code,62.010,62.100,2024\nnace_code,62100,62900,2024",
    )
    assert found["exposure"]["nace_code"].tolist() == ["62100", "62900", "41201", "62100"]
    assert found["nace"]["nace_code"].tolist() == ["62100", "62900"]
    assert 'in 2 rows of exposure. Not recoded, for want of a rule: "41201"' in found["said"]


def test_contract_that_was_renumbered_twice_follows_its_years(standard):
    found = standard(
        exposure="contract_id,accident_year,payroll\nA,2021,1\nB,2023,2\nC,2025,3\nA,2025,4",
        recodes=f"{RECODES}\ncontract_id,A,B,2022\ncontract_id,B,C,2024",
    )
    assert pairs(found["exposure"], "contract_id") == [("C", 1), ("C", 2), ("C", 3), ("A", 4)]


def test_merged_contracts_add_up_under_the_survivors_activity(standard):
    found = standard(
        exposure="contract_id,accident_year,payroll,nace_code\nOLD,2024,900,41201\nA,2024,100,62010",
        recodes=f"{RECODES}\ncontract_id,OLD,A,",
    )
    assert pairs(found["exposure"], "nace_code") == [("62010", 1000)]


def test_year_that_comes_again_under_new_numbers_counts_once(standard):
    old = "contract_id,accident_year,payroll\nOLD,2024,100"
    found = standard(exposure_2=old, recodes=f"{RECODES}\ncontract_id,OLD,A,")
    assert pairs(found["exposure"], "contract_id") == [("A", 100)]


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("sex,1,male,", 'line 3, column "sex": "2" is not "male" or "female"'),
        ("contract,A,B,", 'no input has a column "contract". Did you mean "contract_id"'),
        ("paid,1,2,", "holds no codes"),
        ("sex,1,male,\nsex,1,female,\nsex,2,female,", '"female" conflicts with "male"'),
    ],
)
def test_recodes_that_leave_a_doubt_are_refused(standard, rule, message):
    claims = f"{CLAIMS},paid,sex\n1,A,2024,1,1\n2,A,2024,1,2"
    with pytest.raises(InputError, match=message):
        standard(claims=claims, recodes=f"{RECODES}\n{rule}")


@pytest.fixture(scope="module")
def two_activities():
    """Builders lose 3% of payroll and offices 1%. Contract M has both, and a claim on neither."""
    codes = {"B": "41201", "O": "62010"}
    lines = [(f"{kind}{n}", code) for kind, code in codes.items() for n in range(3)]
    lines += [("M", code) for code in codes.values()]
    exposure = pd.DataFrame(lines, columns=["contract_id", "nace_code"])
    exposure = exposure.merge(pd.DataFrame({"accident_year": [2024, 2025]}), how="cross")
    claims = exposure.assign(paid=exposure["nace_code"].map({"41201": 3000, "62010": 1000}))
    claims.loc[len(claims)] = ["M", None, 2025, 400]
    recodes = [("category", "7", "crew", None), ("nace_code", "45211", "41201", 2007)]
    recodes += [("nace_code", "62010", "41201", 2007)]
    inputs = {
        "exposure": exposure.assign(fte=2.5, category="7"),
        "claims": claims.reset_index(names="claim_id"),
        "recodes": pd.DataFrame(recodes, columns=RECODES.split(",")),
    }
    settings = {
        "columns": {"exposure": {"payroll": "fte"}},
        "inputs": {"categories": ["crew"], "exposure": {"lines": ["nace_code"], "unit": "FTE"}},
        "model": {"method": "glm", "factors": ["nace_code"], "hierarchy": [], "tweedie_power": 1.5},
        "large_claims": {"threshold": 10_000},
    }
    return run_tariff(inputs, None, settings)


def test_each_line_has_its_own_rate_and_the_contract_one_modifier(two_activities):
    own = two_activities.table("tariff").query("contract_id == 'M'").set_index("nace_code")
    assert own["a_priori_rate"]["41201"] / own["a_priori_rate"]["62010"] == pytest.approx(
        3, rel=0.03
    )
    assert own["modifier"].nunique() == 1
    losses = two_activities.table("loss_experience").query("contract_id == 'M'")["losses"].tolist()
    assert losses[:2] == [3000, 1000]
    assert sum(losses[2:]) == pytest.approx(4400)
    assert 3200 < losses[2] < 3300, "between a share by payroll and one by the true rates"


def test_price_recodes_a_retired_code_and_leaves_one_that_is_in_use(two_activities):
    risks = pd.DataFrame({"nace_code": ["41201", "45211", "62010"], "category": "7", "fte": 1})
    with pytest.warns(UserWarning, match="recodes translate"):
        builder, retired, office = two_activities.price(risks)["a_priori_rate"]
    assert builder == retired > 2 * office


def test_rate_in_another_unit_is_not_shown_as_a_percentage(two_activities):
    # 32,400 of losses on 40 full-time equivalents.
    assert "810.00 per FTE" in repr(two_activities)
    assert "payroll" not in dict(two_activities.results.headlines)["Contracts"]


def test_ultimate_losses_are_not_developed_and_keep_their_claim_count():
    rows = [(f"C{n}", 2025, 1000, 10 * n, n) for n in range(1, 5)]
    columns = ["contract_id", "accident_year", "payroll", "losses", "claim_count"]
    inputs = {
        "exposure": pd.DataFrame(rows, columns=columns),
        "benchmark": pd.DataFrame({"age": [12], "link_ratio": [1.5]}),
    }
    settings = {"development": {"already_ultimate": True}, "model": {"factors": []}}
    run = run_tariff(inputs, None, settings)
    assert run.summary["level"] == pytest.approx(100 / 4000)
    assert run.table("loss_experience")["claims"].tolist() == [1, 2, 3, 4]
    assert not any("undeveloped" in warning for warning in run.warnings)
