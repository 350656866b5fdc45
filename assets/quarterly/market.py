"""Brokers, solvency margins, competitors' quotes and monitoring."""

import dagster as dg

from assets.materializing import Events, declared, materialize
from comptariff.run.steps import market
from comptariff.run.steps import monitoring as monitoring_steps
from resources.project.resource import ProjectResource


@dg.asset(**declared(market.broker_scores))
def broker_scores(context: dg.AssetExecutionContext, project: ProjectResource) -> Events:
    yield from materialize(context, project, chart="Each broker's losses over those expected")


@dg.asset(**declared(market.solvency_margins))
def solvency_margins(context: dg.AssetExecutionContext, project: ProjectResource) -> Events:
    yield from materialize(context, project)


@dg.asset(**declared(market.quote_comparison))
def quote_comparison(context: dg.AssetExecutionContext, project: ProjectResource) -> Events:
    yield from materialize(context, project)


@dg.asset(**declared(monitoring_steps.monitoring))
def monitoring(context: dg.AssetExecutionContext, project: ProjectResource) -> Events:
    yield from materialize(context, project)
