"""Who moves by how much, what the constraints cost, and why the level moved."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from comptariff.charts.style import BLUE, GREY, ORANGE, SKY, label, new_figure

_MOST_SEGMENTS = 15
_DIMENSIONS = {"size": "Contract's payroll", "industry": "NACE class", "broker": "Broker"}
_NO_CURRENT_RATES = "There are no current rates to compare with."


def distribution_chart(distribution: pd.DataFrame) -> Figure:
    """The share of contracts, and of current premium, in each band of change."""
    figure, (panel,) = new_figure()
    if distribution.empty:
        return _say(figure, panel, _NO_CURRENT_RATES)
    bands = distribution.sort_values("position")
    used = np.flatnonzero(bands["contracts"] > 0)
    bands = bands.iloc[max(used[0] - 1, 0) : used[-1] + 2]
    place, premium = np.arange(len(bands)), bands["current_premium"]
    panel.bar(place - 0.2, bands["share"], 0.4, color=BLUE, label="contracts")
    panel.bar(place + 0.2, premium / premium.sum(), 0.4, color=SKY, label="current premium")
    panel.set_xticks(place, [band.replace(" ", "\n", 1) for band in bands["band"]], fontsize=7.5)
    panel.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    panel.set_xlabel("Change in the contract's premium, on the same payroll")
    panel.set_ylabel("Share of renewals")
    panel.grid(axis="x", visible=False)
    figure.legend(loc="outside upper center", ncols=2, frameon=False, fontsize=9)
    return figure


def segment_chart(segments: pd.DataFrame, dimension: str) -> Figure:
    """The change in premium by "size", "industry" or "broker". Of many segments, the largest."""
    rows = segments[(segments["dimension"] == dimension) & segments["change"].notna()]
    if rows.empty:
        figure, (panel,) = new_figure()
        return _say(figure, panel, f"There are no current rates to compare by {dimension}.")
    shown = rows.nlargest(_MOST_SEGMENTS, "current_premium")
    shown = shown.sort_values("position" if dimension == "size" else ["change", "position"])
    names = [f"{label(row.segment, 32)}  ({row.contracts:,})" for row in shown.itertuples()]
    figure, panel = _signed_bars(names, shown["change"], "Change in premium, on the same payroll")
    largest = f": {len(shown)} largest of {len(rows):,}" if len(shown) < len(rows) else ""
    panel.set_ylabel(f"{_DIMENSIONS[dimension]}{largest}\n(contracts)")
    return figure


def constraint_chart(constraint_costs: pd.DataFrame) -> Figure:
    """What each constraint gains or costs, as a share of the loaded premium."""
    steps = constraint_costs.sort_values("step").set_index("constraint")
    loaded = steps["premium"]["loading"]
    shown = steps.drop(["pure_premium", "loading"]).query("contracts > 0")
    if shown.empty or loaded == 0:
        figure, (panel,) = new_figure()
        return _say(figure, panel, "No constraint changes the premium.")
    names = [f"{name.replace('_', ' ')}  ({count:,})" for name, count in shown["contracts"].items()]
    axis = "Premium gained or lost, % of the loaded premium"
    figure, panel = _signed_bars(names, shown["premium_change"] / loaded, axis, decimals=2)
    panel.set_ylabel("Constraint\n(contracts)")
    return figure


def level_change_chart(steps: pd.DataFrame) -> Figure:
    """Each step's part in the move of the level, and their product."""
    steps = steps.sort_values("position")
    names = [*(label(step.replace("_", " ")) for step in steps["step"]), "all together"]
    changes = pd.Series([*steps["multiplier"], steps["multiplier"].prod()]) - 1
    axis = "Change in the rate level since the last published quarter"
    figure, panel = _signed_bars(names, changes, axis)
    panel.patches[-1].set_facecolor(GREY)
    return figure


def _signed_bars(
    names: list[str], changes: pd.Series, axis: str, decimals: int = 1
) -> tuple[Figure, Axes]:
    figure, (panel,) = new_figure(height=0.9 + 0.22 * max(len(names), 5))
    place = np.arange(len(names))
    bars = panel.barh(place, changes, 0.65, color=[ORANGE if c > 0 else BLUE for c in changes])
    panel.bar_label(bars, [f"{c:+z.{decimals}%}" for c in changes], padding=3, fontsize=8)
    panel.axvline(0, color=GREY, linewidth=0.8)
    low, high = min(changes.min(), 0), max(changes.max(), 0)
    room = 0.12 * max(high - low, 0.01)
    panel.set_xlim(low - room, high + room)
    panel.set_yticks(place, names)
    panel.set_ylim(len(names) - 0.4, -0.6)
    panel.xaxis.set_major_formatter(PercentFormatter(1))
    panel.set_xlabel(axis)
    panel.grid(axis="y", visible=False)
    return figure, panel


def _say(figure: Figure, panel: Axes, sentence: str) -> Figure:
    figure.set_figheight(0.6)
    panel.set_axis_off()
    panel.text(0.5, 0.5, sentence, color=GREY, ha="center", va="center", fontsize=9)
    return figure
