"""The map of the zones."""

from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from comptariff.charts.land import Land
from comptariff.charts.style import FONT_SIZE, GREY, label, new_figure
from comptariff.errors import InputError
from comptariff.frames.arrays import Floats

_MOST_NAMED = 12
_MOST_LANDMARKS = 10
_GROUND = "#F3F4F6"


def zone_map(
    zones: pd.DataFrame,
    relativities: pd.DataFrame | None = None,
    postcodes: pd.DataFrame | None = None,
) -> Figure:
    """Each postcode's own losses over expected, beside the zones as areas.

    Args:
        zones: Table zones.
        relativities: With these, the legend gives each zone's.
        postcodes: Where this input has `place`, the landmarks have names instead of postcodes.
    """
    places = zones[zones["latitude"].notna()].sort_values("postcode")
    if places.empty:
        raise InputError("zones: no postcode has coordinates, so there is no map to draw.")
    figure, (own, zoned, under_own, key) = new_figure(columns=2, rows=2, height=4.0)
    own.get_gridspec().set_height_ratios([5, 1])  # type: ignore[union-attr]
    land = Land.around(places)
    places = places.assign(east=land.points[:, 0], north=land.points[:, 1])
    _fill(own, land, np.broadcast_to(mpl.colors.to_rgba(_GROUND), (*land.inside.shape, 4)))
    size = float(np.clip(7_000 / len(places), 1, 40))
    # Points are rasterised, so that the file's size does not grow with the postcodes.
    dots: dict[str, Any] = {"linewidths": 0, "rasterized": len(places) > 1_500}

    insured = places[places["expected"] > 0].sort_values("expected", kind="stable")
    expected = insured["expected"].astype(float)
    ratio = (insured["losses"].astype(float) / expected).clip(0.5, 2)
    area = size * np.sqrt(expected / expected.mean()).clip(0.3, 5)
    scale: dict[str, Any] = {"cmap": "RdYlBu_r", "vmin": -1, "vmax": 1}
    drawn = own.scatter(insured["east"], insured["north"], area, np.log2(ratio), **scale, **dots)
    under_own.axis("off")
    strip = under_own.inset_axes((0.1, 0.7, 0.8, 0.15))
    bar = figure.colorbar(drawn, strip, orientation="horizontal", extend="both")
    bar.set_ticks([-1, 0, 1], labels=["50%", "100%", "200%"], fontsize=FONT_SIZE)
    bar.set_label("Losses, % of expected without zones", fontsize=FONT_SIZE)
    own.set_title("Each postcode's own experience", fontsize=FONT_SIZE + 1)

    number = places["zone"].astype(int)
    count, known = int(number.max()), _zone_relativities(relativities)
    colours = mpl.colormaps["YlOrBr"](np.linspace(0.08, 0.8, count) if count > 1 else [0.5])
    _fill(zoned, land, colours[number.to_numpy() - 1][land.nearest])
    named = sorted(set(np.linspace(1, count, _MOST_NAMED).round().astype(int)) & set(number))
    swatches = [
        Patch(
            facecolor=colours[zone - 1],
            edgecolor=GREY,
            linewidth=0.4,
            label=f"{zone}: ×{known[str(zone)]:.2f}" if str(zone) in known else str(zone),
        )
        for zone in named
    ]
    key.axis("off")
    key.legend(
        handles=swatches,
        title="Zone and relativity" if known else "Zone",
        loc="center",
        ncols=3 if count <= 6 else 4,
        frameon=False,
        fontsize=FONT_SIZE,
        title_fontsize=FONT_SIZE,
        handlelength=1.2,
        handletextpad=0.4,
        columnspacing=1,
    )
    zoned.set_title("Smoothed, and cut into zones", fontsize=FONT_SIZE + 1)

    _name_landmarks(zoned, places, postcodes, land)
    _draw_scale(zoned, land)
    for panel in (own, zoned):
        panel.set(xlim=land.extent[:2], ylim=land.extent[2:], aspect=1)
        panel.axis("off")
    return figure


def _fill(panel: Axes, land: Land, colours: Floats) -> None:
    shown = np.where(land.inside[..., None], colours, (1, 1, 1, 0))
    panel.imshow(shown, origin="lower", extent=land.extent, interpolation="none")
    panel.contour(land.inside, [0.5], colors=GREY, linewidths=0.6, extent=land.extent)


def _name_landmarks(
    panel: Axes, places: pd.DataFrame, postcodes: pd.DataFrame | None, land: Land
) -> None:
    """The places with most payroll, far enough apart for their names."""
    names = places["postcode"]
    if postcodes is not None and "place" in postcodes:
        names = names.map(postcodes.set_index("postcode")["place"]).fillna(names)
    left, right, bottom, top = land.extent
    room = max(right - left, top - bottom) * np.array([0.18, 0.07])
    shown = places["east"].between(left, right) & places["north"].between(bottom, top)
    waiting = places.assign(name=names)[shown].sort_values(
        "payroll", ascending=False, kind="stable"
    )
    for _ in range(_MOST_LANDMARKS):
        if waiting.empty:
            break
        first = waiting.iloc[0]
        spot = (first["east"], first["north"])
        panel.plot(*spot, "o", color="black", ms=2.5)
        backing = {"boxstyle": "round,pad=0.1", "color": "white", "alpha": 0.75, "linewidth": 0}
        panel.annotate(
            label(first["name"], 16),
            spot,
            (0, 3.5),
            textcoords="offset points",
            ha="center",
            fontsize=FONT_SIZE - 1.5,
            bbox=backing,
        )
        waiting = waiting[
            ((waiting[["east", "north"]] - np.array(spot)).abs() > room).any(axis="columns")
        ]


def _draw_scale(panel: Axes, land: Land) -> None:
    left, right, bottom, top = land.extent
    length, height = float(f"{(right - left) / 6:.1g}"), bottom + (top - bottom) / 25
    start = left + (right - left) / 25
    panel.plot([start, start + length], [height, height], color=GREY, linewidth=1.5)
    panel.annotate(
        f"{length:g} km",
        (start, height),
        (0, 3),
        textcoords="offset points",
        color=GREY,
        fontsize=FONT_SIZE - 1,
    )


def _zone_relativities(relativities: pd.DataFrame | None) -> dict[str, float]:
    if relativities is None:
        return {}
    rows = relativities[(relativities["factor"] == "zone") & (relativities["kind"] == "factor")]
    return dict(zip(rows["level"], rows["relativity"], strict=True))
