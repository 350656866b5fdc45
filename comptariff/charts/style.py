"""One look for every chart, in the report, the Dagster UI and `--plot` files."""

import io
from pathlib import Path

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from comptariff.errors import InputError, shortened
from comptariff.units import RateUnit

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE = "#0072B2"
SKY = "#56B4E9"
ORANGE = "#E69F00"
RED = "#D55E00"
GREEN = "#009E73"
GREY = "#6B7280"
LIGHT = "#E5E7EB"

WIDTH = 8.0
FONT_SIZE = 9
FORMATS = ("png", "svg", "pdf")


def new_figure(columns: int = 1, rows: int = 1, height: float = 3.2) -> tuple[Figure, list[Axes]]:
    """A figure as wide as the report's page, and its axes row by row. Needs no display."""
    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    with mpl.rc_context({"font.size": FONT_SIZE, "axes.titlesize": FONT_SIZE + 1}):
        axes = list(figure.subplots(rows, columns, squeeze=False).flat)
    for panel in axes:
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(color=LIGHT, linewidth=0.6)
        panel.set_axisbelow(True)
        panel.tick_params(labelsize=FONT_SIZE)
    return figure, axes


def rate_axis(axis: Axis, name: str, unit: RateUnit) -> None:
    """Mark an axis of rates. In `name`, {} stands for "% of payroll" or its like."""
    in_percent = unit.name is None
    axis.set_major_formatter(lambda rate, _: f"{100 * rate:g}%" if in_percent else f"{rate:,g}")
    axis.set_label_text(name.format("% of payroll" if in_percent else label(unit.basis, 44)))


def label(text: object, most: int = 28) -> str:
    """A user's text as a chart label: shortened, and never read as a formula."""
    return shortened(str(text), most).replace("$", r"\$")


def render(figure: Figure, image_format: str, dpi: int = 130) -> bytes:
    """The figure as an image; the same figure gives the same bytes."""
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
    buffer = io.BytesIO()
    with mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": "comptariff"}):
        if (layout := figure.get_layout_engine()) is not None:
            # Left to `savefig`, the layout would cost a whole drawing more.
            layout.execute(figure)
            figure.set_layout_engine(None)
        figure.savefig(buffer, format=image_format, dpi=dpi, metadata=undated.get(image_format))
    return buffer.getvalue()


def save(figure: Figure, path: Path) -> None:
    """Write the figure in the format that the file's name ends in."""
    image_format = path.suffix.lower().removeprefix(".")
    if image_format not in FORMATS:
        raise InputError(f"{path}: a plot's name must end in .png, .svg or .pdf.")
    try:
        path.write_bytes(render(figure, image_format))
    except OSError as error:
        raise InputError(f"{path}: cannot write the plot ({error.strerror}).") from error
