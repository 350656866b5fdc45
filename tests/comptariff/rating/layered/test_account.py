import pandas as pd
import pytest

from comptariff import rate_experience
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
