from dataclasses import replace

import pandas as pd
import pytest

from comptariff import claim_layers, rate_experience, run_tariff
from comptariff.rating.layered.account import account_for_modifier
from tests.comptariff.rating.layered.claim_books import claim_book
from tests.projects import figure, published


@pytest.fixture(scope="module")
def contract(demo):
    rows = published(demo, "experience_rating").query("in_force and years == 8")
    return rows.iloc[(rows["credibility"] - 0.6).abs().argmin()]


def test_explain_accounts_for_the_modifier_claim_by_claim(demo, cli, contract):
    name = contract["contract_id"]
    account = cli("explain", name, "--project", demo, "--json").json["modifier"]
    rows = pd.DataFrame(account["rows"])
    assert 1 + rows["effect"].sum() == pytest.approx(contract["indicated_modifier"], rel=1e-9)
    assert rows["weight"].sum() == pytest.approx(contract["credibility"])
    assert (rows["weight"] >= 0).all()
    claims = published(demo, "capped_claims").query("contract_id == @name and capped > 0")
    assert rows.query("layer == 'count'")["seen"].sum() == pytest.approx(len(claims))
    small, grave = account["one_more"]
    assert contract["modifier"] < small["modifier"] < grave["modifier"]

    history, layers = published(demo, "expected_losses"), published(demo, "claim_layers")
    row = history.query("contract_id == @name").index[-1]
    history.loc[row, ["layer_count", "layer_primary", "layer_middle", "losses"]] += [
        1,
        *[small["amount"]] * 3,
    ]
    power = figure(demo, "relativities", "power")
    again = rate_experience(history, power, layers=layers).contracts.set_index("contract_id")
    assert again.loc[name, "modifier"] == pytest.approx(small["modifier"], rel=2e-3)

    shown = cli("explain", name, "--project", demo).out
    assert f"It had {len(claims)}, with losses of" in shown
    assert "One more grave claim of 250,000 in 2025" in shown


@pytest.mark.parametrize(
    ("counted", "settings"),
    [
        (True, {"model": {"method": "layered"}, "experience": {"max_modifier": 1.5, "years": 4}}),
        (False, {"model": {"method": "layered"}}),
        (False, {"model": {"method": "glmm"}}),
    ],
)
def test_a_modifier_from_annual_losses_is_accounted_for(counted, settings):
    exposure, claims = claim_book(300, fading=1.0, employer=0.8)
    totals = claim_layers(exposure, claims).rows
    exposure = exposure.drop(columns="true").assign(losses=totals["losses"].round(2))
    if counted:
        exposure["claim_count"] = totals["count"].astype(int)
    settings["model"]["validation"] = False
    run = run_tariff({"exposure": exposure}, settings=settings)
    contract = run.table("experience_rating").nlargest(1, "indicated_modifier").iloc[0]
    history = run.table("expected_losses").query("contract_id == @contract.contract_id")
    account = account_for_modifier(contract, history, run.results)
    assert 1 + account.rows["effect"].sum() == pytest.approx(contract["indicated_modifier"])
    assert set(account.rows["layer"]) == ({"count", "losses"} if counted else {"losses"})
    assert ("A bound then holds this one at 1.500" in " ".join(account.sentences)) == counted
    assert (account.one_more["modifier"] >= contract["modifier"]).all()


def test_a_tariff_without_the_table_of_covariances_is_accounted_for():
    exposure, claims = claim_book(100, employer=0.8)
    losses = claim_layers(exposure, claims).rows["losses"].round(2)
    settings = {"model": {"large_accounts": False, "validation": False}}
    run = run_tariff({"exposure": exposure.assign(losses=losses)}, settings=settings)
    # The first release stored no such table.
    older = replace(run.results, table=lambda n: run.table(n)[: 0 if "covar" in n else None])
    contract = run.table("experience_rating").nlargest(1, "modifier").iloc[0]
    history = run.table("expected_losses").query("contract_id == @contract.contract_id")
    effects = account_for_modifier(contract, history, older).rows["effect"]
    assert 1 < 1 + effects.sum() == pytest.approx(contract["indicated_modifier"])
