"""The models on the held-out year."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from comptariff.charts.style import BLUE, FONT_SIZE, GREY, LIGHT, ORANGE, SKY, new_figure, rate_axis
from comptariff.errors import InputError, examples
from comptariff.units import PAYROLL, RateUnit
from comptariff.validation.measures import STANDARD_ERRORS


def model_name(model: str) -> str:
    """A model of table validation as a reader knows it."""
    method, space, rest = model.partition(" ")
    return (
        {"flat": "Flat rate", "jewell": "Jewell", "layered": "Layered"}.get(method, method.upper())
        + space
        + rest
    )


def deviance_chart(validation: pd.DataFrame) -> Figure:
    """Each model's deviance, with the noise in its difference from the chosen one; and its Gini."""
    rows = validation.sort_values("position")
    place, chosen = np.arange(len(rows)), rows["chosen"].to_numpy(dtype=bool)
    colours = np.where(chosen, BLUE, SKY)
    figure, (deviance, gini) = new_figure(columns=2, height=1.1 + 0.32 * len(rows))
    value, margin = rows["relative_deviance"], STANDARD_ERRORS * rows["standard_error"]
    deviance.axvline(value[chosen].iloc[0], color=GREY, linewidth=1, linestyle="--")
    deviance.hlines(place, value - margin, value + margin, color=SKY, linewidth=1.6)
    deviance.scatter(value, place, 36, colours, zorder=3)
    for row, share in zip(place, value, strict=True):
        deviance.annotate(f"{share:.1%}", (share, row), (4, 4), textcoords="offset points", size=8)
    deviance.margins(x=0.12)
    deviance.xaxis.set_major_formatter(PercentFormatter(1))
    deviance.locator_params(axis="x", nbins=5)
    deviance.set_xlabel(
        "Deviance, % of a flat rate's (lower is better),\n"
        "with 95% interval of the gap to the chosen"
    )
    names = rows["model"].map(model_name).astype("str") + np.where(chosen, " (chosen)", "")
    deviance.set_yticks(place, names)

    index = rows["gini"].round(9) + 0.0  # no negative zero for a flat rate
    gini.bar_label(gini.barh(place, index, 0.6, color=colours), fmt="%.3f", padding=3, fontsize=8)
    gini.margins(x=0.2)
    gini.set_yticks(place, [""] * len(rows))
    gini.set_xlabel("Gini index (higher is better)")
    for panel in (deviance, gini):
        panel.set_ylim(len(rows) - 0.5, -0.7)
        panel.grid(axis="y", visible=False)
    return figure


def lift_chart(validation_lift: pd.DataFrame, model: str, unit: RateUnit = PAYROLL) -> Figure:
    """One model's rates against the actual ones, from the risks it finds safest to the worst."""
    rows = validation_lift[validation_lift["model"] == model].sort_values("decile")
    if rows.empty:
        known = examples(validation_lift["model"].unique(), 6)
        raise InputError(f'validation_lift: there is no model "{model}". Use one of {known}.')
    figure, panel = _actual_rates(rows, unit)
    panel.plot(rows["decile"], rows["predicted_rate"], "o-", color=BLUE, label=model_name(model))
    panel.set_xlabel("Tenth of payroll, from the lowest predicted rate up")
    _add_legend(figure)
    return figure


def double_lift_chart(validation_double_lift: pd.DataFrame, unit: RateUnit = PAYROLL) -> Figure:
    """The chosen model and the premium charged, in order of how much they disagree."""
    rows = validation_double_lift.sort_values("decile")
    figure, panel = _actual_rates(rows, unit)
    panel.plot(rows["decile"], rows["predicted_rate"], "o-", color=BLUE, label="chosen model")
    panel.plot(rows["decile"], rows["charged_rate"], "s--", color=ORANGE, label="premium charged")
    panel.set_xlabel(
        "Tenth of payroll, from where the model is cheapest against the premium charged"
    )
    _add_legend(figure)
    return figure


def quintile_chart(validation_quintiles: pd.DataFrame) -> Figure:
    """Losses over expected by modifier: rising before the modifiers, and level after them."""
    rows = validation_quintiles.sort_values("quintile")
    figure, (panel,) = new_figure()
    panel.axhline(1, color=GREY, linewidth=1, linestyle="--")
    quintile = rows["quintile"]
    panel.plot(quintile, rows["ratio_before"], "s--", color=ORANGE, label="before the modifiers")
    panel.plot(quintile, rows["ratio_after"], "o-", color=BLUE, label="after the modifiers")
    panel.set_xticks(quintile, [f"{modifier:.2f}" for modifier in rows["modifier"]])
    panel.set_xlabel("Mean modifier of each fifth of the a priori losses")
    panel.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    panel.set_ylabel("Losses, % of expected")
    _add_legend(figure)
    return figure


def _actual_rates(rows: pd.DataFrame, unit: RateUnit) -> tuple[Figure, Axes]:
    figure, (panel,) = new_figure()
    panel.bar(
        rows["decile"], rows["actual_rate"], 0.7, color=LIGHT, ec=GREY, lw=0.6, label="actual"
    )
    panel.set_xticks(rows["decile"])
    panel.grid(axis="x", visible=False)
    rate_axis(panel.yaxis, "Capped losses, {}", unit)
    return figure, panel


def _add_legend(figure: Figure) -> None:
    figure.legend(loc="outside upper center", ncols=3, frameon=False, fontsize=FONT_SIZE)
