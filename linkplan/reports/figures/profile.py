"""The path profile: curved earth, ground, ray, Fresnel zone, masts and worst point."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from linkplan.analysis.summary import worst_leg
from linkplan.core.arrays import Floats, floats
from linkplan.core.units import METERS, Lengths
from linkplan.core.wording import isolated, shortened, site_label
from linkplan.documents.results.analysis import Analysis, LegResult, status_label
from linkplan.documents.results.path import WorstPoint
from linkplan.documents.results.survey import SurveyMark, survey_marks
from linkplan.reports.content.sentences import Sentences, title
from linkplan.reports.figures import canvas
from linkplan.reports.figures.labels import ABOVE, BELOW, Labels
from linkplan.reports.figures.survey import mark_stretch, mark_survey
from linkplan.reports.figures.trace import Trace

_MOST_POINTS = 6000
_MOST_LINES = 6
#: A close-up reaches this far to each side of its point, and at most this far above and below.
_CLOSE_UP_ALONG_M, _CLOSE_UP_HEIGHT_M = 600.0, 50.0
_MOST_LABELS = 12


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
    for mark in survey_marks(analysis):
        legs[mark.leg - 1].draw_survey(axes, mark)

    canvas.frame(axes, x="Distance from A", y="Height above sea level, plus earth bulge")
    canvas.graduate(axes.xaxis, lengths.km)
    canvas.graduate(axes.yaxis, lengths.m)
    if titled:
        _title(figure, axes, analysis, lengths)
    canvas.legend(figure, axes)
    return figure


def close_up_figure(analysis: Analysis, worst: WorstPoint, lengths: Lengths) -> Figure:
    """Draw the ground around the worst leg's worst point, large enough to show its trees."""
    leg, at_m = worst_leg(analysis), 1000 * worst.distance_km
    number = next(n for n, each in enumerate(analysis.legs) if each is leg)
    start_km, length_m = (
        sum(each.length_km for each in analysis.legs[:number]),
        1000 * leg.length_km,
    )
    reach_m = min(_CLOSE_UP_ALONG_M, length_m / 4)
    first_m = min(max(at_m - reach_m, 0), length_m - 2 * reach_m)
    view = _LegView(analysis, leg, start_km, (first_m, first_m + 2 * reach_m))
    figure = canvas.new_figure(4.8)
    canvas.title(figure, f"Critical point: {figure_title(analysis, lengths)}")
    axes = figure.add_subplot()
    low_m, high_m = sorted([worst.top_amsl_m, worst.top_amsl_m + worst.clearance_m])
    low_m = min(low_m, np.fmin.reduce(view.ground_m[np.abs(view.x - at_m).argsort()[:3]]))
    low_m = max(view.lowest_m, low_m - _CLOSE_UP_HEIGHT_M)
    high_m = min(view.highest_m, high_m + _CLOSE_UP_HEIGHT_M)
    span_m, (left_km, right_km) = max(high_m - low_m, 10), view.km(view.x[[0, -1]])
    floor_m, pad_km = low_m - 0.1 * span_m, 0.02 * (right_km - left_km)
    axes.set(xlim=(left_km - pad_km, right_km + pad_km), ylim=(floor_m, high_m + 0.15 * span_m))
    labels = Labels(axes)
    view.draw_close_up(axes, floor_m)
    _label_worst_point(labels, [view], lengths)

    def is_shown(km: float, height_m: float) -> bool:
        return bool(left_km - 1e-9 <= km <= right_km + 1e-9 and floor_m < height_m < high_m + 5)

    sites = {"a": analysis.a.ground_m, "b": analysis.b.ground_m}
    sites |= {f"repeaters[{n}]": each.ground_m for n, each in enumerate(analysis.repeaters)}
    for site, km, top_m in (
        (leg.start, start_km, leg.start_amsl_m),
        (leg.end, start_km + leg.length_km, leg.end_amsl_m),
    ):
        if is_shown(km, top_m):
            text = f"{site_label(site)}, {lengths.m(top_m - sites[site])}"
            _mast(axes, labels, km, sites[site], top_m, text)
    marks = [mark for mark in survey_marks(analysis) if mark.leg == number + 1]
    marks = [mark for mark in marks if is_shown(mark.distance_km, mark.top_amsl_m)]
    for mark in marks:
        spot = view.draw_survey(axes, mark)
        if len(marks) <= _MOST_LABELS:
            labels.add(_survey_text(mark, lengths), spot, ABOVE, fontsize=8)
    canvas.frame(axes, x="Distance from A", y="Height above sea level")
    canvas.graduate(axes.xaxis, lengths.km)
    canvas.graduate(axes.yaxis, lengths.m)
    canvas.legend(figure, axes)
    return figure


def _survey_text(mark: SurveyMark, lengths: Lengths) -> str:
    if mark.kind == "to_survey":
        return f"{mark.label}: limit {lengths.m.at_most(mark.top_amsl_m)}"
    label = isolated(shortened(mark.label or "", 18))
    return f"{label}: " * bool(label) + lengths.m(mark.top_amsl_m)


