"""An analysis as lines, marks and tables, for clients that draw it themselves."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from linkplan.analysis.path.obstacles import place_on_leg
from linkplan.analysis.summary import ways_to_be_sure, ways_to_clear, worst_leg
from linkplan.core.arrays import Floats, runs
from linkplan.core.units import Lengths
from linkplan.documents.fields import k_value
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.analysis import Analysis, LegResult, status_label
from linkplan.documents.results.drawing import (
    Drawing,
    DrawnSection,
    DrawnSurveyMark,
    LegDrawing,
    Mark,
    Stretch,
)
from linkplan.documents.results.outline import Paragraph, Sketch, Table
from linkplan.documents.results.path import Verdict
from linkplan.documents.results.survey import SurveyMark, survey_marks
from linkplan.documents.tables.hop_row import route_of
from linkplan.geo.geodesic import Geodesic, Position
from linkplan.reports.content.contents import OPEN_ON_THE_PAGE, key_figures, sections_of
from linkplan.reports.content.subject import Subject
from linkplan.reports.content.survey import chance_text
from linkplan.reports.figures.trace import Trace

_MOST_POINTS = 2000
_MOST_OBSTACLES = 100  # the others still show in ``top_m``
_BESIDE_THE_PATH_M = 50.0  # an obstacle farther off has no mark


def draw(link: Link, analysis: Analysis, lengths: Lengths) -> Drawing:
    """Lay out a link's analysis. Only the sentences and tables are in the reader's ``lengths``."""
    subject = Subject(link, analysis, "page", lengths)
    corners = [Position(lat, lon) for lon, lat in route_of(analysis)]
    paths: list[Geodesic | None] = [Geodesic(*pair) for pair in pairwise(corners)]
    paths = paths or [None] * len(analysis.legs)
    starts_km = accumulate((leg.length_km for leg in analysis.legs), initial=0.0)
    marks = survey_marks(analysis)
    return Drawing(
        analysis=analysis,
        summary=subject.sentences.summary,
        status_label=status_label(analysis),
        chance=chance_text(analysis.line_of_sight_chance),
        explanation=subject.sentences.explanation,
        reasons=subject.sentences.reasons,
        warnings=subject.sentences.warnings,
        other_warnings=subject.sentences.other_warnings,
        key_figures=key_figures(subject),
        sections=_sections(subject),
        ways_to_clear=_ways_to_clear(analysis),
        ways_to_be_sure=ways_to_be_sure(analysis),
        prefers_repeater=analysis.verdict == "obstructed" and not _ways_to_clear(analysis),
        legs=[
            _LegLayout(link, analysis, *place).drawing([m for m in marks if m.leg == number])
            for number, place in enumerate(zip(analysis.legs, paths, starts_km, strict=False), 1)
        ],
    )


def _sections(subject: Subject) -> list[DrawnSection]:
    """Return the sections without their pictures, the open ones first."""
    sections = {
        section.heading: blocks
        for section in sections_of(subject)
        if (
            blocks := [
                each for each in section.blocks if isinstance(each, Table | Paragraph | Sketch)
            ]
        )
    }
    return [
        DrawnSection(heading=heading, is_open=heading in OPEN_ON_THE_PAGE, blocks=sections[heading])
        for heading in dict.fromkeys([*OPEN_ON_THE_PAGE, *sections])
        if heading in sections
    ]


def _ways_to_clear(analysis: Analysis) -> list[dict[str, float]]:
    leg = worst_leg(analysis)
    if leg.verdict in ("clear", "unknown") or not leg.masts:
        return []
    return ways_to_clear(leg, leg.masts)


class _LegLayout:
    def __init__(
        self, link: Link, analysis: Analysis, leg: LegResult, path: Geodesic | None, start_km: float
    ) -> None:
        self.link, self.analysis, self.leg = link, analysis, leg
        self.path, self.start_km = path, start_km
        self.trace = Trace(leg, analysis.k_factor, most_points=_MOST_POINTS)
        self.ray = self.trace.ray
        #: What the ray must clear, without the bulge.
        self.ceiling_m = self.trace.top_m - self.trace.bulge_m + analysis.terrain_margin_m

    def drawing(self, survey: list[SurveyMark]) -> LegDrawing:
        trace, lon, lat = self.trace, None, None
        if self.path:
            lon, lat = self.path.at(trace.x * self.path.length_m / self.ray.length_m)
            lon += 360 * round((self.path.a.lon - lon[0]) / 360)
        distance_km = _listed(self.start_km + trace.x / 1000, 6)
        return LegDrawing.model_construct(  # checking thousands of numbers would slow each edit
            distance_km=distance_km,
            lat=None if lat is None else _listed(lat, 6),
            lon=None if lon is None else _listed(lon, 6),
            bulge_m=_listed(trace.bulge_m),
            ground_m=_listed(trace.ground_m),
            top_m=_listed(trace.top_m),
            clearance_m=_listed(self.ray.clearance_m(trace.x, self.ceiling_m)),
            doubt_m=None if trace.doubt_m is None else _listed(trace.doubt_m),
            ray_m=_listed(trace.ray_m),
            fresnel_radius_m=_listed(trace.radius_m),
            water_km=[
                [distance_km[part.start], distance_km[part.stop - 1]] for part in trace.water
            ],
            stretches=[*self._gaps(), *self._shortfalls()],
            marks=[*self._sites(), *self._points(), *self._obstacles(), *self._hardware()],
            survey=list(self._survey(survey)),
        )

    def _survey(self, marks: list[SurveyMark]) -> Iterator[DrawnSurveyMark]:
        """Add to each mark its drawn height and, to a survey point's, its number in the link."""
        leg = self.ray.length_m, self.path, 1000 * self.start_km
        points = {f"survey[{number}]": each for number, each in enumerate(self.link.survey)}
        by_top: dict[tuple[float, str | None], dict[str, tuple[float, float]]] = defaultdict(dict)
        for field, each in points.items():
            top_m = each.ground_m + (each.clutter_m or 0)
            by_top[top_m, each.label][field] = place_on_leg(field, each, *leg)
        for mark in marks:
            along_m, own = 1000 * (mark.distance_km - self.start_km), None
            if mark.kind == "surveyed":
                alike = by_top[mark.top_amsl_m, mark.label]
                own = min(alike, key=lambda field: math.dist(alike[field], (along_m, 0)))
                del alike[own]
            top_m = mark.top_amsl_m + float(self.ray.bulge_m(along_m))
            yield DrawnSurveyMark(**dict(mark), field=own, top_m=top_m)

    def _gaps(self) -> Iterator[Stretch]:
        for gap in self.analysis.terrain.gaps:
            start_km = max(gap.start_km, self.start_km)
            end_km = min(gap.end_km, self.start_km + self.leg.length_km)
            if start_km < end_km:
                yield Stretch(verdict="unknown", start_km=start_km, end_km=end_km)

    def _shortfalls(self) -> Iterator[Stretch]:
        """Yield where a rule fails, and then where the ray itself is blocked."""
        clearance, x = self.leg.clearance, self.trace.x
        spare_m = [
            self.ray.at_k(k_value(rule.k_factor)).clearance_m(x, self.ceiling_m)
            - rule.fresnel_ratio * self.trace.radius_m
            for rule in clearance.rules
            if rule.passes is False
        ]
        worst = [rule.worst for rule in clearance.rules if rule.passes is False]
        if spare_m:
            at_km = [point.distance_km for point in worst if point]
            yield from self._below_zero("marginal", np.min(spare_m, axis=0), at_km)
        if clearance.line_of_sight is False and clearance.worst:
            clearance_m = self.ray.clearance_m(x, self.ceiling_m)
            yield from self._below_zero("obstructed", clearance_m, [clearance.worst.distance_km])

    def _below_zero(
        self, verdict: Verdict, spare_m: Floats, worst_km: list[float]
    ) -> Iterator[Stretch]:
        """Yield where ``spare_m`` is negative. The worst points count even on a coarse trace."""
        km = self.trace.x / 1000

        def crossing_km(inside: int, outside: int) -> float:
            if not (0 <= outside < km.size and spare_m[outside] >= 0):
                return float(km[inside])
            return float(np.interp(0, spare_m[[inside, outside]], km[[inside, outside]]))

        spans = [
            (crossing_km(run.start, run.start - 1), crossing_km(run.stop - 1, run.stop))
            for run in runs(spare_m < 0)
        ]
        spans += [(at, at) for at in worst_km if not any(a <= at <= b for a, b in spans)]
        for start_km, end_km in sorted(spans):
            yield Stretch(
                verdict=verdict, start_km=self.start_km + start_km, end_km=self.start_km + end_km
            )

    def _mark(
        self, kind: Any, at_km: float, foot_m: float, head_m: float, field: str | None = None
    ) -> Mark:
        bulge_m = float(self.ray.bulge_m(at_km * 1000))
        return Mark(
            kind=kind,
            field=field,
            distance_km=self.start_km + at_km,
            foot_m=foot_m + bulge_m,
            head_m=head_m + bulge_m,
        )

    def _sites(self) -> Iterator[Mark]:
        leg, analysis = self.leg, self.analysis
        ground_m = {f"repeaters[{n}]": each.ground_m for n, each in enumerate(analysis.repeaters)}
        ground_m |= {"a": analysis.a.ground_m, "b": analysis.b.ground_m}
        if leg.start == "a":
            yield self._mark("site", 0, ground_m["a"], leg.start_amsl_m, "a")
        yield self._mark("site", leg.length_km, ground_m[leg.end], leg.end_amsl_m, leg.end)

    def _points(self) -> Iterator[Mark]:
        leg = self.leg
        if worst := leg.clearance.worst:
            ray_m = worst.top_amsl_m + worst.clearance_m
            yield self._mark("worst", worst.distance_km, worst.top_amsl_m, ray_m)
        for hill in leg.diffraction.crests:
            if hill.bend_deg:
                yield self._mark("crest", hill.distance_km, hill.top_amsl_m, hill.top_amsl_m)
        for point in leg.reflection.points if leg.reflection and leg.reflection.significant else ():
            yield self._mark(
                "reflection", point.distance_km, point.surface_amsl_m, point.surface_amsl_m
            )

    def _obstacles(self) -> Iterator[Mark]:
        trace = self.trace
        for number, obstacle in enumerate(self.link.obstacles[:_MOST_OBSTACLES]):
            if obstacle.distance_km is not None:
                along_m, across_m = (
                    (obstacle.distance_km - self.start_km) * 1000,
                    obstacle.offset_m or 0.0,
                )
            elif self.path:
                place = self.path.locate(np.array([obstacle.lon]), np.array([obstacle.lat]))
                along_m, across_m = (float(part[0]) for part in place)
            else:
                continue
            ground_m = float(np.interp(along_m, trace.x, trace.ground_m - trace.bulge_m))
            is_near = abs(across_m) <= (
                (obstacle.across_m or obstacle.width_m) / 2 or _BESIDE_THE_PATH_M
            )
            if is_near and 0 <= along_m <= self.ray.length_m and not np.isnan(ground_m):
                top_m = ground_m + (obstacle.top_agl_m or 0)
                top_m = top_m if obstacle.top_amsl_m is None else obstacle.top_amsl_m
                yield self._mark(
                    "obstacle", along_m / 1000, ground_m, top_m, f"obstacles[{number}]"
                )

    def _hardware(self) -> Iterator[Mark]:
        leg, analysis = self.leg, self.analysis
        for field, end in (("a", analysis.a), ("b", analysis.b)):
            if (ring := end.director) and field in (leg.start, leg.end):
                at_km = ring.distance_m / 1000
                at_km = at_km if field == "a" else leg.length_km - at_km
                foot_m, head_m = (ring.center_amsl_m + ring.outer_radius_m * s for s in (-1, 1))
                yield self._mark("director", at_km, foot_m, head_m, f"{field}.director")
        for number, repeater in enumerate(analysis.repeaters):
            if not repeater.splits_path and analysis.legs[analysis.leg_reaching(number)] is leg:
                foot_m, field = repeater.ground_m, f"repeaters[{number}]"
                head_m = foot_m + repeater.agl_m
                at_km = repeater.distance_km - self.start_km
                yield self._mark("ring_segment", at_km, foot_m, head_m, field)


def _listed(values: Floats, digits: int = 2) -> Any:
    rounded, gaps = values.round(digits), np.isnan(values)
    return (np.where(gaps, np.array(None), rounded) if gaps.any() else rounded).tolist()
