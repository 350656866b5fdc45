"""Brokers, solvency margins and competitors' quotes. None of them moves a rate."""

from dataclasses import dataclass

import pandas as pd

from comptariff import solvency
from comptariff.brokers import BrokerSettings, score_brokers
from comptariff.errors import InputError
from comptariff.frames.joins import join_by_key
from comptariff.quotes import QuoteSettings, compare_quotes
from comptariff.run.bundles import LossesDate
from comptariff.run.reads import Rows
from comptariff.run.step import Outcome, left_out, outcome, skipped, step
from comptariff.solvency import SolvencySettings


@dataclass(frozen=True)
class BrokersBusiness:
    exposure: Rows
    expected_losses: Rows

    def rows(self) -> pd.DataFrame:
        """Against the a priori losses: an experience-rated premium would hide a poor broker."""
        key = self.exposure.key
        rows = join_by_key(
            self.expected_losses.read([*key, "losses", "expected"]),
            self.exposure.read([*key, "broker_id"]),
            key,
        )
        return rows.rename(columns={"accident_year": "year", "expected": "premium"})


@step("market", writes=["broker_scores"])
def broker_scores(business: BrokersBusiness, settings: BrokerSettings) -> Outcome:
    """Each broker's losses against those that the rating model expects, and a verdict."""
    if "broker_id" not in business.exposure.filled:
        return skipped("The exposure has no broker_id.")
    try:
        result = score_brokers(business.rows(), settings)
    except InputError as error:
        return left_out(error)
    return outcome(result, {"broker_scores": result.scores})


@step("market", writes=["solvency_margins", "solvency_years"])
def solvency_margins(
    market: Rows,
    broker_scores: Rows,
    business: BrokersBusiness,
    valued: LossesDate,
    settings: SolvencySettings,
) -> Outcome:
    """The loss-ratio mixed model and its margins: on the market if given, else on the brokers."""
    companies = market.optional()
    if companies is None and not broker_scores:
        return skipped("There is no market input, and there are no broker scores.")
    basis, notes = ("brokers" if companies is None else "market"), tuple[str, ...]()
    try:
        if companies is None:
            brokers = solvency.brokers_as_market(business.rows(), settings, as_of=valued.day)
            companies, notes = brokers.frame, brokers.warnings
        result = solvency.solvency_margins(companies, settings)
    except InputError as error:
        return left_out(error)
    rows = {"solvency_margins": result.companies, "solvency_years": result.years}
    return Outcome(rows, {"basis": basis, **result.summary}, [*notes, *result.warnings])


@step("market", writes=["quote_comparison", "quote_posterior"])
def quote_comparison(quotes: Rows, settings: QuoteSettings) -> Outcome:
    """Each competitor's quote beside the premium that all the quotes together imply."""
    if not quotes:
        return skipped("There is no quotes input.")
    try:
        result = compare_quotes(quotes.read(), settings)
    except InputError as error:
        return left_out(error)
    return outcome(result, {"quote_comparison": result.quotes, "quote_posterior": result.posterior})
