"""The map of a comparison of fixes."""

from collections import defaultdict
from itertools import pairwise, starmap

import numpy as np
from matplotlib.figure import Figure

from linkplan.core.units import Lengths
from linkplan.documents.fixes import FixReport
from linkplan.documents.inputs.moves import route_corners
from linkplan.geo.geodesic import Geodesic, Position, wrapped_deg
from linkplan.reports.figures import canvas
from linkplan.reports.figures.labels import ABOVE, BELOW, Labels
from linkplan.reports.figures.maps import draw_relief, frame_map


def fixes_figure(report: FixReport, lengths: Lengths) -> Figure:
    """Draw the given route and each other one, with the numbers of the options at their sites."""
    assert report.map  # without one, the picture is left out
    west, _, east, _ = report.map.bounds
    figure, middle = canvas.new_figure(6.6), (west + east) / 2
    axes = figure.add_subplot()
    aspect, labels, given = draw_relief(axes, report.map), Labels(axes), route_corners(report.link)

    def place(position: Position) -> tuple[float, float]:
        return middle + float(wrapped_deg(position.lon - middle)), position.lat

    def line(route: list[Position], style: str, color: str, label: str, width: float) -> None:
        legs = starmap(Geodesic, pairwise(route))
        lon, lat = np.hstack([leg.at(np.linspace(0, leg.length_m, 20)) for leg in legs])
        lon = middle + wrapped_deg(lon - middle)
        axes.plot(lon, lat, color="white", lw=width + 1.2, zorder=2)
        axes.plot(lon, lat, style, color=color, lw=width, label=label, zorder=2 + width)

    line(given, "--", canvas.INK, "As it is", 1.4)
    numbers = defaultdict[Position, list[str]](list)
    for rank, option in enumerate(report.comparison.options, start=1):
        if option.route != given:
            label = "First choice" if rank == 1 else option.status.capitalize()
            line(option.route, "-", canvas.STATUS[option.status], label, 2.6 if rank == 1 else 1.1)
        for corner in set(option.route) - set(given):
            numbers[corner].append(str(rank))
    for name, corner in (("A", given[0]), ("B", given[-1])):
        axes.plot(*place(corner), "^", color=canvas.INK, mec="white", ms=9, zorder=6)
        labels.add(name, place(corner), BELOW, fontweight="bold")
    for corner, ranks in numbers.items():
        axes.plot(*place(corner), "s", color=canvas.INK, mec="white", ms=6, zorder=6)
        labels.add(", ".join(ranks), place(corner), ABOVE, fontweight="bold")
    frame_map(figure, axes, report.map.bounds, aspect, lengths)
    return figure
