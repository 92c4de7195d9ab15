"""What every figure shares: its colors, its frame and how it is saved."""

import io
import threading
from collections.abc import Sequence
from typing import Any, Final

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.ticker import AutoLocator, FuncFormatter, MaxNLocator

from linkplan.core.units import Unit
from linkplan.documents.results.analysis import Analysis
from linkplan.documents.results.path import Verdict
from linkplan.geo.geodesic import wrapped_deg
from linkplan.reports import fonts

INK, MUTED = "#1f2933", "#667380"
GROUND, GROUND_EDGE, EARTH, CLUTTER = "#d9c8a4", "#7d6643", "#b7a27b", "#6f9e5c"
RAY, ZONE = "#0b5fb0", "#7fb5e6"
SERIES = (RAY, "#c2571a", "#1b7a3d", MUTED)
VERDICT = {"clear": "#1b7a3d", "marginal": "#b36b00", "obstructed": "#c0282d", "unknown": "#5b5fa8"}
STATUS = {"pass": VERDICT["clear"], "check": VERDICT["marginal"], "fail": VERDICT["obstructed"]}
NEUTRAL, WATER = "#44566b", "#2f8fb8"
DOUBT, SURVEYED, TO_SURVEY = "#e0608a", "#00796b", "#8e3bb8"
HALO = [withStroke(linewidth=3, foreground="white")]

_PAGE_SCALE = 0.74  # a figure this much smaller has legible letters when it is a page wide

_drawing = threading.Lock()  # matplotlib's settings are shared by all threads


def verdict_color(analysis: Analysis, verdict: Verdict) -> str:
    """Return the color of a verdict. A clear path is green only if the link passes."""
    return NEUTRAL if verdict == "clear" and analysis.status != "pass" else VERDICT[verdict]


def status_color(analysis: Analysis, verdict: Verdict) -> str:
    """Return the color of the status or, in a report made by 0.1.0, that of a verdict."""
    return STATUS[analysis.status] if analysis.status else verdict_color(analysis, verdict)


def new_figure(height_in: float = 5.6) -> Figure:
    """Return an empty figure. It does not touch pyplot, so threads may each draw their own."""
    return Figure(figsize=(11, height_in), dpi=130, layout="constrained")


def lettered(text: str) -> dict[str, Any]:
    """Return the properties that draw a user's text as it is, in fonts that have its letters."""
    if text.isascii():
        return {"text": text, "parse_math": False}
    lettering = fonts.catalog().lettering(text)
    return {"text": lettering.escaped(text), "fontfamily": lettering.families, "parse_math": False}


def title(figure: Figure, text: str) -> None:
    """Give a figure a title, which may be a user's text."""
    heading = figure.suptitle("", x=0.01, ha="left", color=INK, fontweight="bold")
    heading.set(**lettered(text))


def legend(figure: Figure, axes: Axes, *, most_columns: int = 6, fontsize: float = 9) -> None:
    """Name each kind of mark once, under the figure."""
    handles, labels = axes.get_legend_handles_labels()
    distinct = dict(zip(labels, handles, strict=True))
    columns = len(distinct) if len(distinct) <= most_columns else min(-(-len(distinct) // 2), 5)
    place: Final = "outside lower center"
    figure.legend(
        distinct.values(), distinct, loc=place, ncols=columns, frameon=False, fontsize=fontsize
    )


def panels(figure: Figure, count: int) -> list[Axes]:
    """Return axes side by side."""
    return [figure.add_subplot(1, count, number + 1) for number in range(count)]


def frame(axes: Axes, *, x: str, y: str) -> None:
    """Label a pair of axes and draw their lines in gray."""
    axes.set_xlabel(x, color=MUTED)
    axes.set_ylabel(y, color=MUTED)
    axes.tick_params(colors=MUTED)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(MUTED)
    axes.grid(color="#e4e8ec", linewidth=0.6)
    axes.set_axisbelow(True)


def map_frame(axes: Axes, edges: Sequence[float], aspect: float) -> None:
    """Frame a map by its west, south, east and north edges, which may run past 180 degrees."""
    west, south, east, north = edges
    frame(axes, x="Longitude", y="Latitude")
    axes.grid(visible=False)
    axes.set(xlim=(west, east), ylim=(south, north), aspect=aspect)
    axes.xaxis.set_major_locator(MaxNLocator(6))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda lon, _: f"{wrapped_deg(lon):z.7g}°"))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda lat, _: f"{round(lat, 7):z.7g}°"))


def graduate(axis: Axis, unit: Unit) -> None:
    """Mark an axis in the reader's unit. What is drawn on it stays in the documents' own."""
    axis.set_major_locator(_RoundIn(unit))
    axis.set_major_formatter(FuncFormatter(lambda x, _: f"{round(x / unit.size, 6):z.7g}"))
    axis.set_label_text(f"{axis.get_label_text()} ({unit.symbol})")


class _RoundIn(AutoLocator):
    def __init__(self, unit: Unit) -> None:
        super().__init__()
        self.size = unit.size

    def tick_values(self, vmin: float, vmax: float) -> Any:
        return self.size * np.array(super().tick_values(vmin / self.size, vmax / self.size))


def for_page(figure: Figure) -> Figure:
    """Fit a figure to a report's page, where a caption takes the place of its title."""
    figure.set_size_inches(*_PAGE_SCALE * figure.get_size_inches())
    figure.suptitle("").set_visible(False)
    return figure


def render(figure: Figure, image_format: str) -> bytes:
    """Return a figure as ``png`` or ``svg``; the same figure always gives the same bytes."""
    image = io.BytesIO()
    with _drawing, matplotlib.rc_context({"svg.hashsalt": "linkplan", "svg.fonttype": "path"}):
        figure.savefig(image, format=image_format, metadata={"Date": None})
    return image.getvalue()
