"""Who pays more than whom."""

import dagster as dg

from assets.materializing import Events, declared, materialize
from comptariff.run.steps import rating
from resources.project.resource import ProjectResource


@dg.asset(**declared(rating.zones))
def zones(context: dg.AssetExecutionContext, project: ProjectResource) -> Events:
    yield from materialize(context, project)


@dg.asset(**declared(rating.relativities))
def relativities(context: dg.AssetExecutionContext, project: ProjectResource) -> Events:
    yield from materialize(context, project)
