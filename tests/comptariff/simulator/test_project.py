"""The project folder that a simulated book writes."""

import tomllib
from datetime import date

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from comptariff.commercial.settings import CommercialSettings
from comptariff.development import DevelopmentSettings
from comptariff.errors import InputError
from comptariff.large_claims.settings import LargeClaimSettings
from comptariff.level import LevelSettings
from comptariff.rating.settings import ModelSettings
from comptariff.report import ReportSettings
from comptariff.reserves.settings import ReserveSettings

SECTIONS = {
    "report": ReportSettings,
    "reserves": ReserveSettings,
    "large_claims": LargeClaimSettings,
    "model": ModelSettings,
    "development": DevelopmentSettings,
    "level": LevelSettings,
    "commercial": CommercialSettings,
}


def test_the_files_read_back_as_the_inputs(small, tmp_path):
    small.write(tmp_path / "new")
    for name, frame in small.inputs.items():
        dates = list(frame.select_dtypes("datetime"))
        read = pd.read_csv(
            tmp_path / "new" / "inputs" / f"{name}.csv",
            dtype=frame.dtypes.drop(dates).to_dict(),
            parse_dates=dates,
        )
        assert_frame_equal(read, frame, check_exact=True)


def test_the_settings_are_valid_and_say_what_is_invented(small, tmp_path):
    small.write(tmp_path)
    text = (tmp_path / "tariff.toml").read_text()
    settings = {name: SECTIONS[name](**keys) for name, keys in tomllib.loads(text).items()}
    assert [basis.rate for basis in settings["reserves"].legal_basis] == [0.0475, 0.0375]
    assert settings["commercial"].loading == pytest.approx(1 / 0.75)
    assert "simulated" in text
    assert "illustrative" in text


def test_a_later_valuation_replaces_a_simulated_project(small, tmp_path):
    small.known_at(date(2024, 12, 31)).write(tmp_path)
    small.write(tmp_path)
    assert pd.read_csv(tmp_path / "inputs" / "exposure.csv")["accident_year"].max() == 2025


@pytest.mark.parametrize("name", ["tariff.toml", "inputs/claims.csv"])
def test_somebody_elses_file_is_replaced_only_on_request(small, tmp_path, name):
    (tmp_path / "inputs").mkdir()
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match="not part of a simulated project"):
        small.write(tmp_path)
    assert (tmp_path / name).read_text() == "mine"
    small.write(tmp_path, overwrite=True)
    assert (tmp_path / name).read_text() != "mine"
