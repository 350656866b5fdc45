"""Who pays more than whom."""

import dagster as dg

from assets.materializing import Events, declared, materialize
from comptariff import charts
from comptariff.run.steps import rating
from comptariff.run.steps import validation as validation_steps
from resources.project.resource import ProjectResource
from warehouse import checks


@dg.asset(**declared(rating.zones))
def zones(context: dg.AssetExecutionContext, project: ProjectResource) -> Events:
    yield from materialize(context, project)


@dg.asset(**declared(rating.relativities))
def relativities(context: dg.AssetExecutionContext, project: ProjectResource) -> Events:
    yield from materialize(context, project)


@dg.asset(**declared(validation_steps.validation, checks.no_simpler_model_wins))
def validation(context: dg.AssetExecutionContext, project: ProjectResource) -> Events:
    yield from materialize(
        context,
        project,
        lambda table, figures: (
            charts.validation.deviance_chart(models) if len(models := table("validation")) else None
        ),
    )
