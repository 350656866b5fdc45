"""Brokers, solvency margins and competitors' quotes. None of them moves a rate."""

import pandas as pd

from assets.step import Outcome, left_out, outcome, skipped, step
from assets.steps.data import known_inputs
from assets.steps.rating import relativities
from comptariff import charts, solvency
from comptariff.brokers import score_brokers
from comptariff.errors import InputError
from comptariff.quotes import compare_quotes
from resources.quarter import Quarter
from warehouse.tables.expected import EXPECTED_LOSSES
from warehouse.tables.inputs import EXPOSURE, MARKET, QUOTES
from warehouse.tables.market import (
    BROKER_SCORES,
    QUOTE_COMPARISON,
    QUOTE_POSTERIOR,
    SOLVENCY_MARGINS,
    SOLVENCY_YEARS,
)


def _broker_rows(quarter: Quarter) -> pd.DataFrame:
    """Against the a priori losses: an experience-rated premium would hide a poor broker."""
    rows = quarter.read(EXPECTED_LOSSES, ["accident_year", "losses", "expected"])
    rows = rows.rename(columns={"accident_year": "year", "expected": "premium"})
    return rows.join(quarter.read(EXPOSURE, ["broker_id"]))


@step("market", after=[relativities], inputs=[EXPOSURE], tables=[BROKER_SCORES])
def broker_scores(quarter: Quarter) -> Outcome:
    """Each broker's losses against those that the rating model expects, and a verdict."""
    if "broker_id" not in quarter.filled(EXPOSURE):
        return skipped("The exposure has no broker_id.")
    settings = quarter.settings.brokers
    try:
        result = score_brokers(_broker_rows(quarter), settings)
    except InputError as error:
        return left_out(error)
    return outcome(
        result,
        {BROKER_SCORES: result.scores},
        lambda: charts.brokers.caterpillar_chart(result.scores, settings.confidence),
    )


@step("market", after=[broker_scores], inputs=[MARKET], tables=[SOLVENCY_MARGINS, SOLVENCY_YEARS])
def solvency_margins(quarter: Quarter) -> Outcome:
    """The loss-ratio mixed model and its margins: on the market if given, else on the brokers."""
    settings, market = quarter.settings.solvency, quarter.optional(MARKET)
    if market is None and not quarter.has(BROKER_SCORES):
        return skipped("There is no market input, and there are no broker scores.")
    basis, notes = ("brokers" if market is None else "market"), tuple[str, ...]()
    try:
        if market is None:
            brokers = solvency.brokers_as_market(_broker_rows(quarter), settings)
            market, notes = brokers.frame, brokers.warnings
        result = solvency.solvency_margins(market, settings)
    except InputError as error:
        return left_out(error)
    rows = {SOLVENCY_MARGINS: result.companies, SOLVENCY_YEARS: result.years}
    return Outcome(rows, {"basis": basis, **result.summary}, [*notes, *result.warnings])


@step("market", after=[known_inputs], inputs=[QUOTES], tables=[QUOTE_COMPARISON, QUOTE_POSTERIOR])
def quote_comparison(quarter: Quarter) -> Outcome:
    """Each competitor's quote beside the premium that all the quotes together imply."""
    if (quotes := quarter.optional(QUOTES)) is None:
        return skipped("There is no quotes input.")
    try:
        result = compare_quotes(quotes, quarter.settings.quotes)
    except InputError as error:
        return left_out(error)
    return outcome(result, {QUOTE_COMPARISON: result.quotes, QUOTE_POSTERIOR: result.posterior})
