"""Quotes against their implied premiums, and what the quotes say about the priors."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from comptariff.charts.style import BLUE, GREEN, GREY, RED, SKY, new_figure

_LOOKS = {"cheap": (GREEN, "v"), "in line": (GREY, "o"), "dear": (RED, "^")}
_MOST_NUMBERED = 25
_MOST_DRAWN = 500
_PARAMETERS = {
    "frequency": "Claims a year",
    "severity": "Mean cost of a claim",
    "spread": "Its standard deviation",
    "loss_ratio": "Target loss ratio",
}
_FIGURES = "{x:,.10g}"


def quote_chart(quotes: pd.DataFrame, confidence: float = 0.95) -> Figure:
    """Each quote against its excess, over the implied premium and its interval."""
    shown = quotes.sort_values(["excess", "quote"]).iloc[:: len(quotes) // (_MOST_DRAWN + 1) + 1]
    curve = shown.drop_duplicates("excess")
    figure, (panel,) = new_figure(height=3.6)
    interval = f"{confidence * 100:g}% interval"
    if len(curve) > 1:
        ends = curve["excess"], curve["lower"], curve["upper"]
        panel.fill_between(*ends, color=SKY, alpha=0.3, linewidth=0, label=interval)
    else:
        panel.vlines(curve["excess"], curve["lower"], curve["upper"], SKY, lw=9, label=interval)
    panel.plot(curve["excess"], curve["implied_premium"], "_-", c=BLUE, label="implied premium")
    for verdict, (colour, marker) in _LOOKS.items():
        group = shown[shown["verdict"] == verdict]
        panel.plot(group["excess"], group["premium"], marker, c=colour, ms=5.5, label=verdict)
    if len(shown) <= _MOST_NUMBERED:
        # Numbers alternate sides, so that neighbours at one excess do not collide.
        for turn, row in enumerate(shown.sort_values(["excess", "premium"]).itertuples()):
            panel.annotate(
                str(row.quote),
                (row.excess, row.premium),
                xytext=(9 if turn % 2 else -9, 0),
                textcoords="offset points",
                ha="center",
                va="center",
                fontsize=8,
            )
    for axis in (panel.xaxis, panel.yaxis):
        axis.set_major_formatter(StrMethodFormatter(_FIGURES))
    panel.set_xlabel("Excess on each claim, in the quotes' currency")
    panel.set_ylabel("Premium, as quoted")
    figure.legend(loc="outside upper center", ncols=5, frameon=False, fontsize=9)
    return figure


def posterior_chart(posterior: pd.DataFrame) -> Figure:
    """Each parameter's mean and interval, before and after seeing the quotes."""
    figure, panels = new_figure(columns=len(_PARAMETERS), height=1.5)
    rows = posterior.set_index("parameter")
    for panel, (parameter, name) in zip(panels, _PARAMETERS.items(), strict=True):
        row = rows.loc[parameter]
        for height, prefix, colour in ((1, "prior_", GREY), (0, "", BLUE)):
            panel.hlines(height, row[f"{prefix}lower"], row[f"{prefix}upper"], colour)
            panel.plot(row[f"{prefix}mean"], height, "o", color=colour)
        panel.set_yticks(np.arange(2), ["posterior", "prior"] if panel is panels[0] else ["", ""])
        panel.set_ylim(-0.6, 1.6)
        panel.set_xlabel(name)
        panel.xaxis.set_major_locator(MaxNLocator(3))
        panel.xaxis.set_major_formatter(StrMethodFormatter(_FIGURES))
    return figure
