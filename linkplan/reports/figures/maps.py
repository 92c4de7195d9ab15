"""Maps over shaded relief: a link's route, and the sites that a repeater search found."""

import base64
import io
import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import imread

from linkplan.core.arrays import Floats
from linkplan.core.units import Lengths, round_length
from linkplan.core.wording import isolated, shortened
from linkplan.documents.inputs.moves import pinned
from linkplan.documents.results.analysis import Analysis, status_label
from linkplan.documents.results.report import MapPicture
from linkplan.documents.results.survey import survey_marks
from linkplan.documents.search import SearchMap
from linkplan.documents.tables.hop_row import route_of
from linkplan.geo.geodesic import DEGREE_M, WGS84, Geodesic, Position, wrapped_deg
from linkplan.reports.figures import canvas
from linkplan.reports.figures.labels import ABOVE, BELOW, Labels, Sides
from linkplan.reports.figures.survey import mark_survey
from linkplan.reports.render.terminal import wrapped
from linkplan.terrain.shading import hillshade

_NOT_SHOWN = "#c4c6dd"


def route_figure(analysis: Analysis, picture: MapPicture, lengths: Lengths) -> Figure:
    """Draw a link's route with a scale bar and north, in the color of its status."""
    west, _, east, _ = picture.bounds
    figure = canvas.new_figure(6.6)
    axes = figure.add_subplot()
    aspect = draw_relief(axes, picture)
    _Route(axes, analysis, (west + east) / 2).draw()
    frame_map(figure, axes, picture.bounds, aspect, lengths)
    return figure


def draw_relief(axes: Axes, picture: MapPicture) -> float:
    """Draw a report's picture of the ground, and return the aspect that keeps its pixels square."""
    west, south, east, north = picture.bounds
    relief = imread(io.BytesIO(base64.b64decode(picture.png_base64)))
    axes.imshow(relief, extent=(west, east, south, north), interpolation="bicubic", zorder=1)
    if relief.shape[2] == 4 and not relief[..., 3].all():
        blank = axes.fill_between([west, east], south, north, label="No terrain shown", zorder=0)
        blank.set(facecolor="white", edgecolor=_NOT_SHOWN, hatch="////", linewidth=0)
    return float((east - west) / (north - south) * relief.shape[0] / relief.shape[1])


def frame_map(
    figure: Figure | None, axes: Axes, bounds: list[float], aspect: float, lengths: Lengths
) -> None:
    """Finish a map with its scale bar, north and frame, and with the legend of any figure."""
    _scale_bar(axes, bounds, lengths)
    _north_arrow(axes)
    canvas.map_frame(axes, bounds, aspect)
    axes.set(xlabel="", ylabel="")
    if figure:
        canvas.legend(figure, axes)


class _Route:
    def __init__(self, axes: Axes, analysis: Analysis, middle_lon: float) -> None:
        self.axes, self.analysis, self.labels = axes, analysis, Labels(axes)
        route = route_of(analysis)
        paths = [Geodesic(Position(*a[::-1]), Position(*b[::-1])) for a, b in pairwise(route)]
        self.paths, self.middle_lon = paths, middle_lon

    def place(self, lon: float, lat: float) -> tuple[float, float]:
        return self.middle_lon + float(wrapped_deg(lon - self.middle_lon)), lat

    def draw(self) -> None:
        axes, analysis, start_m = self.axes, self.analysis, 0.0
        for leg, path in zip(analysis.legs, self.paths, strict=True):
            color, label = canvas.status_color(analysis, leg.verdict), status_label(analysis)
            label = label if analysis.status else leg.verdict.capitalize()
            self._line(path, 0, path.length_m, color="white", lw=4.2)
            self._line(path, 0, path.length_m, color=color, lw=2.2, label=label)
            for gap in analysis.terrain.gaps:
                ends_m = np.array([gap.start_km, gap.end_km]) * 1000 - start_m
                first_m, last_m = ends_m.clip(0, path.length_m)
                if first_m < last_m and not gap.bridged:
                    self._line(path, first_m, last_m, color="white", lw=1.4, ls=(0, (2, 2)))
            start_m += path.length_m
            if (worst := leg.clearance.worst) and worst.lon is not None and worst.lat is not None:
                spot = self.place(worst.lon, worst.lat)
                color = canvas.verdict_color(analysis, leg.verdict)
                axes.plot(*spot, "o", color=color, mec="white", ms=8, label="Worst point")
        for mark in survey_marks(analysis):
            if mark.lon is not None and mark.lat is not None:
                mark_survey(axes, mark.kind, self.place(mark.lon, mark.lat))
        for number, repeater in enumerate(analysis.repeaters, start=1):
            if repeater.lon is not None and repeater.lat is not None:
                self._site(Position(repeater.lat, repeater.lon), "s", f"R{number}")
        first, last = self.paths[0].a, self.paths[-1].b
        for label, end, position in (("A", analysis.a, first), ("B", analysis.b, last)):
            name = isolated(shortened(end.name or "", 22))
            self._site(position, "^", f"{label}: {name}" if name else label)

    def _line(self, path: Geodesic, first_m: float, last_m: float, **style: Any) -> None:
        lon, lat = path.at(np.linspace(first_m, last_m, 100))
        self.axes.plot(lon + self.place(lon[0], 0)[0] - lon[0], lat, **style)

    def _site(self, position: Position, marker: str, text: str) -> None:
        spot = self.place(position.lon, position.lat)
        size = 9 if marker == "^" else 7
        self.axes.plot(*spot, marker, color=canvas.INK, mec="white", ms=size, zorder=5)
        self.labels.add(text, spot, ABOVE, fontweight="bold")


