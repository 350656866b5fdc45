"""The settings that change which steps and tables make a price, in whole runs."""

import numpy as np
import pytest

from comptariff.simulator import simulate_book
from tests.projects import add_settings, edit_settings, figure, published

pytestmark = pytest.mark.usefixtures("quick")


def test_barred_factor_varied_loading_and_corridor_work_together(cli, tmp_path):
    book = simulate_book(employers=2500, years=5)
    book.inputs["exposure"]["Their Rate"] = 0.015
    book.write(tmp_path)
    edit_settings(tmp_path, "threshold = 250000", 'threshold = 30000\nvary_by = "category"')
    edit_settings(tmp_path, "max_increase = 0.20\nmax_decrease = 0.10", 'barred = ["wage_class"]')
    add_settings(tmp_path, 'competitor_column = "Their Rate"\ncorridor_above = 0.5')
    (tmp_path / "inputs" / "market.csv").unlink()
    done = cli("run", "--project", tmp_path)
    assert done.status == 0, done.err

    tariff = published(tmp_path, "tariff")
    assert "wage_class" not in set(published(tmp_path, "relativities")["factor"])
    assert published(tmp_path, "barred_factors")["cross_subsidy"].item() > 0
    assert set(published(tmp_path, "loading_levels")["level"]) == {"employee", "worker"}
    assert tariff["commercial_rate"].max() == pytest.approx(0.015 * 1.5)
    assert np.average(tariff["pure_rate"], weights=tariff["payroll"]) == pytest.approx(
        figure(tmp_path, "level_walk", "level"), rel=1e-12
    )
    assert (
        "large-claim loading by category"
        in cli("explain", tariff["contract_id"][0], "--project", tmp_path).out
    )
    assert len(published(tmp_path, "solvency_margins"))


def test_jewell_prices_by_industry_alone(cli, tmp_path):
    simulate_book(employers=3000, years=5).write(tmp_path)
    edit_settings(tmp_path, "[model]", '[model]\nmethod = "jewell"')
    done = cli("run", "--project", tmp_path)
    assert done.status == 0, done.err
    latest = published(tmp_path, "exposure").query("accident_year == 2025")
    rows = published(tmp_path, "tariff").merge(latest, on=["contract_id", "category"])
    assert rows["a_priori_rate"].nunique() > 1
    assert (rows.groupby(rows["nace_code"].str[:3])["a_priori_rate"].nunique() == 1).all()
