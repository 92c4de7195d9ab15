"""The map of a project: its towers, and its links in the colors of their status."""

import math
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from linkplan.core.units import Lengths
from linkplan.core.wording import isolated, shortened
from linkplan.documents.results.analysis import status_label
from linkplan.documents.results.package import Package
from linkplan.documents.tables.hop_row import planned_route
from linkplan.geo.geodesic import Geodesic, Position, wrapped_deg
from linkplan.reports.figures import canvas
from linkplan.reports.figures.labels import ABOVE, Labels
from linkplan.reports.figures.maps import draw_relief, frame_map

#: With more than this, their names and numbers would hide the map.
_MOST_LABELED = 60
_STYLES = {"pass": "-", "check": (0, (4, 1.2)), "fail": (0, (1.2, 1.2))}


def network_figure(package: Package, lengths: Lengths) -> Figure:
    """Draw the network over its relief, if it has one. Some tower must have a position."""
    towers = [(t.name, t.lon, t.lat) for t in package.analysis.towers if t.lon is not None]
    bounds = package.map.bounds if package.map else _around(np.array([t[1:] for t in towers]))
    west, south, east, north = bounds
    aspect = 1 / math.cos(math.radians((south + north) / 2))
    figure = canvas.new_figure(9.8 * aspect * (north - south) / (east - west) + 1)
    axes, middle = figure.add_subplot(), (west + east) / 2
    if package.map:
        draw_relief(axes, package.map)
    labels = Labels(axes)
    _links(axes, package, middle)
    is_labeled = len(towers) <= _MOST_LABELED
    lon, lat = np.array([tower[1:] for tower in towers], float).T
    for (name, *_), *spot in zip(towers, middle + wrapped_deg(lon - middle), lat, strict=True):
        style = {"color": canvas.INK, "mec": "white", "ms": 9 if is_labeled else 4, "zorder": 5}
        axes.plot(*spot, "^", label="Site", **style)  # type: ignore[arg-type]
        if is_labeled:
            text = isolated(shortened(name, 22))
            labels.add(text, (spot[0], spot[1]), ABOVE, fontweight="bold", fontsize=9)
    frame_map(figure, axes, bounds, aspect, lengths)
    return figure


def _around(places: np.ndarray) -> list[float]:
    """Return the edges of a map that is about half again as wide as it is high."""
    lon, lat = np.unwrap(places[:, 0], period=360), places[:, 1]
    middle_lon, middle_lat = (lon.min() + lon.max()) / 2, (lat.min() + lat.max()) / 2
    shrink = max(math.cos(math.radians(middle_lat)), 0.01)
    up = 0.65 * max(np.ptp(lat), np.ptp(lon) * shrink / 1.5, 0.002)
    across = min(1.5 * up / shrink, 180)
    south, north = max(middle_lat - up, -90), min(middle_lat + up, 90)
    return [middle_lon - across, south, middle_lon + across, north]


def _links(axes: Axes, package: Package, middle_lon: float) -> None:
    analyses, is_labeled = package.analysis.links_by_name, len(package.links) <= _MOST_LABELED
    width, seen = 2.4 if is_labeled else 1, []
    for number, link in enumerate(package.links, start=1):
        if not (route := planned_route(link)):
            continue
        found = analyses.get(link.name or "")
        status = found.status if found else None
        color = canvas.STATUS[status] if status else canvas.MUTED
        legs = [Geodesic(Position(*a[::-1]), Position(*b[::-1])) for a, b in pairwise(route)]
        lon, lat = np.hstack([leg.at(np.linspace(0, leg.length_m, 20)) for leg in legs])
        lon = middle_lon + wrapped_deg(lon - middle_lon)
        label, style = status_label(found) if found else "Not analyzed", _STYLES[status or "fail"]
        order = 2 if status == "pass" else 3  # so that a link that passes hides no other
        axes.plot(lon, lat, color="white", lw=1.8 * width, zorder=order)
        axes.plot(lon, lat, color=color, lw=width, ls=style, label=label, zorder=order)
        if is_labeled:
            seen.append(sorted(route))
            longest = max(range(len(legs)), key=lambda leg: legs[leg].length_m)
            at = 20 * longest + (10, 6, 14, 3, 17)[(seen.count(seen[-1]) - 1) % 5]
            at = at if route[0] < route[-1] else 40 * longest + 19 - at
            badge = {"boxstyle": "round,pad=0.25", "fc": "white", "ec": color, "lw": 1.2}
            font = {"ha": "center", "va": "center", "fontsize": 8, "fontweight": "bold"}
            axes.text(lon[at], lat[at], str(number), font, color=color, bbox=badge, zorder=6)
