"""From legal reserves to best estimates."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator

from comptariff.charts.style import BLUE, GREEN, GREY, RED, new_figure

_FACTOR_STEPS = {
    "cashflow_factor": "Factor from cash flows",
    "segment_factor": "Factor from like claims",
    "settings_factor": "Factor from settings",
}


def reserve_steps(segments: pd.DataFrame) -> pd.Series:
    """What each method that was used adds to the legal reserve."""
    converted = segments["converted_best_estimate"] - segments["converted_legal_reserve"]
    by_factor = (segments["conversion_factor"] - 1) * segments["factor_legal_reserve"]
    steps = pd.Series(
        {
            "Claim by claim": converted.sum(),
            "No legal reserve": segments["added_best_estimate"].sum(),
            **{
                step: by_factor[segments["method"] == method].sum()
                for method, step in _FACTOR_STEPS.items()
            },
        }
    )
    return steps[steps != 0]


def reserve_chart(segments: pd.DataFrame) -> Figure:
    """The walk from legal to best-estimate reserves by method, and both by accident year."""
    figure, (walk, by_year) = new_figure(columns=2)
    totals = segments.groupby("accident_year")[["legal_reserve", "best_estimate_reserve"]].sum()
    legal, best = totals.sum()
    steps = reserve_steps(segments)
    amount = EngFormatter(places=1, sep="")

    bars = walk.barh(
        ["Legal reserve", *steps.index, "Best estimate"],
        [legal, *steps, best],
        left=[0, *(legal + steps.cumsum() - steps), 0],
        height=0.6,
        color=[GREY, *(RED if step > 0 else GREEN for step in steps), BLUE],
    )
    texts = [amount(legal), *("+" * (step > 0) + amount(step) for step in steps), amount(best)]
    ends = [bar.get_x() + max(bar.get_width(), 0) for bar in bars]
    for row, (end, text) in enumerate(zip(ends, texts, strict=True)):
        walk.annotate(text, (end, row), (3, 0), textcoords="offset points", va="center", size=8)
    walk.set_xlim(right=1.2 * max(*ends, 1))
    walk.invert_yaxis()
    walk.grid(axis="y", visible=False)
    walk.set_xlabel("Annuity reserves, amount")
    walk.xaxis.set_major_formatter(EngFormatter(sep=""))

    years = np.asarray(totals.index)
    by_year.bar(years - 0.2, totals["legal_reserve"], 0.4, color=GREY, label="legal")
    by_year.bar(
        years + 0.2, totals["best_estimate_reserve"], 0.4, color=BLUE, label="best estimate"
    )
    by_year.set(xlabel="Accident year", ylabel="Annuity reserves, amount")
    by_year.grid(axis="x", visible=False)
    by_year.xaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
    by_year.xaxis.set_major_formatter("{x:.0f}")
    by_year.yaxis.set_major_formatter(EngFormatter(sep=""))
    figure.legend(loc="outside upper right", ncols=2, frameon=False, fontsize=9)
    return figure
