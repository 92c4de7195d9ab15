"""A repeater search as a map: shaded relief, the margin, the ends and the candidates."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from linkplan.documents.search import SearchMap
from linkplan.geo.geodesic import DEGREE_M, Geodesic, Position, wrapped_deg
from linkplan.reports.figures import canvas
from linkplan.reports.figures.labels import ABOVE, BELOW, Labels, Sides
from linkplan.reports.render.layout import wrapped
from linkplan.terrain.shading import hillshade

_SPAN_DB = 25.0


def search_figure(found: SearchMap) -> Figure:
    """Draw the whole area."""
    search, (west, south, east, north) = found.search, found.edges
    squeeze = math.cos(math.radians((south + north) / 2))
    shape = (north - south) / ((east - west) * squeeze)
    figure = canvas.new_figure(float(np.clip(9.2 * shape + 1.7, 4.5, 10.5)))
    figure.set_layout_engine("compressed")
    canvas.title(figure, f"Repeater sites: {search.name}" if search.name else "Repeater sites")
    axes = figure.add_subplot()
    axes.set_title(wrapped(search.summary), loc="left", fontsize=10, color=canvas.INK)
    _relief(axes, found, squeeze)
    _levels(figure, axes, found)
    _routes(axes, found)
    canvas.map_frame(axes, found.edges, 1 / squeeze)
    axes.legend(loc="best", fontsize=8, framealpha=0.9)
    return figure


def _extent(found: SearchMap) -> tuple[float, float, float, float]:
    west, south, east, north = found.edges
    return west, east, south, north


def _relief(axes: Axes, found: SearchMap, squeeze: float) -> None:
    """Shade the ground from the northwest, and leave unknown ground blank."""
    (rows, columns), (west, south, east, north) = found.ground_m.shape, found.edges
    if min(rows, columns) < 2:
        return
    light = hillshade(
        found.ground_m,
        east_m=(east - west) / columns * DEGREE_M * squeeze,
        north_m=(north - south) / rows * DEGREE_M,
    )
    if np.isnan(light).any():
        axes.plot([], [], "s", color="white", markeredgecolor=canvas.MUTED, label="No terrain")
    axes.imshow(light, extent=_extent(found), cmap="gray", vmin=-0.25, vmax=1.05)


def _levels(figure: Figure, axes: Axes, found: SearchMap) -> None:
    if np.isnan(found.level_db).all():
        return
    is_margin = found.quantity == "fade_margin_db"
    best_db = float(np.nanmax(found.level_db) if is_margin else np.nanmin(found.level_db))
    low_db = best_db - _SPAN_DB * is_margin
    image = axes.imshow(
        found.level_db,
        extent=_extent(found),
        cmap="plasma" if is_margin else "plasma_r",
        vmin=low_db,
        vmax=low_db + _SPAN_DB,
        interpolation="nearest",
    )
    scale = figure.colorbar(image, extend="min" if is_margin else "max", aspect=30, pad=0.02)
    what = "Fade margin" if is_margin else "Total loss"
    mast = f"{found.search.mast_agl_m:g} m mast"
    scale.set_label(f"{what}, dB, estimated for a {mast}\n{found.hardware}", color=canvas.MUTED)
    if is_margin and low_db < found.search.target_fade_margin_db < best_db:
        scale.ax.axhline(found.search.target_fade_margin_db, color=canvas.INK)


def _routes(axes: Axes, found: SearchMap) -> None:
    search, middle = found.search, (found.edges[0] + found.edges[2]) / 2
    labels = Labels(axes)

    def place(position: Position) -> tuple[float, float]:
        return middle + float(wrapped_deg(position.lon - middle)), position.lat

    def line(start: Position, end: Position, style: str, color: str, label: str = "") -> None:
        path = Geodesic(start, end)
        lon, lat = path.at(path.waypoints_m)
        lon = middle + wrapped_deg(lon - middle)
        axes.plot(lon, lat, style, color=color, linewidth=1.3, label=label)

    def mark(position: Position, marker: str, text: str, color: str, sides: Sides) -> None:
        axes.plot(*place(position), marker, color=color, markeredgecolor="white", markersize=7)
        labels.add(text, place(position), sides, color, fontweight="bold")

    a, b = found.ends.values()
    verdict = search.direct_verdict
    line(a, b, "--", canvas.VERDICT[verdict], f"Direct hop: {verdict}")
    for _, first in search.ranked[:1]:
        site = Position(first.lat, first.lon)
        line(a, site, "-", canvas.RAY, f"By way of the first site, on a {first.agl_m:g} m mast")
        line(site, b, "-", canvas.RAY)
    for name, position in found.ends.items():
        mark(position, "^", name.upper(), canvas.INK, BELOW)
    for rank, each in search.ranked:
        text = str(rank) if rank else f"{each.agl_m:g} m mast"
        mark(Position(each.lat, each.lon), "o", text, canvas.RAY, ABOVE)
