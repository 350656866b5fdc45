"""`check` refuses what a run would."""

import pytest

from tests.projects import add_settings, annual_book


@pytest.mark.parametrize(
    ("factors", "message"),
    [('["site"]', '"site" has 4,200 levels'), ('["region", "office"]', "is collinear with")],
)
def test_factors_that_cannot_be_fitted_are_refused(cli, tmp_path, factors, message):
    rows = "".join(f"C{n},2025,1000,{n % 9},S{n},R{n % 2},O{n % 2}\n" for n in range(4_200))
    (tmp_path / "inputs").mkdir()
    (tmp_path / "inputs" / "exposure.csv").write_text(
        f"contract_id,accident_year,payroll,losses,site,region,office\n{rows}"
    )
    (tmp_path / "tariff.toml").write_text(f"[model]\nfactors = {factors}\n")
    done = cli("check", "--project", tmp_path)
    assert done.status == 2
    assert message in done.err


def test_setting_that_only_a_late_step_reads_is_refused_and_nothing_is_left(cli, tmp_path):
    add_settings(annual_book(tmp_path), "[level]\ntariff_year = 2020")
    before = sorted(tmp_path.rglob("*"))
    done = cli("check", "--project", tmp_path)
    assert done.status == 2
    assert "tariff_year: 2020 ended before the valuation date" in done.err
    assert sorted(tmp_path.rglob("*")) == before
