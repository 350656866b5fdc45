"""The section on link ratios, ultimates and the life table."""

from collections.abc import Iterator
from functools import partial

from comptariff import charts
from comptariff.frames.columns import has_values
from comptariff.report import numbers as n
from comptariff.report.blocks import Block, Chart, grid
from comptariff.results import Results


def development(results: Results) -> Iterator[Block]:
    figures, ratios = results.figures["link_ratios"], results.table("link_ratios")
    if figures["basis"] == "undeveloped":
        yield (
            "The losses are taken as final. Developing them takes claims at earlier valuation "
            "dates, or a benchmark."
        )
        return
    yield (
        f"Capped losses of {n.round_money(figures['reported'])} develop to "
        f"{n.round_money(figures['ultimate'])}. The basis: {figures['basis']}."
        + (f" The tail factor is {tail:.3f}." if (tail := figures["tail_factor"]) != 1 else "")
    )
    if figures.get("ultimate_lower") and figures["standard_error"]:
        yield (
            f"The 90% interval runs from {n.round_money(figures['ultimate_lower'])} to "
            f"{n.round_money(figures['ultimate_upper'])}. It allows for a change in the pattern. "
            f"Mack's standard error, {n.round_money(figures['standard_error'])}, does not. For "
            "the oldest years it rests on two or three link ratios, and can be close to nothing. "
            "An interval can reach below what is reported, because case reserves can fall."
        )
    yield Chart(
        "Link ratios",
        "Each is the growth of capped losses from one age to the next. Where there is a benchmark, "
        "the selection lies nearer the book's own ratio as its credibility rises.",
        partial(charts.development.link_ratio_chart, ratios),
    )
    digits = "{:.4f}".format
    yield grid(
        "The selection",
        ratios,
        {
            "age": ("From month", n.count),
            "own": ("Own", digits),
            **({"recent": ("Own, recent", digits)} if has_values(ratios, "recent") else {}),
            "benchmark": ("Benchmark", digits),
            "credibility": ("Credibility", n.share),
            "selected": ("Selected", digits),
            "to_ultimate": ("To ultimate", digits),
            "source": ("Source", str),
        },
        source="link_ratios",
    )
    yield grid(
        "Ultimate capped losses, latest year first",
        results.table("ultimates").iloc[::-1],
        {
            "accident_year": ("Year", n.year),
            "reported_capped": ("Reported", n.money),
            "ultimate_capped": ("Chain ladder", n.money),
            "ultimate_lower": ("90% from", n.money),
            "ultimate_upper": ("To", n.money),
            "standard_error": ("Mack's error", n.money),
            "bornhuetter_ferguson": ("Bornhuetter-Ferguson", n.money),
            "cape_cod": ("Cape Cod", n.money),
        },
        source="ultimates",
    )
    if (life_table := results.table("life_table")).empty:
        yield "There is no life table, because the selected pattern falls at some age."
        return
    yield Chart(
        "The pattern as a life table",
        "A loss dies when it is reported: qx is the share of the cost still unknown at one age "
        "that is known by the next.",
        partial(charts.development.life_table_chart, life_table),
    )
