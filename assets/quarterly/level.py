"""How much all contracts pay together."""

import dagster as dg

from assets.materializing import Events, declared, materialize
from comptariff.run.steps import development, level
from resources.project.resource import ProjectResource
from warehouse import checks


@dg.asset(**declared(development.triangles, checks.diagonal_reconciles))
def triangles(context: dg.AssetExecutionContext, project: ProjectResource) -> Events:
    yield from materialize(context, project)


@dg.asset(**declared(development.link_ratios))
def link_ratios(context: dg.AssetExecutionContext, project: ProjectResource) -> Events:
    yield from materialize(context, project, chart="Link ratios")


@dg.asset(**declared(level.large_claim_loading))
def large_claim_loading(context: dg.AssetExecutionContext, project: ProjectResource) -> Events:
    yield from materialize(context, project)


@dg.asset(**declared(level.level_walk))
def level_walk(context: dg.AssetExecutionContext, project: ProjectResource) -> Events:
    yield from materialize(context, project, chart="From reported losses to the rate level")


@dg.asset(**declared(level.level_change))
def level_change(context: dg.AssetExecutionContext, project: ProjectResource) -> Events:
    yield from materialize(context, project)
