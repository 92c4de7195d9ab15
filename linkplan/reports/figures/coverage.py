"""A coverage map over shaded relief, and its legend alone."""

import math
from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from linkplan.core.units import Lengths
from linkplan.core.wording import isolated, shortened
from linkplan.documents.coverage import CoverageMap
from linkplan.documents.coverage_themes import ThemedMap
from linkplan.geo.geodesic import DEGREE_M, wrapped_deg
from linkplan.reports.content.coverage import coverage_notes
from linkplan.reports.figures import canvas
from linkplan.reports.figures.labels import ABOVE, Labels
from linkplan.reports.figures.maps import draw_shading, frame_map
from linkplan.reports.render.terminal import wrapped

_CUSTOMERS = {
    "pass": ("o", "Customer: pass"),
    "check": ("D", "Customer: check"),
    "fail": ("X", "Customer: fail"),
    None: ("s", "Customer: not analyzed"),
}
_MOST_PIXELS, _MOST_NAMED, _LEGEND_ROWS, _MOST_NOTES = 1200, 30, 45, 4
_SECTOR_SHARE = 0.12  # of the radius


def coverage_figure(found: CoverageMap, shown: ThemedMap, lengths: Lengths) -> Figure:
    """Draw the cells, the hubs with the directions of their sectors, and the customers."""
    coverage, (west, south, east, north) = found.coverage, found.edges
    cos_lat = math.cos(math.radians((south + north) / 2))
    shape = (north - south) / ((east - west) * cos_lat)
    figure = canvas.new_figure(float(np.clip(7.4 * shape + 1.5, 5, 10.5)))
    figure.set_layout_engine("compressed")
    canvas.title(figure, f"Coverage: {coverage.name}" if coverage.name else "Coverage")
    axes = figure.add_subplot()
    summary, *warnings = coverage_notes(coverage, lengths)
    notes = [summary, *(f"! {text}" for text in warnings[:_MOST_NOTES])]
    heading = axes.set_title("", loc="left", fontsize=9.5, color=canvas.INK)
    heading.set(**canvas.lettered("\n".join(wrapped(text, width=110) for text in notes)))
    every = math.ceil(max(found.ground_m.shape) / _MOST_PIXELS)
    draw_shading(axes, found.ground_m[::every, ::every].astype(float), found.edges, darkest=-0.6)
    axes.imshow(shown.rgba, extent=(west, east, south, north), interpolation="nearest")
    marks = [*_customers(axes, found), _hubs(axes, found, cos_lat)]
    frame_map(None, axes, [*found.edges], 1 / cos_lat, lengths)
    _legend(axes, shown, marks, loc="upper left", bbox_to_anchor=(1.01, 1))
    return figure


def legend_figure(shown: ThemedMap) -> Figure:
    """Draw a legend on a canvas of its own size."""
    figure = Figure(dpi=100)
    legend = _legend(figure, shown, [], loc="center")
    figure.draw_without_rendering()
    box = legend.get_window_extent()
    figure.set_size_inches(box.width / figure.dpi + 0.1, box.height / figure.dpi + 0.1)
    return figure


def _legend(on: Axes | Figure, shown: ThemedMap, marks: list[Line2D], **place: Any) -> Legend:
    handles = [
        *(Patch(color=each.color, alpha=each.opacity, lw=0) for each in shown.legend),
        *marks,
    ]
    names = [*(each.label for each in shown.legend), *(str(mark.get_label()) for mark in marks)]
    legend = on.legend(
        handles,
        ["label"] * len(handles),
        title=wrapped(shown.title, width=28),
        title_fontproperties={"weight": "bold", "size": 9},
        alignment="left",
        ncols=math.ceil(len(handles) / _LEGEND_ROWS),
        fontsize=9,
        frameon=False,
        **place,
    )
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set(**canvas.lettered(shortened(name, 36)))
    return legend


def _beside(found: CoverageMap, lon: float) -> float:
    middle = (found.edges[0] + found.edges[2]) / 2
    return middle + float(wrapped_deg(lon - middle))


def _hubs(axes: Axes, found: CoverageMap, cos_lat: float) -> Line2D:
    servers, labels = found.coverage.servers, Labels(axes)
    reach_deg = _SECTOR_SHARE * found.coverage.area.radius_km * 1000 / DEGREE_M
    for each in servers:
        if each.azimuth_deg is not None:
            lon, turn = _beside(found, each.lon), math.radians(each.azimuth_deg)
            tip = lon + reach_deg * math.sin(turn) / cos_lat, each.lat + reach_deg * math.cos(turn)
            arrow = {
                "arrowstyle": "-|>",
                "color": canvas.INK,
                "path_effects": canvas.HALO,
                "shrinkA": 0,
            }
            axes.annotate("", tip, (lon, each.lat), arrowprops=arrow)
    hubs = defaultdict[tuple[float, float], list[str]](list)
    for each in servers:
        hubs[_beside(found, each.lon), each.lat].append(each.hub)
    (marks,) = axes.plot(
        *np.array([*hubs]).T, "^", color=canvas.INK, mec="white", ms=10, zorder=6, label="Hub"
    )
    for spot, names in hubs.items() if len(hubs) <= _MOST_NAMED else ():
        labels.add(
            isolated(shortened(", ".join(dict.fromkeys(names)), 22)), spot, ABOVE, fontweight="bold"
        )
    return marks


def _customers(axes: Axes, found: CoverageMap) -> list[Line2D]:
    marks = []
    for status, (marker, label) in _CUSTOMERS.items():
        own = [c for c in found.coverage.customers if c.status == status]
        if spots := [(_beside(found, c.lon), c.lat) for c in own if c.lon is not None]:
            color = canvas.STATUS[status] if status else canvas.MUTED
            marks += axes.plot(
                *np.array(spots).T, marker, color=color, mec="white", mew=0.8, ms=6, label=label
            )
    return marks
