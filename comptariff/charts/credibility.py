"""How far credibility moves each group from its own experience."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from comptariff.charts.style import BLUE, GREY, LIGHT, label, new_figure

_MOST_DRAWN = 20


def shrinkage_chart(groups: pd.DataFrame, collective: float) -> Figure:
    """For each level, the largest groups' means, premiums and credibility."""
    levels = dict(list(groups.groupby("level", sort=False)))
    heights = [3 + min(len(rows), _MOST_DRAWN) for rows in levels.values()]
    figure, axes = new_figure(2, len(levels), height=0.6 + 0.2 * sum(heights) + 0.2 * len(levels))
    if (grid := axes[0].get_gridspec()) is not None:
        grid.set_height_ratios(heights)
        grid.set_width_ratios([3, 1])
    for (level, rows), ratios, weights in zip(levels.items(), axes[::2], axes[1::2], strict=True):
        shown = rows.nlargest(_MOST_DRAWN, "weight")
        row = np.arange(len(shown))
        ratios.axvline(collective, color=GREY, linewidth=1, linestyle="--", label="collective")
        ratios.hlines(row, shown["mean"], shown["premium"], LIGHT, linewidth=3)
        ratios.plot(shown["mean"], row, "o", color=GREY, mfc="white", ms=7, label="own mean")
        ratios.plot(shown["premium"], row, "o", color=BLUE, ms=4, label="credibility premium")
        ratios.set_yticks(row, [label(name) for name in shown["group"]])
        ratios.set_xlabel("Ratio, in the unit of the data")
        largest = f": the {len(shown)} largest of {len(rows):,}" if len(shown) < len(rows) else ""
        ratios.set_title(label(level) + largest, loc="left", fontsize=10)

        weights.barh(row, shown["credibility"], height=0.6, color=BLUE)
        weights.set(xlim=(0, 1), yticks=[], xlabel="Credibility")
        weights.xaxis.set_major_formatter(PercentFormatter(1))
        for panel in (ratios, weights):
            panel.set_ylim(len(shown) - 0.4, -0.6)
            panel.grid(axis="y", visible=False)
    handles, names = axes[0].get_legend_handles_labels()
    figure.legend(handles, names, loc="outside upper center", ncols=3, frameon=False, fontsize=9)
    return figure
