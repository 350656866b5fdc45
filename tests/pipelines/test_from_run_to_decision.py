"""The whole story: run, try, adjust, approve, price, withdraw, monitor and reproduce."""

import io
import json
import shutil
from datetime import date

import numpy as np
import pandas as pd
import pytest

from comptariff import simulate_book
from tests.projects import add_settings, published, published_folders, released_project

pytestmark = pytest.mark.usefixtures("quick")

ADJUSTMENT = """
[[adjustments]]
factor = "category"
level = "worker"
multiplier = 1.1
reason = "A court ruling widens the cover."

[publishing]
require_approval = true
"""


def simulated_project(folder):
    """Laid out as `released_project` is, with nothing published."""
    book = simulate_book(employers=300, years=2)
    book.write(folder / "later")
    book.known_at(date(2024, 12, 31)).write(folder)
    (folder / "later" / "inputs").rename(folder / "later_inputs")
    exposure = book.inputs["exposure"].query("accident_year == 2024")
    exposure.head(30).to_csv(folder / "risks.csv", index=False)
    return folder


def contents(project):
    kept = [project / "tariff.toml", *project.glob("outputs/*/*/*"), *project.glob("warehouse/*")]
    return {path: path.read_bytes() for path in kept}


@pytest.mark.parametrize("start", [simulated_project, released_project])
def test_from_a_run_to_a_decision_and_a_year_on(cli, tmp_path, start):
    project = start(tmp_path)

    def do(*arguments, status=0):
        done = cli(*arguments, "--project", project)
        assert done.status == status, done.out + done.err
        return done

    def quoted(*options):
        done = do("price", project / "risks.csv", *options)
        return pd.read_csv(io.StringIO(done.out)), done.err

    if start is simulated_project:
        do("run")
    else:
        assert "In force      2024Q4 v1" in do("status").out
        assert "every file is as published" in do("verify").out
        assert "The release differs" in cli("reproduce", "2024Q4/v1", "--project", project).out
    first, _ = quoted()

    # A draft moves the rates by what it tries, and leaves the project as it was.
    before = contents(project)
    tried = do("try", "dearer", "--set", "commercial.profit=0.05")
    assert "[commercial] profit went from 0.03 to 0.05." in tried.out
    dearer = quoted("--draft", "dearer")[0]["commercial_rate"]
    if start is simulated_project:
        assert "Steps computed: tariff, impact_segments." in tried.err
        assert np.allclose(dearer / first["commercial_rate"], 0.75 / 0.73)
    assert contents(project) == before

    # The committee adjusts. Until it approves, there is nothing to quote from.
    add_settings(project, ADJUSTMENT)
    assert 'The adjustment of category "worker" by × 1.1 was added.' in do("status").out
    assert "2024Q4 v2 is not approved" in do("run").err
    assert "No tariff is in force" in do("price", project / "risks.csv", status=2).err
    assert "2024Q4 v2 is not approved" in do("export", "tariff").err
    worker = published(project, "tariff").query("category == 'worker'")["contract_id"].iloc[0]
    assert "Reason: A court ruling widens the cover." in do("explain", worker).out

    before = contents(project)
    do("approve", "2024Q4/v1", "--by", "Pricing committee")
    assert quoted()[0].equals(first)
    do("approve", "2024Q4/v2", "--by", "Pricing committee")
    adjusted, said = quoted()
    assert "from 2024Q4 v2" in said
    rise = np.where(first["category"] == "worker", 1.1, 1)
    assert np.allclose(adjusted["commercial_rate"] / dearer, rise * 0.73 / 0.75)

    do("withdraw", "2024Q4/v2", "--reason", "The ruling was overturned.")
    assert quoted()[0].equals(first)
    assert contents(project) == before
    lines = (project / "outputs" / "record.jsonl").read_text().splitlines()
    assert [(entry["action"], entry["version"]) for entry in map(json.loads, lines)] == [
        *[("published", 1), ("published", 2)],
        *[("approved", 1), ("approved", 2), ("withdrawn", 2)],
    ]

    # A year on, the tariff that stood is compared with what has happened.
    shutil.copytree(project / "later_inputs", project / "inputs", dirs_exist_ok=True)
    assert 'Edited: "inputs/' in do("status").out
    do("run")
    totals = published(project, "monitoring").query("factor == 'total'").set_index("measure")
    assert set(totals["tariff"]) == {"2024Q4 v1"}
    since = published(project, "loss_experience").query("accident_year == 2025")
    assert totals.loc["claims", "actual"] == pytest.approx(since["claims"].sum())
    # At that tariff's own threshold of 250,000, indexed by 2%.
    claims = published(project, "capped_claims").query("accident_year == 2025")
    insured = claims["incurred"][claims["contract_id"].isin(since["contract_id"])]
    assert totals.loc["losses", "actual"] == pytest.approx(insured.clip(upper=255_000).sum())
    assert not totals["marked"].any()
    priced = set(published(project, "tariff", published_folders(project)[0])["contract_id"])
    lapsed = published(project, "monitoring_lapses")["lapsed"].sum()
    assert lapsed == len(priced - set(since["contract_id"]))

    # An auditor needs the folder and nothing else.
    do("verify")
    handed_over = shutil.copytree(published_folders(project)[-1], tmp_path / "audit")
    for part in ("inputs", "warehouse", "outputs"):
        shutil.rmtree(project / part)
    again = cli("reproduce", handed_over)
    assert again.status == 0, again.err
    assert "Reproduced 2025Q4 v1" in again.out
    assert "release differs" not in again.out
