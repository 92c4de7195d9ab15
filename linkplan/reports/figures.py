"""Every figure that an analysis has the data for."""

from collections.abc import Callable
from functools import partial

from matplotlib.figure import Figure

from linkplan.documents.analysis import Analysis
from linkplan.documents.installation import RingSegmentResult
from linkplan.reports.lengths import METERS, Lengths
from linkplan.reports.names import figure_title
from linkplan.reports.pattern_figure import pattern_figure
from linkplan.reports.plate_text import plates_of
from linkplan.reports.profile_figure import profile_figure
from linkplan.reports.study_figures import field_figure, masts_figure, reflection_figure


def all_figures(analysis: Analysis, lengths: Lengths = METERS) -> dict[str, Callable[[], Figure]]:
    """Return what draws each figure, by a name that suits a file."""
    figures: dict[str, Callable[[], Figure]] = {
        "profile": partial(profile_figure, analysis, lengths)
    }
    heading = figure_title(analysis, lengths)
    masts_m = [
        analysis.a.antenna_agl_m,
        *(repeater.agl_m for repeater in analysis.repeaters if repeater.kind != "ring_segment"),
        analysis.b.antenna_agl_m,
    ]
    for n, leg in enumerate(analysis.legs):
        tag, of_leg = (
            (f"-{n + 1}", f"leg {n + 1}, {heading}") if analysis.legs[1:] else ("", heading)
        )
        if (marched := leg.diffraction.split_step) and marched.field_map:
            figures[f"field{tag}"] = partial(field_figure, of_leg, leg, marched.field_map, lengths)
        if leg.masts and leg.masts.curve.a_agl_m:
            pair_m = masts_m[n], masts_m[n + 1]
            figures[f"masts{tag}"] = partial(masts_figure, of_leg, leg, leg.masts, pair_m, lengths)
        if (echo := leg.reflection) and echo.against_k and echo.a and echo.b:
            studies = {leg.start: echo.a, leg.end: echo.b}
            figures[f"reflection{tag}"] = partial(
                reflection_figure, of_leg, echo.against_k, studies, lengths
            )

    rings = {
        f"At {name}": {"With the ring": end.director.pattern, "Bare": end.director.bare_pattern}
        for name, end in (("A", analysis.a), ("B", analysis.b))
        if end.director
    }
    if rings:
        figures["director"] = partial(
            pattern_figure, f"Ring director: {heading}", rings, y="Gain (dBi)"
        )
    if plates := {f"At {end.upper()}": plate.cuts for end, plate in plates_of(analysis).items()}:
        figures["plates"] = partial(
            pattern_figure, f"Zone plate: {heading}", plates, y="Gain (dBi)"
        )
    for repeater in analysis.repeaters:
        if isinstance(repeater, RingSegmentResult):
            cuts = {
                "Horizontal": {"Segments alone": repeater.horizontal_pattern},
                "Vertical": {"Segments alone": repeater.vertical_pattern},
            }
            level = "Relative to free space (dB)"
            figures["segments"] = partial(pattern_figure, f"Ring segment: {heading}", cuts, y=level)
    return figures
