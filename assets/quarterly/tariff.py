"""The rates that are sold, who moves, and whether the model holds."""

import dagster as dg

from assets.materializing import Events, declared, materialize
from comptariff import charts
from comptariff.run.steps import tariff as tariff_steps
from comptariff.run.steps import validation as validation_steps
from resources.project.resource import ProjectResource
from warehouse import checks


@dg.asset(**declared(tariff_steps.experience_rating))
def experience_rating(context: dg.AssetExecutionContext, project: ProjectResource) -> Events:
    yield from materialize(context, project)


@dg.asset(**declared(tariff_steps.tariff, checks.payroll_reconciles, checks.rates_give_the_level))
def tariff(context: dg.AssetExecutionContext, project: ProjectResource) -> Events:
    yield from materialize(context, project)


@dg.asset(**declared(tariff_steps.impact_segments))
def impact_segments(context: dg.AssetExecutionContext, project: ProjectResource) -> Events:
    yield from materialize(
        context,
        project,
        lambda table, figures: (
            charts.impact.distribution_chart(rows)
            if len(rows := table("impact_distribution"))
            else None
        ),
    )


@dg.asset(**declared(validation_steps.validation, checks.no_simpler_model_wins))
def validation(context: dg.AssetExecutionContext, project: ProjectResource) -> Events:
    yield from materialize(
        context,
        project,
        lambda table, figures: (
            charts.validation.deviance_chart(models) if len(models := table("validation")) else None
        ),
    )
