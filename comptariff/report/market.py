"""The sections on brokers, solvency margins and competitors' quotes."""

from collections.abc import Iterator
from functools import partial

from comptariff import charts
from comptariff.report import numbers as n
from comptariff.report.blocks import Block, Chart, grid
from comptariff.results import Results


def brokers(results: Results) -> Iterator[Block]:
    figures, scores = results.figures["broker_scores"], results.table("broker_scores")
    yield (
        f"Of {n.count(figures['brokers'])} brokers, {n.count(figures['good'])} are good, "
        f"{n.count(figures['watch'])} are to be watched and {n.count(figures['poor'])} are poor. "
        + (
            "Each broker's contracts are compared with others of their size, drawn at random. "
            if figures.get("test") == "permutation"
            else "One large claim can mislead this test, so look at the claims. "
        )
        + "Many tests accuse some brokers by chance: act on those with a small q-value."
    )
    yield Chart(
        "Each broker's losses over those expected",
        "Good is at most 100%. Poor is above it by more than chance explains; watch is between.",
        partial(charts.brokers.caterpillar_chart, scores, figures["confidence"]),
    )
    if len(poor := scores[scores["verdict"] == "poor"]):
        yield grid(
            "The poor brokers, strongest evidence first",
            poor.sort_values("p_value", kind="stable"),
            {
                "broker_id": ("Broker", str),
                "premium": ("Expected", n.money),
                "losses": ("Losses", n.money),
                "loss_ratio": ("Ratio", n.factor),
                "q_value": ("q-value", n.p_value),
                "reliability": ("Reliability", n.share),
                "performance": ("Performance", n.factor),
            },
            source="broker_scores",
        )


def solvency(results: Results) -> Iterator[Block]:
    figures, companies = results.figures["solvency_margins"], results.table("solvency_margins")
    who = "brokers" if figures["basis"] == "brokers" else "companies of the market"
    yield (
        f"A margin is the share of premium that covers the worst year in "
        f"{n.count(1 / figures['epsilon'])}. Among {n.count(figures['companies'])} {who}, the "
        f"median is {n.points(figures['median_margin'])}."
    )
    yield Chart(
        "Loss ratios and solvency margins",
        "The margin is how far the loss ratio of that bad year lies beyond break-even.",
        partial(charts.solvency.margin_chart, companies, figures["epsilon"]),
    )


def quotes(results: Results) -> Iterator[Block]:
    figures, rows = results.figures["quote_comparison"], results.table("quote_comparison")
    yield (
        f"{n.count(figures['below_implied'])} of {n.count(len(rows))} quotes lie below the premium "
        f"that the quotes together imply. {n.count(figures['accepted'])} of "
        f"{n.count(figures['draws'])} simulated pricing bases fit them."
    )
    yield Chart(
        "Quotes against their excess",
        "A quote below the line is cheap for its excess; outside the band, it is unusually so.",
        partial(charts.quotes.quote_chart, rows, results.settings["quotes"]["confidence"]),
    )
    yield Chart(
        "What the quotes say of the competitors' pricing",
        "Where an interval narrows or moves from its prior, the quotes have taught us something.",
        partial(charts.quotes.posterior_chart, results.table("quote_posterior")),
    )
