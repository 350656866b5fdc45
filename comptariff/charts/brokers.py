"""The brokers' caterpillar plot."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from comptariff.charts.style import BLUE, GREY, ORANGE, label, new_figure

# Dark red, because beside orange the palette's own red differs in hue only.
_LOOKS = {"good": (BLUE, "o"), "watch": (ORANGE, "D"), "poor": ("#9B1B1B", "^")}
_MOST_NAMED = 64
_MOST_DRAWN = 150


def caterpillar_chart(scores: pd.DataFrame, confidence: float = 0.95) -> Figure:
    """Each broker's loss ratio and interval, lowest first. Of many brokers, the largest."""
    shown = scores.nlargest(_MOST_DRAWN, "premium").sort_values(["loss_ratio", "broker_id"])
    named = len(shown) <= _MOST_NAMED
    figure, (panel,) = new_figure(height=3.9)
    rank = np.arange(1, len(shown) + 1)
    for verdict, (colour, marker) in _LOOKS.items():
        rows = (shown["verdict"] == verdict).to_numpy()
        group, count = shown[rows], int((scores["verdict"] == verdict).sum())
        panel.vlines(rank[rows], group["lower"], group["upper"], colour, lw=0.9, alpha=0.55)
        tally = f"{count:,}" if len(shown) == len(scores) else f"{len(group):,} of {count:,}"
        size = 5 if named else 3.5
        panel.plot(
            rank[rows], group["loss_ratio"], marker, c=colour, ms=size, label=f"{verdict} ({tally})"
        )
    panel.axhline(1, color=GREY, linewidth=1, linestyle="--")

    # One tiny broker's interval must not flatten everyone else's.
    usual_top = 1.5 * shown["upper"].quantile(0.9)
    top = max(min(shown["upper"].max(), usual_top), shown["loss_ratio"].max(), 1.1)
    bottom = min(max(shown["lower"].min(), 0), shown["loss_ratio"].min(), 0.9)
    panel.set_ylim(bottom - 0.03 * (top - bottom), top + 0.05 * (top - bottom))
    panel.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    panel.set_ylabel(f"Losses, % of expected, with {confidence * 100:g}% interval")
    panel.grid(axis="x", visible=False)
    if named:
        names = [label(name, 16) for name in shown["broker_id"]]
        panel.set_xticks(rank, names, rotation=0 if len(shown) <= 6 else 90, fontsize=7.5)
    which = "Brokers"
    if len(shown) < len(scores):
        share = shown["premium"].sum() / scores["premium"].sum()
        which = f"The {len(shown)} largest of {len(scores):,} brokers ({share:.0%} of the premium)"
    panel.set_xlabel(f"{which}, ranked by loss ratio")
    panel.set_xlim(0, len(shown) + 1)
    figure.legend(loc="outside upper center", ncols=3, frameon=False, fontsize=9)
    return figure
