"""The whole run in one call."""

import io
import pickle
import tomllib
from datetime import date

import pandas as pd
import pytest

from comptariff import InputError, run_tariff
from comptariff.run.graph import WRITER
from resources.project.folder import Project
from resources.project.settings import Settings
from resources.publishing.versions import find_version


@pytest.fixture(scope="module")
def result(demo):
    labels = {"nace_class": "str", "nace_group": "str"}
    inputs = {path.stem: pd.read_csv(path, dtype=labels) for path in (demo / "inputs").iterdir()}
    return run_tariff(inputs, settings=tomllib.loads((demo / "tariff.toml").read_text()))


@pytest.fixture
def exposure():
    return pd.DataFrame(
        {
            "contract_id": ["A", "B", "A", "B"],
            "accident_year": [2024, 2024, 2025, 2025],
            "payroll": [1000.0, 3000.0, 1000.0, 3000.0],
            "losses": [10.0, 30.0, 20.0, 100.0],
        }
    )


def test_every_table_and_figure_equals_the_commands(demo, result):
    with find_version(Project(demo)).open() as published:
        for name in WRITER.keys() - {"input_files"}:
            pd.testing.assert_frame_equal(result.table(name), published.read(name), obj=name)
        assert result.figures == published.results().figures
        # pandas has read the NACE codes as numbers.
        lost_zeros = [text for text in result.warnings if '"nace_code"' in text]
        assert result.warnings == lost_zeros + published.results().all_warnings


def test_new_risks_get_the_commands_prices_in_the_callers_frame(cli, demo, result, tmp_path):
    risks = pd.read_csv(demo / "inputs" / "exposure.csv").dropna().tail(20)
    risks.to_csv(tmp_path / "risks.csv", index=False)
    expected = pd.read_csv(io.StringIO(cli("price", tmp_path / "risks.csv", "--project", demo).out))
    priced = pickle.loads(pickle.dumps(result)).price(risks)
    pd.testing.assert_frame_equal(priced[risks.columns], risks)
    assert list(priced["commercial_rate"]) == pytest.approx(list(expected["commercial_rate"]))


def test_demo_has_the_settings_that_init_writes(demo):
    written = tomllib.loads((demo / "tariff.toml").read_text())
    for name, advised in Settings.recommended().items():
        assert advised.keys() <= written[name].keys()


@pytest.mark.parametrize("as_of", ["2024Q4", date(2024, 12, 31), pd.Timestamp("2024-12-31")])
def test_earlier_quarter_sees_only_its_own_rows(exposure, as_of):
    result = run_tariff({"exposure": exposure.set_index("contract_id")}, as_of)
    assert result.summary["level"] == pytest.approx(40 / 4000)
    assert "1.0000% of payroll" in repr(result)


def test_users_text_stays_text_in_a_notebook(exposure):
    nace = pd.DataFrame({"nace_code": ["01110"]})
    claims = exposure.assign(claim_id=list("1234"), paid=exposure["losses"], **{"<b>": 1})
    result = run_tariff(
        {"exposure": exposure.drop(columns="losses"), "claims": claims, "nace": nace}
    )
    assert "&lt;b&gt;" in result._repr_html_()
    assert "<b>" not in result._repr_html_()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            lambda e: {"inputs": {"exposure": e.assign(payroll=[1, "12.O5", 3, 4])}},
            'exposure, row 2, column "payroll": "12.O5" is not a number',
        ),
        (lambda e: {"inputs": {"exposure": e.drop(columns="payroll")}}, 'no column "payroll"'),
        (lambda e: {"inputs": {"exposure": e, "claim": e}}, 'Did you mean "claims"'),
        (lambda e: {"inputs": {"exposure": "exposure.csv"}}, "give a pandas DataFrame"),
        (lambda e: {"inputs": e}, "give a dict"),
        (lambda e: {"inputs": {}}, "no exposure rows"),
        (lambda e: {"as_of": "2025-11-30"}, "not a quarter end"),
        (lambda e: {"settings": {"commercial": {"proft": 0.1}}}, 'Did you mean "profit"'),
    ],
)
def test_bad_frames_get_the_errors_of_bad_files(exposure, change, message):
    with pytest.raises(InputError, match=message):
        run_tariff(**{"inputs": {"exposure": exposure}, **change(exposure)})
