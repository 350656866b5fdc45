"""Expected and bad-year loss ratios, and the solvency margins."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from comptariff.charts.style import BLUE, GREY, LIGHT, RED, label, new_figure

_MOST_DRAWN = 20


def margin_chart(companies: pd.DataFrame, epsilon: float = 0.001) -> Figure:
    """The largest companies: the margin is how far a bad year lies beyond break-even."""
    shown = companies.nlargest(_MOST_DRAWN, "premium")
    figure, (ratios, margins) = new_figure(columns=2, height=1.7 + 0.2 * max(len(shown), 4))
    row = np.arange(len(shown))

    ratios.hlines(row, shown["loss_ratio"], shown["upper_limit"], LIGHT, linewidth=3)
    ratios.plot(shown["loss_ratio"], row, "o", color=BLUE, ms=5, label="expected")
    bad_year = f"worst year in {1 / epsilon:,.0f}"
    ratios.plot(shown["upper_limit"], row, "^", color=RED, ms=5, label=bad_year)
    ratios.plot(100 - shown["expenses"], row, "|", color=GREY, ms=10, label="break-even")
    ratios.set_yticks(row, [label(name) for name in shown["company"]])
    ratios.set_xlabel("Loss ratio, % of premium")
    largest = f"The {len(shown)} largest of {len(companies):,}"
    ratios.set_ylabel(largest if len(shown) < len(companies) else "Largest first")

    bars = margins.barh(row, shown["solvency_margin"], height=0.6, color=BLUE)
    margins.bar_label(bars, fmt="{:,.1f}", padding=3, fontsize=8)
    margins.set_yticks([])
    margins.set_xlim(0, 1.18 * max(shown["solvency_margin"].max(), 1))
    margins.set_xlabel("Solvency margin, % of premium")
    for panel in (ratios, margins):
        panel.set_ylim(len(shown) - 0.4, -0.6)
        panel.grid(axis="y", visible=False)
        panel.xaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
    figure.legend(loc="outside upper center", ncols=3, frameon=False, fontsize=9)
    return figure
