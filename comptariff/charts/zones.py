"""The map of the zones."""

from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from comptariff.charts.style import FONT_SIZE, new_figure
from comptariff.errors import InputError

_MOST_NAMED = 12


def zone_map(zones: pd.DataFrame, relativities: pd.DataFrame | None = None) -> Figure:
    """Each postcode's own losses over expected, beside its zone.

    With `relativities`, the legend gives each zone's.
    """
    places = zones[zones["latitude"].notna()].sort_values("postcode")
    if places.empty:
        raise InputError("zones: no postcode has coordinates, so there is no map to draw.")
    figure, (own, zoned, under_own, key) = new_figure(columns=2, rows=2, height=4.6)
    own.get_gridspec().set_height_ratios([5, 1])  # type: ignore[union-attr]
    size = float(np.clip(12_000 / len(places), 1, 40))
    # Points are rasterised, so that the file's size does not grow with the postcodes.
    dots: dict[str, Any] = {"linewidths": 0, "rasterized": len(places) > 1_500}

    insured = places[places["expected"] > 0].sort_values("expected", kind="stable")
    expected = insured["expected"].astype(float)
    ratio = (insured["losses"].astype(float) / expected).clip(0.5, 2)
    area = size * np.sqrt(expected / expected.mean()).clip(0.3, 5)
    scale: dict[str, Any] = {"cmap": "RdYlBu_r", "vmin": -1, "vmax": 1}
    drawn = own.scatter(
        insured["longitude"], insured["latitude"], area, np.log2(ratio), **scale, **dots
    )
    under_own.axis("off")
    strip = under_own.inset_axes((0.1, 0.7, 0.8, 0.15))
    bar = figure.colorbar(drawn, strip, orientation="horizontal", extend="both")
    bar.set_ticks([-1, 0, 1], labels=["50%", "100%", "200%"], fontsize=FONT_SIZE)
    bar.set_label("Losses, % of expected without zones", fontsize=FONT_SIZE)
    own.set_title("Each postcode's own experience", fontsize=FONT_SIZE + 1)

    number = places["zone"].astype(int)
    count, known = int(number.max()), _zone_relativities(relativities)
    colours = mpl.colormaps["viridis_r"](np.linspace(0.03, 0.95, count) if count > 1 else [0.5])
    named = set(np.linspace(1, count, _MOST_NAMED).round().astype(int))
    for zone, rows in places.groupby(number):
        name = f"{zone}: ×{known[str(zone)]:.2f}" if str(zone) in known else str(zone)
        legend = name if zone in named else None
        zoned.scatter(
            rows["longitude"], rows["latitude"], size, [colours[zone - 1]], label=legend, **dots
        )
    key.axis("off")
    key.legend(
        *zoned.get_legend_handles_labels(),
        title="Zone and relativity" if known else "Zone",
        loc="center",
        ncols=3 if count <= 6 else 4,
        frameon=False,
        fontsize=FONT_SIZE,
        title_fontsize=FONT_SIZE,
        markerscale=np.sqrt(40 / size),
        handletextpad=0.1,
        columnspacing=1,
    )
    zoned.set_title("Smoothed, and cut into zones", fontsize=FONT_SIZE + 1)

    own.set(xlim=zoned.get_xlim(), ylim=zoned.get_ylim())
    stretch = 1 / max(np.cos(np.radians(places["latitude"].median())), 0.1)
    for panel in (own, zoned):
        panel.set_aspect(stretch)
        panel.set_xlabel("Longitude, degrees east")
    own.set_ylabel("Latitude, degrees north")
    return figure


def _zone_relativities(relativities: pd.DataFrame | None) -> dict[str, float]:
    if relativities is None:
        return {}
    rows = relativities[(relativities["factor"] == "zone") & (relativities["kind"] == "factor")]
    return dict(zip(rows["level"], rows["relativity"], strict=True))
