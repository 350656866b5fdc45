"""The relativities, and the contracts' modifiers."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, NullLocator, PercentFormatter, StrMethodFormatter

from comptariff.charts.style import BLUE, FONT_SIZE, GREY, ORANGE, SKY, label, new_figure, rate_axis
from comptariff.errors import InputError, did_you_mean
from comptariff.frames.columns import has_values
from comptariff.units import PAYROLL, RateUnit

_MOST_LEVELS = 40
_BARS = 41


def relativity_chart(relativities: pd.DataFrame, factor: str, unit: RateUnit = PAYROLL) -> Figure:
    """One factor's relativities with intervals, its actual and fitted rates, and its payroll."""
    rows = relativities[relativities["factor"] == factor].sort_values("position")
    rows = rows[rows["kind"] != "loading"]
    if rows.empty:
        hint = did_you_mean(factor, relativities["factor"].unique())
        raise InputError(f'relativities: there is no factor "{factor}".{hint}')
    nested = rows["kind"].iloc[0] == "hierarchy"
    shown = rows[rows["payroll"] > 0].nlargest(_MOST_LEVELS, "payroll")
    shown = shown.sort_values(["relativity", "position"] if nested else "position")
    payroll, losses, fitted = (
        shown[name].astype(float) for name in ("payroll", "losses", "fitted")
    )
    place = np.arange(len(shown))
    split = has_values(shown, "frequency")
    figure, panels = new_figure(columns=3 + split, height=1.1 + 0.2 * max(len(shown), 4))
    effects, *parts, rates, sizes = panels
    widths = [3, 2.8, 2.6, 1.3] if split else [3, 3, 1.3]
    effects.get_gridspec().set_width_ratios(widths)  # type: ignore[union-attr]
    for panel in parts:
        _draw_frequency_and_severity(panel, shown)

    _draw_relativities(effects, shown)
    against = "against the level above" if nested else "against the base level"
    interval = ", with 95% interval" if shown["lower"].notna().any() else ""
    effects.set_xlabel(f"Relativity {against}{interval}".replace(", ", ",\n"))
    effects.set_yticks(place, [label(level, 30) for level in shown["level"]])
    title = label(factor, 40)
    if len(shown) < len(rows):
        title += f": the {len(shown)} largest of {len(rows):,}"
    effects.set_title(title, loc="left", fontsize=FONT_SIZE + 1, fontweight="bold")

    rates.plot(losses / payroll, place, "o", color=ORANGE, ms=6, label="actual")
    rates.plot(fitted / payroll, place, "|", color=BLUE, ms=10, mew=1.8, label="fitted")
    rates.set_xlim(0, 1.08 * (np.maximum(losses, fitted) / payroll).max())
    rates.locator_params(axis="x", nbins=5)
    rate_axis(rates.xaxis, "Capped losses,\n{}", unit)
    _legend_above(rates)

    sizes.barh(place, payroll / float(rows["payroll"].sum()), height=0.6, color=SKY)
    sizes.xaxis.set_major_formatter(_percent)
    sizes.locator_params(axis="x", nbins=2)
    sizes.set_xlabel("Share of\npayroll")
    for panel in panels[1:]:
        panel.set_yticks(place, [""] * len(place))
    for panel in panels:
        panel.set_ylim(len(shown) - 0.4, -0.6)
    return figure


def hierarchy_chart(relativities: pd.DataFrame, unit: RateUnit = PAYROLL) -> Figure:
    """The top level of the hierarchy, from the lowest relativity up."""
    nodes = relativities[relativities["kind"] == "hierarchy"].sort_values("position")
    if nodes.empty:
        raise InputError("relativities: the model has no hierarchy to draw.")
    return relativity_chart(relativities, nodes["factor"].iloc[0], unit)


def _draw_relativities(panel: Axes, rows: pd.DataFrame) -> None:
    place = np.arange(len(rows))
    panel.axvline(1, color=GREY, linewidth=1, linestyle="--")
    panel.hlines(place, rows["lower"], rows["upper"], color=BLUE, linewidth=1.4, alpha=0.6)
    panel.plot(rows["relativity"], place, "o", color=BLUE, ms=4.5)
    # One thin level's interval must not flatten the others.
    least, most = min(rows["relativity"].min(), 1), max(rows["relativity"].max(), 1)
    low = max(np.fmin(rows["lower"].min(), least), least / 3) / 1.06
    high = min(np.fmax(rows["upper"].max(), most), most * 3) * 1.06
    _ratio_axis(panel, low, high)


