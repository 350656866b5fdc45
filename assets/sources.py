"""The databases that inputs come from, and the step that pulls them into files."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

import dagster as dg

from assets import metadata
from assets.failures import explained
from resources.project.resource import ProjectResource
from resources.project.unattended import SourceSettings

PULLING = "pull"
"""The name of the step."""
AS_OF_TAG = "comptariff/as_of"
"""On a load: the quarter to pull, and to price once the load has succeeded."""


def source_assets(
    files: list[dg.AssetSpec], sources: Mapping[str, SourceSettings]
) -> list[dg.AssetsDefinition | dg.AssetSpec]:
    """The inputs' files. Those that have a source descend from it, and can be materialized."""
    pulled = [
        spec.replace_attributes(deps=[["sources", spec.key.path[-1]]], kinds={"parquet"})
        for spec in files
        if spec.key.path[-1] in sources
    ]
    if not pulled:
        return list(files)

    @dg.multi_asset(name=PULLING, specs=pulled, can_subset=True)
    def pull(context: dg.AssetExecutionContext, project: ProjectResource) -> Iterator[Any]:
        from resources.ingest.sources.pulling import pull_sources

        names = sorted(key.path[-1] for key in context.selected_asset_keys)
        as_of = context.run.tags.get(AS_OF_TAG)
        with explained():
            pulls = pull_sources(
                project.open(), names, date.fromisoformat(as_of) if as_of else None
            )
        for one in pulls:
            for warning in one.warnings:
                context.log.warning(warning)
            shown: dict[str, Any] = {
                "dagster/row_count": one.rows,
                "file": one.file,
                "result": one.summary,
            }
            warnings = {"warnings": metadata.bullets(one.warnings)} if one.warnings else {}
            yield dg.MaterializeResult(asset_key=["files", one.name], metadata=shown | warnings)

    return [
        *(_database(name, source) for name, source in sources.items()),
        *(spec for spec in files if spec.key.path[-1] not in sources),
        pull,
    ]


def _database(name: str, source: SourceSettings) -> dg.AssetSpec:
    return dg.AssetSpec(
        ["sources", name],
        description=f"The database that the environment variable `{source.url_variable}` names.",
        group_name="sources",
        kinds={"sql"},
        metadata={"query": dg.MetadataValue.text(source.query)},
    )
