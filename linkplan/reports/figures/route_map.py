"""The route over a report's shaded relief, with its sites, a scale bar and north."""

import base64
import io
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import imread

from linkplan.core.units import Lengths, round_length
from linkplan.core.wording import isolated, shortened
from linkplan.documents.results.analysis import Analysis
from linkplan.documents.results.report import MapPicture
from linkplan.documents.tables.hop_row import route_of
from linkplan.geo.geodesic import WGS84, Geodesic, Position, wrapped_deg
from linkplan.reports.figures import canvas
from linkplan.reports.figures.labels import ABOVE, Labels

_NOT_SHOWN = "#c4c6dd"


def route_figure(analysis: Analysis, picture: MapPicture, lengths: Lengths) -> Figure:
    """Draw the map, with each leg in its verdict's color."""
    west, south, east, north = picture.bounds
    relief = imread(io.BytesIO(base64.b64decode(picture.png_base64)))
    figure = canvas.new_figure(6.6)
    axes = figure.add_subplot()
    axes.imshow(relief, extent=(west, east, south, north), interpolation="bicubic", zorder=1)
    if relief.shape[2] == 4 and not relief[..., 3].all():
        blank = axes.fill_between([west, east], south, north, label="No terrain shown", zorder=0)
        blank.set(facecolor="white", edgecolor=_NOT_SHOWN, hatch="////", linewidth=0)
    _Route(axes, analysis, (west + east) / 2).draw()
    _scale_bar(axes, picture.bounds, lengths)
    _north_arrow(axes)
    aspect = (east - west) / (north - south) * relief.shape[0] / relief.shape[1]
    canvas.map_frame(axes, (west, south, east, north), aspect)
    axes.set(xlabel="", ylabel="")
    canvas.legend(figure, axes)
    return figure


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
            color = canvas.VERDICT[leg.verdict]
            self._line(path, 0, path.length_m, color="white", lw=4.2)
            self._line(path, 0, path.length_m, color=color, lw=2.2, label=leg.verdict.capitalize())
            for gap in analysis.terrain.gaps:
                ends_m = np.array([gap.start_km, gap.end_km]) * 1000 - start_m
                first_m, last_m = ends_m.clip(0, path.length_m)
                if first_m < last_m and not gap.bridged:
                    self._line(path, first_m, last_m, color="white", lw=1.4, ls=(0, (2, 2)))
            start_m += path.length_m
            if (worst := leg.clearance.worst) and worst.lon is not None and worst.lat is not None:
                spot = self.place(worst.lon, worst.lat)
                axes.plot(*spot, "o", color=color, mec="white", ms=8, label="Worst point")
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
        self.axes.plot(*spot, marker, color=canvas.INK, mec="white", ms=9 if marker == "^" else 7)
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