def figure_title(analysis: Analysis, lengths: Lengths) -> str:
    """Return the link's title for a figure, short enough for one line."""
    return title(analysis, isolated(shortened(analysis.name or "", 55)), lengths)


class _LegView(Trace):
    """One leg in the figure's coordinates. A part of one is drawn without the earth's bulge."""

    def __init__(
        self,
        analysis: Analysis,
        leg: LegResult,
        start_km: float,
        between_m: tuple[float, float] | None = None,
    ) -> None:
        super().__init__(leg, analysis.k_factor, most_points=_MOST_POINTS, between_m=between_m)
        self.is_whole = between_m is None
        for line in () if self.is_whole else (self.ground_m, self.top_m, self.ray_m):
            line -= self.bulge_m
        self.leg, self.start_km, self.margin_m = leg, start_km, analysis.terrain_margin_m
        self.color = canvas.verdict_color(analysis, leg.verdict)
        self.lowest_m = float(np.nanmin([self.ground_m, self.ray_m - self.radius_m]))
        self.highest_m = float(np.nanmax([self.top_m + self.margin_m, self.ray_m + self.radius_m]))
        if self.doubt_m is not None:
            self.highest_m = float(np.nanmax(self.top_m + self.doubt_m, initial=self.highest_m))

    def km(self, distance_m: Floats | float) -> Floats:
        return floats(self.start_km + distance_m / 1000)

    def draw(self, axes: Axes, labels: Labels, floor_m: float) -> None:
        self._draw_ground(axes, floor_m)
        self._draw_ray(axes)
        self._draw_obstacles(axes, labels)
        self._draw_reflections(axes)
        self._draw_worst_point(axes)

    def draw_close_up(self, axes: Axes, floor_m: float) -> None:
        self._draw_ground(axes, floor_m)
        self._draw_ray(axes)
        self._draw_worst_point(axes)

    def draw_survey(self, axes: Axes, mark: SurveyMark) -> tuple[float, float]:
        """Mark a measured top or a limit, and return where. A close-up shows its width too."""
        spot = self._raised(mark.distance_km - self.start_km, mark.top_amsl_m)
        mark_survey(axes, mark.kind, spot)
        if not self.is_whole:
            bottom_m, top_m = axes.get_ylim()
            height_m = bottom_m + (0.03 if mark.kind == "surveyed" else 0.06) * (top_m - bottom_m)
            mark_stretch(axes, mark.kind, [mark.start_km, mark.end_km], [height_m] * 2)
        return spot

    def _draw_ray(self, axes: Axes) -> None:
        km, ray_m, radius_m = self.km(self.x), self.ray_m, self.radius_m
        zone = (km, ray_m - radius_m, ray_m + radius_m)
        axes.fill_between(*zone, color=canvas.ZONE, alpha=0.4, lw=0, label="First Fresnel zone")
        axes.plot(km, ray_m - 0.6 * radius_m, "--", color=canvas.RAY, lw=0.8, label="60 % of it")
        axes.plot(km, ray_m, color=canvas.RAY, lw=1.3, label="Ray")

    def _raised(self, distance_km: float, height_m: float) -> tuple[float, float]:
        """Return where a point of the profile is drawn."""
        bulge_m = float(self.ray.bulge_m(distance_km * 1000)) if self.is_whole else 0.0
        return self.start_km + distance_km, height_m + bulge_m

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
        if self.is_whole:
            bulge_m = floor_m + self.bulge_m
            axes.fill_between(km, floor_m, bulge_m, color=canvas.EARTH, lw=0, label="Earth bulge")
        if self.doubt_m is not None:
            band = km, top_m, top_m + self.doubt_m
            axes.fill_between(*band, color=canvas.DOUBT, alpha=0.22, lw=0, label="Band of doubt")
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

    def ray_over(self, worst: WorstPoint) -> tuple[float, float]:
        at_m = worst.distance_km * 1000
        bulge_m = 0.0 if self.is_whole else float(self.ray.bulge_m(at_m))
        return float(self.km(at_m)), float(self.ray.height_m(at_m)) - bulge_m

    def _draw_worst_point(self, axes: Axes) -> None:
        if (worst := self.leg.clearance.worst) is None:
            return
        (km, ray_m), color = self.ray_over(worst), self.color
        top_m = ray_m - worst.clearance_m
        axes.plot([km, km], [top_m, ray_m], color=color, lw=1.6)
        axes.plot(km, top_m, "o", color=color, ms=5, label="Worst point")


def _label_worst_point(labels: Labels, legs: list[_LegView], lengths: Lengths) -> None:
    """Give the clearance at the worst point of all the legs."""
    points = [(worst, view) for view in legs if (worst := view.leg.clearance.worst)]
    if not points:
        return
    worst, view = min(points, key=lambda point: point[0].fresnel_ratio)
    (km, ray_m), color = view.ray_over(worst), view.color
    spot = km, ray_m - max(worst.clearance_m, 0)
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
            leg = legs[analysis.leg_reaching(number - 1)]
            foot_m += float(leg.ray.bulge_m(1000 * (km - leg.km(0))))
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
