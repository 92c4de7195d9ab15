"""The path profile: curved earth, ground, ray, Fresnel zone, masts and worst point."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from linkplan.core.arrays import Floats, floats
from linkplan.core.units import METERS, Lengths
from linkplan.core.wording import isolated, shortened
from linkplan.documents.results.analysis import Analysis, LegResult, status_label
from linkplan.reports.content.sentences import Sentences, title
from linkplan.reports.figures import canvas
from linkplan.reports.figures.labels import ABOVE, BELOW, Labels
from linkplan.reports.figures.trace import Trace

_MOST_POINTS = 6000
_MOST_LINES = 6


def profile_figure(analysis: Analysis, lengths: Lengths = METERS, *, titled: bool = True) -> Figure:
    """Draw every leg side by side, each with a straight ray over its own bulge."""
    figure = canvas.new_figure()
    axes = figure.add_subplot()
    starts_km = np.cumsum([0, *(leg.length_km for leg in analysis.legs)])
    legs = [_LegView(analysis, *pair) for pair in zip(analysis.legs, starts_km, strict=False)]
    lowest_m, highest_m = min(leg.lowest_m for leg in legs), max(leg.highest_m for leg in legs)
    span_m = max(highest_m - lowest_m, 10)
    floor_m = lowest_m - 0.12 * span_m
    axes.set_xlim(-0.02 * analysis.length_km, 1.02 * analysis.length_km)
    axes.set_ylim(floor_m, highest_m + 0.26 * span_m)
    labels = Labels(axes)
    _draw_ends(axes, labels, analysis, lengths)
    _draw_hardware(axes, labels, analysis, legs, lengths)
    for leg in legs:
        leg.draw(axes, labels, floor_m)
    _label_worst_point(labels, legs, lengths)

    canvas.frame(axes, x="Distance from A", y="Height above sea level, plus earth bulge")
    canvas.graduate(axes.xaxis, lengths.km)
    canvas.graduate(axes.yaxis, lengths.m)
    if titled:
        _title(figure, axes, analysis, lengths)
    canvas.legend(figure, axes)
    return figure


def figure_title(analysis: Analysis, lengths: Lengths) -> str:
    """Return the link's title for a figure, short enough for one line."""
    return title(analysis, isolated(shortened(analysis.name or "", 55)), lengths)


class _LegView(Trace):
    """One leg in the figure's coordinates."""

    def __init__(self, analysis: Analysis, leg: LegResult, start_km: float) -> None:
        super().__init__(leg, analysis.k_factor, most_points=_MOST_POINTS)
        self.leg, self.start_km, self.margin_m = leg, start_km, analysis.terrain_margin_m
        self.color = canvas.verdict_color(analysis, leg.verdict)
        self.lowest_m = float(np.nanmin([self.ground_m, self.ray_m - self.radius_m]))
        self.highest_m = float(np.nanmax([self.top_m + self.margin_m, self.ray_m + self.radius_m]))

    def km(self, distance_m: Floats | float) -> Floats:
        return floats(self.start_km + distance_m / 1000)

    def draw(self, axes: Axes, labels: Labels, floor_m: float) -> None:
        self._draw_ground(axes, floor_m)
        km, ray_m, radius_m = self.km(self.x), self.ray_m, self.radius_m
        zone = (km, ray_m - radius_m, ray_m + radius_m)
        axes.fill_between(*zone, color=canvas.ZONE, alpha=0.4, lw=0, label="First Fresnel zone")
        axes.plot(km, ray_m - 0.6 * radius_m, "--", color=canvas.RAY, lw=0.8, label="60 % of it")
        axes.plot(km, ray_m, color=canvas.RAY, lw=1.3, label="Ray")
        self._draw_obstacles(axes, labels)
        self._draw_reflections(axes)
        self._draw_worst_point(axes)

    def _raised(self, distance_km: float, height_m: float) -> tuple[float, float]:
        """Return where a point of the profile is drawn."""
        return self.start_km + distance_km, height_m + float(self.ray.bulge_m(distance_km * 1000))

    def _draw_obstacles(self, axes: Axes, labels: Labels) -> None:
        way = [self._raised(0, self.leg.start_amsl_m)]
        for number, hill in enumerate(self.leg.diffraction.crests, start=1):
            crest = self._raised(hill.distance_km, hill.top_amsl_m)
            way += [crest] if hill.bend_deg else []
            axes.plot(*crest, marker=11, ls="", color=canvas.INK, ms=6, label="Obstacle")
            labels.add(str(number), crest, ABOVE, fontsize=8)
        if len(way) > 1:
            x, y = zip(*way, self._raised(self.leg.length_km, self.leg.end_amsl_m), strict=True)
            axes.plot(x, y, ":", color=canvas.INK, lw=0.9, label="Over the crests")

    def _draw_reflections(self, axes: Axes) -> None:
        leg = self.leg
        for point in leg.reflection.points if leg.reflection and leg.reflection.significant else ():
            way = [
                (0, leg.start_amsl_m),
                (point.distance_km, point.surface_amsl_m),
                (leg.length_km, leg.end_amsl_m),
            ]
            x, y = zip(*(self._raised(*corner) for corner in way), strict=True)
            alpha = 0.35 + 0.65 * min(point.amplitude, 1)
            axes.plot(x, y, color=canvas.SERIES[1], lw=0.8, alpha=alpha, label="Reflection")

    def _draw_ground(self, axes: Axes, floor_m: float) -> None:
        km, ground_m, top_m = self.km(self.x), self.ground_m, self.top_m
        axes.fill_between(km, floor_m, ground_m, color=canvas.GROUND, lw=0.3, label="Ground")
        axes.plot(km, ground_m, color=canvas.GROUND_EDGE, lw=0.8)
        bulge_m = floor_m + self.bulge_m
        axes.fill_between(km, floor_m, bulge_m, color=canvas.EARTH, lw=0, label="Earth bulge")
        for part in self.water:
            sea = km[part], floor_m, ground_m[part]
            axes.fill_between(*sea, color=canvas.WATER, lw=0, label="Water")
            axes.plot(km[part], ground_m[part], color=canvas.WATER, lw=1)
        if self.leg.profile.clutter_m:
            axes.fill_between(km, ground_m, top_m, color=canvas.CLUTTER, label="Clutter", lw=0.6)
        if self.margin_m:
            axes.plot(km, top_m + self.margin_m, ":", color=canvas.GROUND_EDGE, label="Margin")
        if (missing := np.isnan(ground_m)).any():
            axes.fill_between(
                km,
                *axes.get_ylim(),
                where=(np.convolve(missing, [1, 1, 1], "same") > 0).tolist(),
                facecolor="none",
                edgecolor=canvas.VERDICT["unknown"],
                hatch="//",
                lw=0,
                label="No terrain",
            )

    def _draw_worst_point(self, axes: Axes) -> None:
        if (worst := self.leg.clearance.worst) is None:
            return
        at_m, color = worst.distance_km * 1000, self.color
        km, ray_m = float(self.km(at_m)), float(self.ray.height_m(at_m))
        top_m = ray_m - worst.clearance_m
        axes.plot([km, km], [top_m, ray_m], color=color, lw=1.6)
        axes.plot(km, top_m, "o", color=color, ms=5, label="Worst point")


