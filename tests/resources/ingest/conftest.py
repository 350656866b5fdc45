import pandas as pd
import pytest

from benchmarks.book_shapes import ShapedBook
from comptariff.simulator import simulate_book
from resources.ingest.staging import stage_inputs
from resources.project.settings import settings_of

QUICK = {
    "reserves": {"table": "best_estimate"},
    "model": {"validation": False, "tweedie_power": 1.6},
    "large_claims": {"threshold": 50_000},
}


def for_pricing(simulated):
    """A simulated book without the inputs that move no rate."""
    left_out = ("market", "quotes", "postcodes")
    inputs = {name: rows for name, rows in simulated.inputs.items() if name not in left_out}
    inputs["exposure"] = inputs["exposure"].drop(columns="broker_id")
    return ShapedBook(inputs, QUICK)


@pytest.fixture(scope="session")
def simulated():
    return simulate_book(employers=700, years=4, frequency=1.5)


@pytest.fixture(scope="session")
def book(simulated):
    return for_pricing(simulated)


@pytest.fixture
def standard(tmp_path):
    """Stages CSV texts, named as their files. Gives the inputs' frames, and what was said."""

    def stage(settings=None, **texts):
        folder = tmp_path / str(len(list(tmp_path.iterdir()))) / "inputs"
        folder.mkdir(parents=True)
        texts.setdefault("exposure", "contract_id,accident_year,payroll\nA,2024,100")
        for name, text in texts.items():
            lines = [line.strip() for line in text.strip().splitlines()]
            (folder / f"{name}.csv").write_text("\n".join(lines) + "\n")
        chosen = settings_of(settings or {})
        staged = stage_inputs(folder, folder.parent / "rows", chosen.inputs, chosen.columns)
        rows = {
            name: pd.read_parquet(folder.parent / "rows" / f"{name}.parquet")
            for name in staged.inputs
        }
        return rows | {
            "said": " ".join([*staged.warnings, *staged.understood]),
            "doubts": staged.doubts,
        }

    return stage
