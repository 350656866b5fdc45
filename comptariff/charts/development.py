"""Link ratios, the life table, the cost of each accident year and the walk to the rate level."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from comptariff.charts.style import (
    BLUE,
    FONT_SIZE,
    GREEN,
    GREY,
    LIGHT,
    ORANGE,
    RED,
    SKY,
    label,
    new_figure,
    rate_axis,
)
from comptariff.frames.columns import has_values
from comptariff.units import PAYROLL, RateUnit

_AGE = "Age (months)"
_MOST_TICKS = 11


def link_ratio_chart(link_ratios: pd.DataFrame) -> Figure:
    """Own, benchmark and selected link ratios, and the credibility if there is a benchmark."""
    blended = bool(link_ratios["benchmark"].notna().any())
    figure, panels = new_figure(columns=1 + blended)
    _link_ratios(panels[0], link_ratios)
    if blended:
        ages, panel = link_ratios["age"], panels[1]
        panel.bar(ages, link_ratios["credibility"], 0.6 * _step(ages), color=SKY)
        _shares_by_age(panel, ages, "Credibility of the own link ratio")
    return figure


def life_table_chart(life_table: pd.DataFrame) -> Figure:
    """The share developed at each age, and the rate at which the rest emerges."""
    figure, (panel,) = new_figure()
    _life_table(panel, life_table)
    return figure


def triangle_chart(link_ratios: pd.DataFrame, life_table: pd.DataFrame) -> Figure:
    """The link ratios beside their life table."""
    figure, (left, right) = new_figure(columns=2, height=3.6)
    _link_ratios(left, link_ratios)
    _life_table(right, life_table)
    return figure


def level_walk_chart(walk: pd.DataFrame, unit: RateUnit = PAYROLL) -> Figure:
    """A waterfall from the reported rate to the rate level."""
    figure, (panel,) = new_figure(height=3.4)
    walk = walk.sort_values("position")
    rates, factors = walk["rate"].to_numpy(), walk["factor"].to_numpy()[1:]
    starts, ends = np.concatenate([[0], rates[:-1], [0]]), np.append(rates, rates[-1])
    places = np.arange(len(ends))
    colours = [GREY, *np.where(factors > 1, ORANGE, GREEN), BLUE]
    panel.bar(places, ends - starts, 0.62, bottom=starts, color=colours)
    panel.hlines(rates, places[:-1] - 0.31, places[1:] + 0.31, color=GREY, linewidth=0.6)
    texts = [
        unit.rate(rates[0], 3),
        *(f"× {factor:.3f}" for factor in factors),
        unit.rate(rates[-1], 3),
    ]
    for place, top, text in zip(places, np.maximum(starts, ends), texts, strict=True):
        panel.annotate(
            text, (place, top), (0, 3), textcoords="offset points", ha="center", size=FONT_SIZE
        )
    names = [label(step.capitalize()).replace("_", "\n") for step in walk["step"]]
    panel.set_xticks(places, [*names, "Rate\nlevel"], size=FONT_SIZE - (len(places) > 9))
    panel.set_ylim(0, 1.12 * rates.max())
    _rates(panel, "Losses, {}", unit)
    return figure


def year_cost_chart(years: pd.DataFrame, unit: RateUnit = PAYROLL) -> Figure:
    """Each year's capped cost as reported and developed, and the mean that sets the level."""
    figure, (panel,) = new_figure()
    used, unused = years[years["weight"] > 0], years[years["weight"] == 0]
    panel.bar(used["accident_year"], used["reported_cost"], 0.62, color=BLUE, label="reported")
    panel.bar(
        used["accident_year"],
        used["cost"] - used["reported_cost"],
        0.62,
        bottom=used["reported_cost"],
        color=SKY,
        label="still to develop",
    )
    if len(unused):
        panel.bar(
            unused["accident_year"], unused["cost"], 0.62, color=LIGHT, label="developed, not used"
        )
    panel.axhline(used["cost"] @ used["weight"], color=ORANGE, label="Cape Cod mean")
    panel.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    panel.set_xlim(years["accident_year"].min() - 0.8, years["accident_year"].max() + 0.8)
    panel.set_ylim(top=1.1 * years[["cost", "reported_cost"]].to_numpy().max())
    panel.set_xlabel("Accident year")
    _rates(panel, "Capped losses, {}\n(at the latest mix)", unit)
    figure.legend(loc="outside upper center", ncols=4, frameon=False, fontsize=FONT_SIZE)
    return figure


def _link_ratios(panel: Axes, links: pd.DataFrame) -> None:
    if links.empty:
        _explain_blank(panel, "There are no link ratios:\nthe losses are known at one age only.")
        return
    ages, overrides = links["age"], links[links["source"] == "override"]
    panel.axhline(1, color=GREY, linewidth=0.6)
    panel.plot(ages, links["selected"], ".-", color=BLUE, label="selected", zorder=3)
    if links["own"].notna().any():
        panel.plot(ages, links["own"], "o", color=GREY, fillstyle="none", label="own")
    if has_values(links, "recent"):
        panel.plot(ages, links["recent"], "x", color=GREY, markersize=4, label="own, recent")
    if links["benchmark"].notna().any():
        panel.plot(ages, links["benchmark"], "s--", color=ORANGE, markersize=3, label="benchmark")
    if len(overrides):
        panel.plot(
            overrides["age"], overrides["selected"], "D", color=RED, label="override", zorder=4
        )
    panel.set_ylabel("Link ratio to the next age")
    _ages(panel, ages)
    panel.legend(frameon=False, fontsize=FONT_SIZE)


def _life_table(panel: Axes, table: pd.DataFrame) -> None:
    if table.empty:
        _explain_blank(panel, "There is no life table:\nthe selected pattern falls at some age.")
        return
    ages = table["age"]
    panel.bar(ages, table["qx"], 0.6 * _step(ages), color=SKY, label="qx: of the rest, emerging")
    panel.plot(ages, table["developed"], ".-", color=BLUE, label="developed")
    _shares_by_age(panel, ages, "Share")
    panel.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False, fontsize=8)


def _step(ages: pd.Series) -> float:
    return float(ages.diff().min()) if len(ages) > 1 else 12.0


def _ages(panel: Axes, ages: pd.Series) -> None:
    panel.set_xticks(ages.iloc[:: -(-len(ages) // _MOST_TICKS)])
    panel.set_xlim(ages.min() - 0.6 * _step(ages), ages.max() + 0.6 * _step(ages))
    panel.set_xlabel(_AGE)


def _shares_by_age(panel: Axes, ages: pd.Series, name: str) -> None:
    _ages(panel, ages)
    panel.set_ylim(0, 1.04)
    panel.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    panel.set_ylabel(name)
    panel.grid(axis="x", visible=False)


def _rates(panel: Axes, name: str, unit: RateUnit) -> None:
    rate_axis(panel.yaxis, name, unit)
    panel.grid(axis="x", visible=False)


def _explain_blank(panel: Axes, reason: str) -> None:
    panel.set_axis_off()
    panel.text(0.5, 0.5, reason, ha="center", va="center", color=GREY, size=FONT_SIZE + 1)
