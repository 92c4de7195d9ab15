"""Every figure that an analysis has the data for."""

from collections.abc import Iterator

from matplotlib.figure import Figure

from linkplan.documents.analysis import Analysis
from linkplan.documents.installation import RingSegmentResult
from linkplan.reports.pattern_figure import pattern_figure
from linkplan.reports.profile_figure import profile_figure
from linkplan.reports.study_figures import field_figure, masts_figure, reflection_figure
from linkplan.reports.text import title


def all_figures(analysis: Analysis) -> Iterator[tuple[str, Figure]]:
    """Yield each figure with a name that suits a file."""
    yield "profile", profile_figure(analysis)
    heading = title(analysis)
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
            yield f"field{tag}", field_figure(of_leg, leg, marched.field_map)
        if leg.masts and leg.masts.curve.a_agl_m:
            yield f"masts{tag}", masts_figure(of_leg, leg, leg.masts, (masts_m[n], masts_m[n + 1]))
        if (echo := leg.reflection) and echo.against_k and echo.a and echo.b:
            studies = {leg.start: echo.a, leg.end: echo.b}
            yield f"reflection{tag}", reflection_figure(of_leg, echo.against_k, studies)

    rings = {
        f"At {name}": {"With the ring": end.director.pattern, "Bare": end.director.bare_pattern}
        for name, end in (("a", analysis.a), ("b", analysis.b))
        if end.director
    }
    if rings:
        yield "director", pattern_figure(f"Ring director: {heading}", rings, y="Gain (dBi)")
    for repeater in analysis.repeaters:
        if isinstance(repeater, RingSegmentResult):
            cuts = {
                "Horizontal": {"Segments alone": repeater.horizontal_pattern},
                "Vertical": {"Segments alone": repeater.vertical_pattern},
            }
            level = "Relative to free space (dB)"
            yield "segments", pattern_figure(f"Ring segment: {heading}", cuts, y=level)
