"""The whole chain on the demo and on the two real books."""

import numpy as np
import pandas as pd
import pytest

from benchmarks import model_layers
from comptariff.rating import ModelSettings, describe_risks
from comptariff.simulator import simulate_book


def test_each_layer_comes_nearer_the_demos_true_rates():
    error = model_layers.errors_against_truth(simulate_book())
    layers = ["GLM", "GLMM", "GLMM, zones", "GLMM, zones, experience"]
    assert (np.diff([1, *(error[name] for name in layers)]) < 0).all()
    assert error["GLMM"] < error["Jewell"]


def test_klugmans_year_7_is_predicted_as_well_as_by_actuar(public_data):
    assert model_layers.klugman_hold_out(public_data("klugman_workers_comp.csv")) <= 0.120


def test_bemtpl97_zones_hold_up_on_the_other_half(public_data):
    # R mgcv's surface gives 0.94 to 0.95, with Brussels 20 to 29% above average.
    found = model_layers.zone_hold_out(public_data("bemtpl97.parquet"))
    assert found["surface"] <= 0.95
    assert found["zones"] <= 0.96
    assert 1.20 <= found["Brussels"] <= 1.29


def test_bemtpl97_is_priced_from_one_year_by_arrondissement_and_postcode(public_data):
    rows, _ = model_layers.read_bemtpl(public_data("bemtpl97.parquet"))
    postcodes = pd.read_csv(public_data("be_postcodes.csv"), dtype={"postcode": "str"})
    risks = describe_risks(rows, postcodes=postcodes).frame
    settings = ModelSettings(
        factors=("coverage", "fuel", "ageph"),
        hierarchy=("arrondissement", "postcode"),
        bands={"ageph": {"cuts": (26, 35, 60)}},
    )
    model, _ = model_layers.fit(risks, settings)
    relativity = model.relativities.set_index("level")["relativity"]
    assert model.expected.sum() == pytest.approx(risks["losses"].sum())
    assert relativity["under 26"] > relativity["26 to under 35"] > 1 > relativity["60 and over"]
    top = model.relativities.query("factor == 'arrondissement'").set_index("level")["relativity"]
    assert top.idxmax() == "Arrondissement Brussel-Hoofdstad"
    assert (model_layers.modifiers(risks, model) == 1).all()
