"""The two real books of examples/."""

import shutil

import numpy as np
import pandas as pd
import pytest
from statsmodels.genmod.families import Tweedie

from tests.projects import example, published

pytestmark = pytest.mark.usefixtures("quick")


def test_klugman_year_7_has_at_most_0_120_of_a_flat_rates_deviance(cli, public_data, tmp_path):
    book = pd.read_csv(public_data("klugman_workers_comp.csv"), dtype={"CL": "str"})
    project = example("klugman", tmp_path)
    book[book["YR"] <= 6].to_csv(project / "inputs" / "exposure.csv", index=False)
    done = cli("run", "--project", project)
    assert done.status == 0, done.err
    assert "best_estimates: There is no claims input" in done.out

    year_7 = book[(book["YR"] == 7) & (book["PR"] > 0)]
    rates = published(project, "tariff").set_index("contract_id")["pure_rate"][year_7["CL"]]
    payroll, losses = year_7["PR"].to_numpy(float), year_7["LOSS"].to_numpy(float)

    def deviance(rates):
        matched = rates * losses.sum() / (rates * payroll).sum()
        return Tweedie(var_power=1.5).deviance(losses / payroll, matched, var_weights=payroll)

    assert deviance(rates.to_numpy()) / deviance(np.ones(len(rates))) <= 0.120


def test_bemtpl97_runs_on_one_year_with_a_postcode_hierarchy(cli, public_data, tmp_path):
    project = example("bemtpl97", tmp_path)
    shutil.copy(public_data("bemtpl97.parquet"), project / "inputs" / "exposure.parquet")
    shutil.copy(public_data("be_postcodes.csv"), project / "inputs" / "postcodes.csv")
    done = cli("run", "--project", project)
    assert done.status == 0, done.err

    book, tariff = pd.read_parquet(public_data("bemtpl97.parquet")), published(project, "tariff")
    assert len(tariff) == len(book)
    assert (tariff["modifier"] == 1).all()
    assert tariff["pure_premium"].sum() == pytest.approx(book["amount"].sum(), rel=1e-6)
    relativities = published(project, "relativities").set_index(["factor", "level"])["relativity"]
    assert relativities["arrondissement", "Arrondissement Brussel-Hoofdstad"] > 1.1
    assert relativities["ageph", "under 26"] > 1.2
    assert "caps each exposure row's annual losses" in done.err
