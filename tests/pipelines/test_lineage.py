"""What the Dagster UI has to show after a run from the command line."""

import dagster as dg
import pytest

from assets.steps import STEPS
from pipelines.definitions import build_definitions
from tests.projects import published, published_folders
from warehouse.catalogue import PUBLISHED, RESULTS
from warehouse.tables.run import BY_STEP


@pytest.fixture(scope="module")
def instance(demo):
    with dg.DagsterInstance.from_config(str(demo / ".comptariff" / "dagster")) as opened:
        yield opened


def shown(instance, name):
    event = instance.get_latest_materialization_event(dg.AssetKey(name))
    return {key: entry.value for key, entry in event.asset_materialization.metadata.items()}


def test_every_result_table_has_one_step_that_writes_it():
    written = [table.name for step in STEPS for table in step.tables]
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


def test_materializations_show_counts_figures_plots_and_the_report(demo, instance):
    tariff = published(demo, "tariff")
    assert shown(instance, "tariff")["dagster/row_count"] == len(tariff)
    assert shown(instance, "tariff")["payroll"] == pytest.approx(tariff["payroll"].sum())
    assert shown(instance, "broker_scores")["plot"].startswith("![plot](data:image/png")
    report = published_folders(demo)[0] / "report.html"
    assert shown(instance, "published_tariff")["report"] == report.as_uri()
