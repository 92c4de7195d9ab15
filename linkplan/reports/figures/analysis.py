"""Every figure that an analysis has the data for: field map, mast heights, nulls and patterns."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from linkplan.analysis.summary import worst_leg
from linkplan.core.units import Lengths
from linkplan.core.wording import site_label
from linkplan.documents.results.analysis import LegResult
from linkplan.documents.results.hardware import FROM_THE_FAR_ANTENNA, USUAL_RANGE_DB, PatternCut
from linkplan.documents.results.outline import PatternChart
from linkplan.documents.results.path import (
    FieldMap,
    LevelAgainstHeight,
    LevelAgainstK,
    MastPair,
    Masts,
)
from linkplan.documents.results.survey import survey_marks
from linkplan.reports.content.subject import Subject
from linkplan.reports.content.survey import SURE, is_unsure
from linkplan.reports.figures import canvas
from linkplan.reports.figures.profile import close_up_figure, figure_title, profile_figure
from linkplan.reports.figures.survey import mark_survey
from linkplan.reports.sheets.figure import sheet_figures

_LEVEL = "Level over the direct ray (dB)"


def all_figures(subject: Subject) -> dict[str, Callable[[], Figure]]:
    """Return a function that draws each figure, by the name of its file."""
    analysis, lengths = subject.analysis, subject.lengths
    figures: dict[str, Callable[[], Figure]] = {
        "profile": partial(profile_figure, analysis, lengths)
    }
    if subject.has_status and (worst := worst_leg(analysis).clearance.worst):
        figures["critical-point"] = partial(close_up_figure, analysis, worst, lengths)
    heading, marks = figure_title(analysis, lengths), survey_marks(analysis)
    masts_m = [
        analysis.a.antenna_agl_m,
        *(repeater.agl_m for repeater in analysis.repeaters if repeater.splits_path),
        analysis.b.antenna_agl_m,
    ]
    for n, leg in enumerate(analysis.legs):
        tag, of_leg = (
            (f"-{n + 1}", f"leg {n + 1}, {heading}") if analysis.legs[1:] else ("", heading)
        )
        if field := leg.diffraction.split_step and leg.diffraction.split_step.field_map:
            start_km = sum(each.length_km for each in analysis.legs[:n])
            survey = [
                (m.kind, m.distance_km - start_km, m.top_amsl_m) for m in marks if m.leg == n + 1
            ]
            figures[f"field{tag}"] = partial(_field_figure, of_leg, leg, field, survey, lengths)
        if leg.masts and leg.masts.curve.a_agl_m and leg.masts.pair_to_show:
            pair_m = masts_m[n], masts_m[n + 1]
            sure = leg.masts.within_tallest(
                leg.masts.sure_pair if is_unsure(analysis, leg) else None
            )
            figures[f"masts{tag}"] = partial(
                _masts_figure, of_leg, leg, leg.masts, pair_m, sure, lengths
            )
        if (found := leg.reflection) and found.against_k and found.a and found.b:
            by_site = {leg.start: found.a, leg.end: found.b}
            figures[f"reflection{tag}"] = partial(
                _reflection_figure, of_leg, found.against_k, by_site, lengths
            )
    for section in subject.hardware:
        for chart in (block for block in section.blocks if isinstance(block, PatternChart)):
            title = f"{chart.title}: {heading}"
            figures[chart.name] = partial(pattern_figure, title, chart.panels, y=chart.level_label)
    return figures | sheet_figures(subject.sheets)


def pattern_figure(
    title: str,
    panels: Mapping[str, Mapping[str, PatternCut]],
    *,
    y: str,
    x: str = FROM_THE_FAR_ANTENNA,
    range_db: float = USUAL_RANGE_DB,
) -> Figure:
    """Draw named panels side by side, each with its named cuts; ``y`` says what the levels are."""
    figure = canvas.new_figure(4.6)
    canvas.title(figure, title)
    for axes, (name, cuts) in zip(canvas.panels(figure, len(panels)), panels.items(), strict=True):
        for (label, cut), color in zip(cuts.items(), canvas.SERIES, strict=False):
            width = "" if cut.hpbw_deg is None else f", {cut.hpbw_deg:.3g}° wide"
            axes.plot(cut.angle_deg, cut.level_db, color=color, label=label + width)
        peak_db = max(max(cut.level_db) for cut in cuts.values())
        axes.set_ylim(peak_db - range_db, peak_db + range_db / 5)
        axes.set_title(name, loc="left", fontsize=10, parse_math=False)
        axes.legend(frameon=False, fontsize=9, loc="upper left")
        canvas.frame(axes, x=x, y=y)
    return figure


def _field_figure(
    title: str,
    leg: LegResult,
    field: FieldMap,
    survey: Sequence[tuple[str, float, float]],
    lengths: Lengths,
) -> Figure:
    """Draw the split-step field over the terrain, at true heights."""
    figure = canvas.new_figure()
    canvas.title(figure, f"Field strength: {title}")
    axes, profile = figure.add_subplot(), leg.profile
    gain_db = np.array(field.gain_db, float)
    weakest_db = (
        max(min(np.nanpercentile(gain_db, 3), -30), -90) if np.isfinite(gain_db).any() else -30
    )
    mesh = axes.pcolormesh(
        field.distance_km, field.amsl_m, gain_db, vmin=weakest_db, vmax=6, rasterized=True
    )
    figure.colorbar(mesh, label="Relative to free space (dB)\nBlank where not computed")
    bottom_m = field.amsl_m[0] - (field.amsl_m[-1] - field.amsl_m[0]) / 20
    ground_m = np.array(profile.elevation_m, float)
    top_m = ground_m + np.array(profile.clutter_m or 0)
    axes.fill_between(profile.distance_km, bottom_m, top_m, color=canvas.GROUND, lw=0)
    axes.plot(profile.distance_km, top_m, color=canvas.GROUND_EDGE, lw=0.8)
    for km, foot_m, antenna_m in [
        (0, ground_m[0], leg.start_amsl_m),
        (leg.length_km, ground_m[-1], leg.end_amsl_m),
    ]:
        axes.plot([km, km], [foot_m, antenna_m], color=canvas.INK, lw=2)
        axes.plot(km, antenna_m, "o", color="white", markeredgecolor=canvas.INK, clip_on=False)
    for kind, km, height_m in survey:
        mark_survey(axes, kind, (km, height_m))
    if survey:
        canvas.legend(figure, axes)
    axes.set(xlim=(-0.01 * leg.length_km, 1.01 * leg.length_km), ylim=(bottom_m, field.amsl_m[-1]))
    canvas.frame(axes, x=f"Distance from {site_label(leg.start)}", y="Height above sea level")
    canvas.graduate(axes.xaxis, lengths.km)
    canvas.graduate(axes.yaxis, lengths.m)
    return figure


def _masts_figure(
    title: str,
    leg: LegResult,
    masts: Masts,
    present_m: tuple[float, float],
    sure: MastPair | None,
    lengths: Lengths,
) -> Figure:
    """Draw the pairs of antenna heights that just pass, with the present pair and the best."""
    figure = canvas.new_figure(4.2)
    canvas.title(figure, f"Antenna heights: {title}")
    axes, a_m, b_m = figure.add_subplot(), masts.curve.a_agl_m, masts.curve.b_agl_m
    pairs = [present_m]
    axes.plot(a_m, b_m, color=canvas.RAY, label="Just passes the rules")
    axes.plot(*present_m, "s", color=canvas.VERDICT[leg.verdict], label="As planned")
    if best := masts.pair_to_show:
        pairs.append((best.a_agl_m, best.b_agl_m))
        label = f"Least total: {' and '.join(map(lengths.m.at_least, pairs[-1]))}"
        axes.plot(*pairs[-1], "o", color=canvas.INK, label=label)
    if sure:
        pairs.append((sure.a_agl_m, sure.b_agl_m))
        label = f"{SURE} sure: {' and '.join(map(lengths.m.at_least, pairs[-1]))}"
        axes.plot(*pairs[-1], "*", color=canvas.VERDICT["clear"], ms=10, label=label)
    reach_m = 2 * float(np.max(pairs))  # the curve's ends can lie kilometers up
    right_m = 1.1 * max(min(a_m[-1], reach_m), *(pair[0] for pair in pairs))
    top_m = 1.1 * max(min(b_m[0], reach_m), *(pair[1] for pair in pairs))
    x, y = [*a_m, max(right_m, a_m[-1])], [*b_m, b_m[-1]]
    axes.fill_between(
        x, y, max(top_m, b_m[0]), color=canvas.VERDICT["clear"], alpha=0.12, label="Clear"
    )
    axes.set(xlim=(0, right_m), ylim=(0, top_m))
    axes.legend(frameon=False, loc="upper right")
    canvas.frame(
        axes, x=f"Antenna at {site_label(leg.start)}", y=f"Antenna at {site_label(leg.end)}"
    )
    canvas.graduate(axes.xaxis, lengths.m)
    canvas.graduate(axes.yaxis, lengths.m)
    return figure


def _reflection_figure(
    title: str, against_k: LevelAgainstK, by_site: dict[str, LevelAgainstHeight], lengths: Lengths
) -> Figure:
    """Draw the level against each antenna's height and against k."""
    figure = canvas.new_figure(4.6)
    canvas.title(figure, f"Ground reflection: {title}")
    *by_height, by_k = panels = canvas.panels(figure, len(by_site) + 1)
    for axes, (name, levels) in zip(by_height, by_site.items(), strict=True):
        axes.plot(
            levels.agl_m, np.array(levels.gain_db, float), color=canvas.RAY, label="At the link's k"
        )
        worst_db = np.array(levels.worst_gain_db, float)
        axes.plot(levels.agl_m, worst_db, "--", color=canvas.SERIES[1], lw=1, label="Worst over k")
        for band in levels.safe:
            axes.axvspan(band.from_agl_m, band.to_agl_m, color=canvas.VERDICT["clear"], alpha=0.12)
        canvas.frame(
            axes, x=f"Antenna at {site_label(name)}", y=_LEVEL if axes is panels[0] else ""
        )
        canvas.graduate(axes.xaxis, lengths.m)
    by_k.plot(against_k.inverse_k, np.array(against_k.gain_db, float), color=canvas.RAY)
    canvas.frame(by_k, x="1/k (0.75 in standard air)", y="")
    lowest_db = min(axes.get_ylim()[0] for axes in panels)
    for axes in panels:
        axes.set_ylim(lowest_db, 7)
    handles = by_height[0].get_legend_handles_labels()
    figure.legend(*handles, loc="outside lower center", ncols=2, frameon=False)
    return figure