def _draw_frequency_and_severity(panel: Axes, rows: pd.DataFrame) -> None:
    place, values = np.arange(len(rows)), rows[["frequency", "severity"]].to_numpy(dtype=float)
    panel.axvline(1, color=GREY, linewidth=1, linestyle="--")
    panel.plot(values[:, 0], place, "s", color=SKY, ms=4.5, label="frequency")
    panel.plot(values[:, 1], place, "D", color=ORANGE, ms=3.5, label="severity")
    _ratio_axis(panel, min(values.min(), 1) / 1.1, max(values.max(), 1) * 1.1)
    panel.set_xlabel("Its two parts")
    _legend_above(panel)


def _ratio_axis(panel: Axes, low: float, high: float) -> None:
    panel.set_xscale("log")
    panel.set_xlim(low, high)
    panel.xaxis.set_major_locator(FixedLocator(_ratio_ticks(low, high)))
    panel.xaxis.set_minor_locator(NullLocator())
    panel.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))


def _ratio_ticks(low: float, high: float) -> list[float]:
    """The finest round ticks that a logarithmic axis has room for."""
    decades = 10.0 ** np.arange(np.floor(np.log10(low)), np.log10(high))
    ladders = [np.arange(0.5, 2, 0.05), np.arange(0.3, 3, 0.1), np.arange(0.2, 3, 0.2)]
    ladders = ladders if low > 0.5 and high < 2 else []
    ladders += [
        np.outer(decades, steps).ravel() for steps in ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1,))
    ]
    for ladder in ladders:
        if len(ticks := ladder[(ladder >= low) & (ladder <= high)]) <= 5:
            break
    return list(ticks)


def _percent(share: float, _: float) -> str:
    return f"{100 * share:g}%"


def _legend_above(panel: Axes) -> None:
    panel.legend(
        loc="lower right",
        bbox_to_anchor=(1, 1),
        borderaxespad=0,
        ncols=2,
        frameon=False,
        fontsize=FONT_SIZE,
        handletextpad=0.25,
        columnspacing=0.6,
    )


def modifier_chart(experience_rating: pd.DataFrame) -> Figure:
    """How the modifiers of the contracts in force are spread, by number and by expected losses."""
    rows = experience_rating[experience_rating["in_force"].astype(bool)]
    modifier, expected = (rows[name].to_numpy(dtype=float) for name in ("modifier", "expected"))
    low, high = np.quantile(np.append(modifier, 1.0), [0.001, 0.999], method="nearest")
    # Bars are centred on round modifiers, so that a new contract's 1 is not on an edge.
    step = next((s for s in (0.01, 0.02, 0.05, 0.1, 0.2) if (high - low) / s <= _BARS), 0.5)
    first, last = min(np.round((low - 1) / step), -3), max(np.round((high - 1) / step), 3)
    edges = 1 + step * np.arange(first - 0.5, last + 1)
    inside = np.clip(modifier, edges[0] + step / 2, edges[-1] - step / 2)

    figure, (panel,) = new_figure()
    counts = np.histogram(inside, edges)[0] / max(len(rows), 1)
    panel.bar(edges[:-1] + step / 2, counts, 0.9 * step, color=SKY, label="contracts")
    if expected.sum() > 0:
        sizes = np.histogram(inside, edges, weights=expected)[0] / expected.sum()
        panel.stairs(sizes, edges, color=BLUE, linewidth=1.5, label="their a priori losses")
    panel.axvline(1, color=GREY, linewidth=1, linestyle="--")
    panel.grid(axis="x", visible=False)
    panel.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    panel.set_ylabel("Share of the book")
    beyond = ((modifier < edges[0]) | (modifier > edges[-1])).any()
    panel.set_xlabel(
        "Modifier, as a multiple of the a priori rate"
        + (" (the end bars hold those beyond them)" if beyond else "")
    )
    _legend_above(panel)
    return figure
