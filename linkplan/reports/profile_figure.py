"""The path profile: curved earth, ground, ray, Fresnel zone, masts and worst point."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from linkplan.arrays import Floats, floats
from linkplan.documents.analysis import Analysis, Leg
from linkplan.documents.fields import k_text, k_value
from linkplan.profile import graded_edges
from linkplan.propagation.ray import Ray
from linkplan.reports import canvas

_HALO = [withStroke(linewidth=3, foreground="white")]


def profile_figure(analysis: Analysis) -> Figure:
    """Draw every leg side by side, each with a straight ray over its own bulge."""
    figure = canvas.new_figure()
    axes = figure.add_subplot()
    starts_km = np.cumsum([0, *(leg.length_km for leg in analysis.legs)])
    legs = [_LegView(analysis, *pair) for pair in zip(analysis.legs, starts_km, strict=False)]
    lowest_m, highest_m = min(leg.lowest_m for leg in legs), max(leg.highest_m for leg in legs)
    span_m = max(highest_m - lowest_m, 10)
    floor_m = lowest_m - 0.12 * span_m
    axes.set_xlim(-0.02 * analysis.length_km, 1.02 * analysis.length_km)
    axes.set_ylim(floor_m, highest_m + 0.2 * span_m)
    for leg in legs:
        leg.draw(axes, floor_m)
    for name, end, at_km in (("a", analysis.a, 0.0), ("b", analysis.b, analysis.length_km)):
        label = f"{textwrap.shorten(end.name or name, 40) or name}\n{end.antenna_agl_m:g} m"
        _mast(axes, at_km, end.ground_m, end.antenna_amsl_m, label, "right" if at_km else "left")

    canvas.frame(axes, x="Distance from a (km)", y="Height above sea level, plus earth bulge (m)")
    _title(figure, axes, analysis)
    handles, labels = axes.get_legend_handles_labels()
    distinct = dict(zip(labels, handles, strict=True))
    figure.legend(
        distinct.values(), distinct, loc="outside lower center", ncols=7, frameon=False, fontsize=9
    )
    return figure


class _LegView:
    """One leg in the figure's coordinates."""

    def __init__(self, analysis: Analysis, leg: Leg, start_km: float) -> None:
        self.leg, self.start_km, self.margin_m = leg, start_km, analysis.terrain_margin_m
        self.ray = ray = Ray(
            length_m=leg.length_km * 1000,
            a_height_m=leg.start_amsl_m,
            b_height_m=leg.end_amsl_m,
            frequency_ghz=leg.clearance.frequency_ghz,
            k_factor=k_value(analysis.k_factor),
        )
        profile = leg.profile
        given_m = np.minimum(np.array(profile.distance_km) * 1000, ray.length_m)
        even_m = np.linspace(0, ray.length_m, 400)
        self.x = x = np.unique([*given_m, *even_m, *graded_edges(ray.length_m)])
        self.ground_m = np.interp(x, given_m, np.array(profile.elevation_m, float)) + ray.bulge_m(x)
        self.top_m = self.ground_m + np.interp(x, given_m, profile.clutter_m or 0 * given_m)
        self.ray_m, self.radius_m = ray.height_m(x), ray.radius_m(x)
        self.lowest_m = float(np.nanmin([self.ground_m, self.ray_m - self.radius_m]))
        self.highest_m = float(np.nanmax([self.top_m + self.margin_m, self.ray_m + self.radius_m]))

    def km(self, distance_m: Floats | float) -> Floats:
        return floats(self.start_km + distance_m / 1000)

    def draw(self, axes: Axes, floor_m: float) -> None:
        self._draw_ground(axes, floor_m)
        km, ray_m, radius_m = self.km(self.x), self.ray_m, self.radius_m
        zone = (km, ray_m - radius_m, ray_m + radius_m)
        axes.fill_between(*zone, color=canvas.ZONE, alpha=0.4, lw=0, label="First Fresnel zone")
        axes.plot(km, ray_m - 0.6 * radius_m, "--", color=canvas.RAY, lw=0.8, label="60 % of it")
        axes.plot(km, ray_m, color=canvas.RAY, lw=1.3, label="Ray")
        self._draw_worst_point(axes)

    def _draw_ground(self, axes: Axes, floor_m: float) -> None:
        km, ground_m, top_m = self.km(self.x), self.ground_m, self.top_m
        axes.fill_between(km, floor_m, ground_m, color=canvas.GROUND, lw=0, label="Ground")
        axes.plot(km, ground_m, color=canvas.GROUND_EDGE, lw=0.8)
        bulge_m = floor_m + self.ray.bulge_m(self.x)
        axes.fill_between(km, floor_m, bulge_m, color=canvas.EARTH, lw=0, label="Earth bulge")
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
        at_m, color = worst.distance_km * 1000, canvas.VERDICT[self.leg.verdict]
        km, ray_m = float(self.km(at_m)), float(self.ray.height_m(at_m))
        top_m = ray_m - worst.clearance_m
        axes.plot([km, km], [top_m, ray_m], color=color, lw=1.6)
        axes.plot(km, top_m, "o", color=color, ms=5, label="Worst point")
        leftward = km > sum(axes.get_xlim()) / 2
        axes.annotate(
            f"{worst.clearance_m:.1f} m, {worst.fresnel_ratio:.2f} F1",
            (km, min(top_m, ray_m)),
            xytext=(-14 if leftward else 14, -24),
            textcoords="offset points",
            ha="right" if leftward else "left",
            color=color,
            fontsize=9,
            fontweight="bold",
            path_effects=_HALO,
            arrowprops={"arrowstyle": "-", "color": color, "linewidth": 0.7},
        )


def _mast(axes: Axes, km: float, ground_m: float, antenna_m: float, label: str, side: str) -> None:
    axes.plot([km, km], [ground_m, antenna_m], color=canvas.INK, lw=2.2, solid_capstyle="butt")
    axes.plot(km, antenna_m, "o", color=canvas.INK, ms=5)
    axes.annotate(
        label,
        (km, antenna_m),
        xytext=(0, 9),
        textcoords="offset points",
        ha=side,
        va="bottom",
        color=canvas.INK,
        fontsize=9,
        path_effects=_HALO,
        parse_math=False,
    )


def _title(figure: Figure, axes: Axes, analysis: Analysis) -> None:
    facts = f"{analysis.length_km:.2f} km, {analysis.frequency_ghz:g} GHz"
    name = textwrap.shorten(analysis.name or "", 60)
    title = ", ".join(filter(None, [name, facts, f"k = {k_text(analysis.k_factor)}"]))
    canvas.title(figure, title)
    axes.set_title(
        textwrap.fill(analysis.summary, 135),
        loc="left",
        fontsize=9.5,
        color=canvas.VERDICT[analysis.verdict],
        parse_math=False,
    )
