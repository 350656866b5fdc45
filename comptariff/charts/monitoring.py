"""Actual against expected, by level."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from comptariff.charts.style import BLUE, FONT_SIZE, GREY, RED, label, new_figure

_MOST_LEVELS = 15
_HIGHEST = 3.0


def ratio_chart(rows: pd.DataFrame, titles: Mapping[str, str]) -> Figure:
    """A panel for each measure, for one tariff and factor: the marked levels, and the largest.

    Args:
        rows: Those rows of table monitoring.
        titles: The heading of each measure.
    """
    measures = list(rows["measure"].unique())
    size = rows[rows["measure"] == measures[0]].set_index("level")["expected"]
    marked = rows.groupby("level")["marked"].any().reindex(size.index)
    order = pd.DataFrame({"marked": marked, "size": size}).sort_values(["marked", "size"])
    levels = size[order.index[-_MOST_LEVELS:]].sort_values(ascending=False).index
    place = np.arange(len(levels))
    figure, panels = new_figure(columns=len(measures), height=0.9 + 0.19 * max(len(levels), 4))
    for panel, measure in zip(panels, measures, strict=True):
        own = rows[rows["measure"] == measure].set_index("level").reindex(levels)
        ratio, beyond = own["ratio"].clip(0, _HIGHEST), own["marked"].fillna(False).to_numpy(bool)
        panel.axvline(1, color=GREY, linewidth=1, linestyle="--")
        panel.plot(ratio[~beyond], place[~beyond], "o", color=BLUE, ms=4.5)
        panel.plot(ratio[beyond], place[beyond], "D", color=RED, ms=6)
        panel.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        panel.locator_params(axis="x", nbins=4)
        panel.set_title(titles[measure], fontsize=FONT_SIZE + 1)
        panel.set_xlabel(
            "Actual over expected"
            + f", up to {_HIGHEST:.0%}" * (own["ratio"] > _HIGHEST).any().item()
        )
        panel.set_yticks(
            place, [label(level, 32) if panel is panels[0] else "" for level in levels]
        )
        panel.set_ylim(len(levels) - 0.4, -0.6)
    if len(levels) < len(size):
        panels[0].set_ylabel(f"{len(levels)} of {len(size):,}, largest first")
    return figure