def _scale_bar(axes: Axes, bounds: list[float], lengths: Lengths) -> None:
    """Draw a round length that is true along its own parallel."""
    west, south, east, north = bounds
    lon, lat = west + 0.03 * (east - west), south + 0.05 * (north - south)
    degree_m = 1000 * WGS84.inv(0, lat, 0.001, lat)[2]
    most_m = 0.2 * (east - west) * degree_m
    unit, unit_m = lengths.km, 1000 * lengths.km.size
    if most_m < unit_m:
        unit, unit_m = lengths.m, lengths.m.size
    count = round_length(most_m / unit_m)
    ends = [lon, lon + count * unit_m / degree_m]
    axes.plot(ends, [lat, lat], color="white", lw=5.5, solid_capstyle="butt")
    axes.plot(ends, [lat, lat], color=canvas.INK, lw=3, solid_capstyle="butt", gid="scale")
    axes.annotate(
        f"{count:g} {unit.symbol}",
        (sum(ends) / 2, lat),
        (0, 5),
        textcoords="offset points",
        ha="center",
        color=canvas.INK,
        path_effects=canvas.HALO,
    )


def _north_arrow(axes: Axes) -> None:
    axes.annotate(
        "N",
        (0.965, 0.97),
        (0.965, 0.85),
        xycoords="axes fraction",
        ha="center",
        color=canvas.INK,
        fontweight="bold",
        path_effects=canvas.HALO,
        arrowprops={"width": 2.5, "headwidth": 9, "facecolor": canvas.INK, "edgecolor": "white"},
    )


def search_figure(found: SearchMap) -> Figure:
    """Draw the searched area with its estimated margin, the ends and the candidates."""
    search, (west, south, east, north) = found.search, found.edges
    cos_lat = math.cos(math.radians((south + north) / 2))
    shape = (north - south) / ((east - west) * cos_lat)
    figure = canvas.new_figure(float(np.clip(9.2 * shape + 1.7, 4.5, 10.5)))
    figure.set_layout_engine("compressed")
    canvas.title(figure, f"Repeater sites: {search.name}" if search.name else "Repeater sites")
    axes = figure.add_subplot()
    axes.set_title(wrapped(search.summary), loc="left", fontsize=10, color=canvas.INK)
    draw_shading(axes, found.ground_m, found.edges)
    _levels(figure, axes, found)
    _candidates(axes, found)
    canvas.map_frame(axes, found.edges, 1 / cos_lat)
    handles, names = axes.get_legend_handles_labels()
    distinct = dict(zip(names, handles, strict=True))
    axes.legend(distinct.values(), distinct, loc="best", fontsize=8, framealpha=0.9)
    return figure


def _extent(found: SearchMap) -> tuple[float, float, float, float]:
    west, south, east, north = found.edges
    return west, east, south, north


def draw_shading(
    axes: Axes, ground_m: Floats, edges: Sequence[float], darkest: float = -0.25
) -> None:
    """Shade the ground from the northwest, and leave unknown ground blank."""
    (rows, columns), (west, south, east, north) = ground_m.shape, edges
    if min(rows, columns) < 2:
        return
    light = hillshade(
        ground_m,
        east_m=(east - west) / columns * DEGREE_M * math.cos(math.radians((south + north) / 2)),
        north_m=(north - south) / rows * DEGREE_M,
    )
    if np.isnan(light).any():
        axes.plot([], [], "s", color="white", markeredgecolor=canvas.MUTED, label="No terrain")
    axes.imshow(light, extent=(west, east, south, north), cmap="gray", vmin=darkest, vmax=1.05)


def _levels(figure: Figure, axes: Axes, found: SearchMap) -> None:
    if np.isnan(found.level_db).all():
        return
    is_margin = found.quantity == "fade_margin_db"
    low_db, high_db = found.color_range_db
    image = axes.imshow(
        found.level_db,
        extent=_extent(found),
        cmap="plasma" if is_margin else "plasma_r",
        vmin=low_db,
        vmax=high_db,
        interpolation="nearest",
    )
    scale = figure.colorbar(image, extend="min" if is_margin else "max", aspect=30, pad=0.02)
    what = "Fade margin" if is_margin else "Total loss"
    mast = f"{found.search.mast_agl_m:g} m mast"
    scale.set_label(f"{what}, dB, estimated for a {mast}\n{found.hardware}", color=canvas.MUTED)
    if is_margin and low_db < found.search.target_fade_margin_db < high_db:
        scale.ax.axhline(found.search.target_fade_margin_db, color=canvas.INK)


def _candidates(axes: Axes, found: SearchMap) -> None:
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
    for point in pinned("survey", found.link.survey, [a, b]):
        mark_survey(axes, "surveyed", place(Position(point.lat or 0, point.lon or 0)))
    for name, position in found.ends.items():
        mark(position, "^", name.upper(), canvas.INK, BELOW)
    for rank, each in search.ranked:
        text = str(rank) if rank else f"{each.agl_m:g} m mast"
        mark(Position(each.lat, each.lon), "o", text, canvas.RAY, ABOVE)
