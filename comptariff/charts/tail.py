"""The threshold diagnostics, and the fitted tail."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, LogLocator, NullFormatter, StrMethodFormatter

from comptariff.charts.style import BLUE, GREY, ORANGE, RED, SKY, new_figure
from comptariff.large_claims.pareto import amount_text, survival

# A mean of fewer claims than this is noise, and would set the scale of the plot.
_FEWEST_DRAWN = 5


def diagnostics_chart(
    diagnostics: pd.DataFrame, threshold: float, suggested: float | None = None
) -> Figure:
    """Mean excess, index plot, Gerstengarbe and quantile discrepancy, by trial threshold."""
    figure, panels = new_figure(columns=2, rows=2, height=5.6)
    _draw_diagnostics(figure, panels, diagnostics, threshold, suggested)
    return figure


def fit_chart(diagnostics: pd.DataFrame, summary: Mapping[str, Any]) -> Figure:
    """The claims above the threshold against the Pareto fit in the loading's summary, if any."""
    figure, (panel,) = new_figure()
    _draw_fit(panel, diagnostics, summary)
    return figure


def tail_chart(diagnostics: pd.DataFrame, summary: Mapping[str, Any]) -> Figure:
    """Both charts on one page, from the result of `fit_tail`."""
    figure, panels = new_figure(columns=2, rows=3, height=8.2)
    panels[5].remove()
    panels[4].set_subplotspec(panels[4].get_gridspec()[2, :])  # type: ignore[index]
    marks = summary["threshold"], summary["suggested_threshold"]
    _draw_diagnostics(figure, panels[:4], diagnostics, *marks)
    _draw_fit(panels[4], diagnostics, summary)
    return figure


def _draw_diagnostics(
    figure: Figure,
    panels: list[Axes],
    diagnostics: pd.DataFrame,
    threshold: float,
    suggested: float | None,
) -> None:
    mean_excess, index, trend, discrepancy = panels
    rows = diagnostics[diagnostics["exceedances"] >= _FEWEST_DRAWN]
    at = rows["threshold"]
    mean, spread = rows["mean_excess"], 1.96 * rows["mean_excess_standard_error"]
    mean_excess.fill_between(at, np.maximum(mean - spread, 0), mean + spread, color=SKY, alpha=0.3)
    mean_excess.plot(at, mean, color=BLUE)
    mean_excess.set(title="Mean excess: straight in a Pareto tail", ylabel="Amount, with 95% band")

    fitted = rows[rows["shape"].notna()]
    index.plot(at, rows["hill"], color=BLUE, label="Hill")
    index.plot(fitted["threshold"], fitted["shape"], "o", color=ORANGE, ms=3, label="Pareto shape")
    index.set(title="Index plot: level in a Pareto tail", ylabel="Extreme value index")

    trend.plot(at, rows["gerstengarbe_forward"], color=BLUE, label="gaps below")
    trend.plot(at, rows["gerstengarbe_backward"], color=ORANGE, label="gaps above")
    trend.set(title="Gerstengarbe: a picture, not a test", ylabel="Mann-Kendall statistic")

    discrepancy.plot(fitted["threshold"], fitted["discrepancy"], "o-", color=BLUE, ms=3)
    discrepancy.set(title="Quantile discrepancy: least is best", ylabel="Share of the scale")
    mean_excess.yaxis.set_major_formatter(EngFormatter(sep=""))
    for panel in (index, trend):
        panel.legend(frameon=False, fontsize=8)

    marks = [(threshold, "threshold", RED, "-"), (suggested, "suggested", GREY, "--")]
    for panel in panels:
        panel.set_xlabel("Trial threshold, current money")
        lines = [
            panel.axvline(x, color=color, ls=style, lw=1, label=f"{name} {amount_text(x)}")
            for x, name, color, style in marks
            if x
        ]
        if len(rows) < 2 or (panel is discrepancy and fitted.empty):
            _too_few(panel)
        elif panel is mean_excess:
            panel.xaxis.set_major_formatter(EngFormatter(sep=""))
        else:
            _log_amounts(panel)
    figure.legend(handles=lines, loc="outside upper center", ncols=2, frameon=False, fontsize=9)


def _draw_fit(panel: Axes, diagnostics: pd.DataFrame, summary: Mapping[str, Any]) -> None:
    threshold, shape = summary["threshold"], summary.get("shape")
    # The claim at a trial threshold is the next largest after those above it.
    rows = diagnostics[diagnostics["threshold"] >= threshold]
    panel.set(xlabel="Claim amount, current money", ylabel="Claims above that amount")
    panel.set_title(f"The tail above {amount_text(threshold)}")
    if rows.empty:
        _too_few(panel)
        return
    panel.plot(rows["threshold"], rows["exceedances"], "o", color=BLUE, ms=3, label="observed")
    if shape is not None:
        start = threshold or rows["threshold"].min()
        amounts = np.geomspace(start, 1.1 * rows["threshold"].max(), 200)
        above = summary["exceedances"] * survival(amounts - threshold, shape, summary["scale"])
        name = f"generalised Pareto: shape {shape:.2f}, scale {amount_text(summary['scale'])}"
        panel.plot(amounts[above > 0.1], above[above > 0.1], color=RED, label=name)
    panel.set_yscale("log")
    panel.yaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
    panel.yaxis.set_minor_formatter(NullFormatter())
    _log_amounts(panel)
    panel.legend(frameon=False, fontsize=9)


def _log_amounts(panel: Axes) -> None:
    panel.set_xscale("log")
    low, high = panel.get_xlim()
    if high < 1000 * low:
        panel.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high > 10 * low else "all"))
    panel.xaxis.set_major_formatter(EngFormatter(sep=""))
    panel.xaxis.set_minor_formatter(NullFormatter())


def _too_few(panel: Axes) -> None:
    for drawn in (*panel.lines, *panel.collections):
        drawn.set_visible(False)
    panel.set(xticks=[], yticks=[])
    panel.text(0.5, 0.5, "Too few claims", ha="center", color=GREY, transform=panel.transAxes)