def _label_worst_point(labels: Labels, legs: list[_LegView], lengths: Lengths) -> None:
    """Give the clearance at the worst point of all the legs."""
    points = [(worst, view) for view in legs if (worst := view.leg.clearance.worst)]
    if not points:
        return
    worst, view = min(points, key=lambda point: point[0].fresnel_ratio)
    at_m, color = worst.distance_km * 1000, view.color
    spot = float(view.km(at_m)), float(view.ray.height_m(at_m)) - max(worst.clearance_m, 0)
    text = f"{lengths.m(worst.clearance_m)}, {worst.fresnel_ratio:z.2f} F1"
    labels.add(text, spot, BELOW, color, fontsize=9, fontweight="bold")


def _mast(axes: Axes, labels: Labels, km: float, foot_m: float, top_m: float, text: str) -> None:
    axes.plot([km, km], [foot_m, top_m], color=canvas.INK, lw=2.2, solid_capstyle="butt", zorder=3)
    axes.plot(km, top_m, "o", color=canvas.INK, ms=5, zorder=3)
    labels.add(text, (km, top_m), ABOVE, fontsize=9)


def _draw_ends(axes: Axes, labels: Labels, analysis: Analysis, lengths: Lengths) -> None:
    """Draw both masts. Their names go in the upper corners, where they hide no ground."""
    for site, end, share in (("A", analysis.a, 0), ("B", analysis.b, 1)):
        text = f"{site}, {lengths.m(end.antenna_agl_m)}"
        _mast(axes, labels, share * analysis.length_km, end.ground_m, end.antenna_amsl_m, text)
        if name := isolated(shortened(end.name or "", 32)):
            corner = axes.text(0.01 + 0.98 * share, 0.985, "", transform=axes.transAxes, va="top")
            corner.set(ha="right" if share else "left", color=canvas.INK, in_layout=False)
            corner.set(fontsize=9, fontweight="bold", **canvas.lettered(f"{site}: {name}"))


def _draw_hardware(
    axes: Axes, labels: Labels, analysis: Analysis, legs: list[_LegView], lengths: Lengths
) -> None:
    color = canvas.SERIES[1]
    for number, repeater in enumerate(analysis.repeaters, start=1):
        km, foot_m = repeater.distance_km, repeater.ground_m
        if not repeater.splits_path:
            foot_m += float(legs[0].ray.bulge_m(km * 1000))
        text = f"R{number}, {lengths.m(repeater.agl_m)}"
        _mast(axes, labels, km, foot_m, foot_m + repeater.agl_m, text)
    for end, leg in ((analysis.a, legs[0]), (analysis.b, legs[-1])):
        if ring := end.director:
            at_m = ring.distance_m if end is analysis.a else leg.ray.length_m - ring.distance_m
            center_m = ring.center_amsl_m + float(leg.ray.bulge_m(at_m))
            for sign in (-1, 1):
                rim_m = [
                    center_m + sign * ring.inner_radius_m,
                    center_m + sign * ring.outer_radius_m,
                ]
                axes.plot([leg.km(at_m)] * 2, rim_m, color=color, lw=3, zorder=4, label="Director")


def _title(figure: Figure, axes: Axes, analysis: Analysis, lengths: Lengths) -> None:
    sentences, heading = Sentences(analysis, None, lengths), figure_title(analysis, lengths)
    text = sentences.summary
    if analysis.status:
        heading = f"{status_label(analysis).upper()}  {heading}"
        text = " ".join([sentences.explanation, *(each.message for each in sentences.reasons)])
    canvas.title(figure, heading)
    axes.set_title(
        textwrap.fill(text, 135, max_lines=_MOST_LINES, placeholder=" …"),
        loc="left",
        fontsize=9.5,
        color=canvas.status_color(analysis, analysis.verdict),
        parse_math=False,
    )
