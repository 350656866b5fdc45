"""What the Dagster UI has to show after a run from the command line."""

import tomllib
from collections import defaultdict
from datetime import date

import dagster as dg
import pytest

from assets.quarterly import ASSETS
from comptariff import run_tariff, simulate_book
from comptariff.run.graph import STEPS, WRITER
from comptariff.run.reads import Delivery, EarlierTariffs, FigureOf
from comptariff.run.step import Step
from pipelines.definitions import build_definitions
from resources.project.folder import Project
from resources.publishing.versions import versions
from resources.running.outside import earlier_tariffs
from tests.projects import published, published_folders
from warehouse.catalogue import PUBLISHED, RESULTS
from warehouse.checks import checks_of
from warehouse.tables.inputs import INPUTS
from warehouse.tables.run import BY_STEP


@pytest.fixture(scope="module")
def instance(demo):
    with dg.DagsterInstance.from_config(str(demo / ".comptariff" / "dagster")) as opened:
        yield opened


def shown(instance, name):
    event = instance.get_latest_materialization_event(dg.AssetKey(name))
    return {key: entry.value for key, entry in event.asset_materialization.metadata.items()}


def test_every_result_table_has_one_step_that_writes_it():
    written = [name for step in STEPS for name in step.writes]
    assert sorted([*written, *(table.name for table in BY_STEP)]) == sorted(RESULTS)


def test_every_source_of_a_column_is_a_column():
    sources = {s for table in RESULTS.values() for column in table.columns for s in column.sources}
    columns = {f"{name}.{column}" for name, table in PUBLISHED.items() for column in table.names}
    assert sources - columns == set()


def test_tariff_descends_from_the_input_files(demo):
    graph = build_definitions(demo).resolve_asset_graph()
    upstream = dg.AssetSelection.assets("tariff").upstream(include_self=False)
    assert dg.AssetKey(["files", "claims"]) in upstream.resolve(graph, allow_missing=True) | {
        parent for key in upstream.resolve(graph) for parent in graph.get(key).parent_keys
    }
    assert all(node.description for node in graph.asset_nodes)
    lineage = graph.get(dg.AssetKey("tariff")).metadata["dagster/column_lineage"]
    modifier = dg.TableColumnDep(dg.AssetKey("experience_rating"), "modifier")
    assert modifier in getattr(lineage, "value", lineage).deps_by_column["modifier"]


class Watched:
    """A step's table, which tells when it is used."""

    def __init__(self, rows, tell):
        self.rows, self.tell = rows, tell

    def __getattr__(self, name):
        self.tell()
        return getattr(self.rows, name)

    def __bool__(self):
        return self.count > 0


def test_each_assets_parents_are_exactly_what_its_step_reads(demo, monkeypatch):
    """The reads are seen in real runs: one with claims, and one with annual losses."""
    seen, run = defaultdict(set), Step.run

    def watched(step, supply):
        def noted(read):
            if isinstance(read, str):
                return Watched(supply(read), lambda: seen[step].add(read))
            if isinstance(read, FigureOf):
                seen[step].add(read.step)
            if read is EarlierTariffs:
                return earlier_tariffs(versions(Project(demo)), date.max).load()
            seen[step].update(INPUTS if read is Delivery else ())
            return supply(read)

        return run(step, noted)

    monkeypatch.setattr(Step, "run", watched)
    book = simulate_book(employers=500, years=4)
    settings = tomllib.loads((demo / "tariff.toml").read_text())
    run_tariff(
        {"exposure": book.inputs["exposure"].assign(losses=100)},
        None,
        {"large_claims": {"threshold": 90}},
    )
    settings["large_claims"]["vary_by"] = "risk_level"
    run_tariff({k: v for k, v in book.inputs.items() if k != "market"}, None, settings)

    graph = build_definitions(demo).resolve_asset_graph()
    parents = {n.key.path[-1]: {key.path[-1] for key in n.parent_keys} for n in graph.asset_nodes}
    for step in STEPS:
        read = {WRITER[name].name if name in WRITER else name for name in seen[step]}
        gate = {"known_inputs"} - {step.name} if read & set(INPUTS) else set()
        assert parents[step.name] == read | gate, step.name
    assert {"best_estimates", "curve", "mortality"} <= parents["triangles"]
    assert {"zones", "nace", "postcodes"} <= parents["tariff"]
    assert parents["published_tariff"] == {*INPUTS, *(step.name for step in STEPS)}


def test_every_step_is_an_asset_in_the_order_of_the_run_with_its_checks():
    listed = {asset.key.path[-1]: {key.name for key in asset.check_keys} for asset in ASSETS}
    checks = {step.name: {check.name for check in checks_of(step.name)} for step in STEPS}
    assert list(listed.items()) == [*checks.items(), ("published_tariff", set())]


def test_materializations_show_counts_figures_plots_and_the_report(demo, instance):
    tariff = published(demo, "tariff")
    assert shown(instance, "tariff")["dagster/row_count"] == len(tariff)
    assert shown(instance, "tariff")["payroll"] == pytest.approx(tariff["payroll"].sum())
    charted = ["best_estimates", "link_ratios", "level_walk", "impact_segments", "validation"]
    for asset in [*charted, "broker_scores"]:
        assert shown(instance, asset)["plot"].startswith("![plot](data:image/"), asset
    report = published_folders(demo)[0] / "report.html"
    assert shown(instance, "published_tariff")["report"] == report.as_uri()
