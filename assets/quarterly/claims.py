"""From the loaded inputs to each exposure row's capped losses."""

import dagster as dg

from assets.materializing import Events, declared, materialize
from comptariff.run.steps import arrival, claims
from resources.project.resource import ProjectResource
from warehouse import checks


@dg.asset(**declared(arrival.known_inputs, *checks.PLAUSIBILITY))
def known_inputs(context: dg.AssetExecutionContext, project: ProjectResource) -> Events:
    yield from materialize(context, project)


@dg.asset(**declared(claims.best_estimates, checks.claims_reconcile))
def best_estimates(context: dg.AssetExecutionContext, project: ProjectResource) -> Events:
    yield from materialize(context, project, chart="From legal reserves to best estimates")


@dg.asset(**declared(claims.capped_claims, checks.capped_plus_excess_is_incurred))
def capped_claims(context: dg.AssetExecutionContext, project: ProjectResource) -> Events:
    yield from materialize(context, project)


@dg.asset(**declared(claims.loss_experience, checks.losses_reconcile, checks.claims_have_exposure))
def loss_experience(context: dg.AssetExecutionContext, project: ProjectResource) -> Events:
    yield from materialize(context, project)
