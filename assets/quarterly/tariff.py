"""The rates that are sold, who moves, and whether the model holds."""

import dagster as dg

from assets.materializing import Events, declared, materialize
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
    yield from materialize(context, project, chart="How the renewals move")


@dg.asset(**declared(validation_steps.validation, checks.no_simpler_model_wins))
def validation(context: dg.AssetExecutionContext, project: ProjectResource) -> Events:
    yield from materialize(context, project, chart="The models on what was held out")
