"""`try` and `drafts`, on a project with two versions."""

import io
import shutil

import pandas as pd
import pytest

from resources.project.folder import Project
from resources.project.overrides import changed_settings
from tests.projects import published, published_folders, write_year


def table(small, name, draft):
    return pd.read_csv(io.StringIO(small.do("export", name, "--draft", draft).out))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["../x"], "cannot name a draft"),
        ([".hidden"], "cannot name a draft"),
        (["a\\b"], "cannot name a draft"),
        (["a", "--set", "commercial.proft=0.05"], 'no such setting. Did you mean "profit"'),
        (["a", "--set", "profit=0.05"], r"It belongs under \[commercial\]"),
        (["a", "--set", "commercial.profit=high"], "--set, .*must be a valid number"),
        (["a", "--set", "commercial.minimum_premium=true"], "not true or false"),
        (["a", "--set", "commercial.profit"], "write it as in"),
        (["a", "--set", "commercial=3"], "--set, commercial: must be"),
        (["a", "--set", "commercial.expenses.more=3"], "not a table of settings"),
        (["a", "--set", "level.trend=0", "--set", "level.trend=0.1"], "given twice"),
        (["a", "--unset", "commercial.profit"], "does not set it"),
        (["a", "--set", "model.factors=[colour]"], "colour"),
    ],
)
def test_wrong_draft_is_refused_and_leaves_nothing(small, arguments, message):
    small.refuses(message, "try", *arguments)
    assert not list(small.path.glob("drafts/*"))


def test_values_are_read_as_in_the_file_with_or_without_quotes(small):
    entry = '[{factor="contract_id", level="C1", multiplier=0.9, reason="a=b"}]'
    sets = ["model.method=glm", "model.factors=[zone, category]", f"adjustments={entry}"]
    settings = changed_settings(Project(small.path), sets, ["commercial.expenses"])
    assert (settings.model.method, settings.model.factors) == ("glm", ("zone", "category"))
    assert (settings.adjustments[0].reason, settings.commercial.expenses) == ("a=b", 0)


def test_drafts_are_listed_compared_reported_on_and_deleted(small):
    small.do("try", "lean", "--set", "commercial.expenses=0")
    tried = small.do("try", "rich", "--set", "commercial.expenses=0.6")
    assert "Steps computed: tariff, impact_segments." in tried.err
    assert "The largest losers" in tried.out
    assert "commercial.expenses=0.6" in small.do("drafts").out
    compared = small.do("drafts", "compare").out.splitlines()
    # The published expenses are 20%.
    assert next(line for line in compared if "against 2025Q4 v2" in line).split()[-2:] == [
        "-20.00%",
        "+100.00%",
    ]
    assert "(+100.00%)" in small.do("diff", "--draft", "rich").out
    assert "(+150.00%)" in small.do("diff", "--draft", "lean", "--draft", "rich").out
    assert "draft rich" in small.do("explain", "C1", "--draft", "rich").out

    assert small.do("drafts", "report", "rich").status == 0
    assert "Draft rich" in (small.path / "drafts" / "rich.html").read_text()
    assert "Replaced draft rich" in small.do("try", "rich").out
    assert sorted(p.name for p in small.path.glob("drafts/*")) == ["lean.duckdb", "rich.duckdb"]
    small.do("drafts", "delete", "rich")
    small.refuses('There is no draft "rich"', "export", "tariff", "--draft", "rich")
    small.refuses("Give one of them", "export", "tariff", "--draft", "lean", "--version", 1)


def test_draft_prices_the_present_files_and_loads_nothing(small):
    write_year(small.path, 2025, more_losses=5000)
    warehouse = (small.path / "warehouse" / "tariff.duckdb").read_bytes()
    assert "The exposure input changed in 2025" in small.do("try", "fresh").out
    gained = table(small, "exposure", "fresh")["losses"].sum()
    assert gained == published(small.path, "exposure")["losses"].sum() + 12 * 5000
    # So the sensor for new files still finds them unloaded.
    assert (small.path / "warehouse" / "tariff.duckdb").read_bytes() == warehouse


def test_draft_needs_no_earlier_run_and_may_read_the_files_otherwise(small):
    for part in ("outputs", "warehouse"):
        shutil.rmtree(small.path / part)
    for path in small.path.glob("inputs/exposure/*"):
        path.write_text(path.read_text().replace("payroll", "Loon"))
    done = small.do("try", "first", "--set", "columns.exposure.payroll=Loon")
    assert done.status == 0, done.err
    assert table(small, "tariff", "first")["payroll"].sum() == 7_800_000
    assert small.do("price", small.risks, "--draft", "first").status == 0
    assert not {"outputs", "warehouse"} & {path.name for path in small.path.iterdir()}


def test_draft_whose_base_is_gone_says_so(small):
    small.do("try", "idea", "--set", "commercial.profit=0.1")
    shutil.rmtree(published_folders(small.path)[-1])
    small.refuses("rests on 2025Q4 v2", "export", "tariff", "--draft", "idea")
