"""A ring-segment repeater, designed or checked on the crest that blocks its leg."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from linkplan.analysis.curves import pattern_cut
from linkplan.analysis.hardware.antennas import beam_of
from linkplan.analysis.hardware.interface import (
    RepeaterModel,
    turning_models,
)
from linkplan.analysis.hardware.materials import (
    material_name,
    material_of,
    material_sizes,
    material_text,
    thickness_m,
)
from linkplan.analysis.path.leg import Leg
from linkplan.analysis.path.ridge import blocking_hills
from linkplan.analysis.sheets.siting import Siting, height_error_m
from linkplan.analysis.sheets.views import ViewBuilder, toward
from linkplan.apertures.materials import Material
from linkplan.apertures.patterns import level_db
from linkplan.apertures.ring_segment import (
    Crest,
    Segment,
    SegmentRepeater,
    WorstCase,
    most_useful_count,
)
from linkplan.core.errors import InputError, fields_named
from linkplan.core.units import figure
from linkplan.core.warnings import ResultWarning, warn
from linkplan.core.wording import Phrase, Wording, air, site_label
from linkplan.documents.fields import k_written
from linkplan.documents.inputs.hardware import RingSegment
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.hardware import BuiltSegment, RingSegmentResult
from linkplan.documents.results.outline import Block, PatternChart, note, present, table
from linkplan.documents.results.path import Diffraction, Hill
from linkplan.documents.results.sheet import (
    LineRole,
    Schedule,
    SheetAim,
    SheetSize,
    SheetView,
    Specification,
)
from linkplan.geo.geodesic import Geodesic
from linkplan.propagation.ray import Ray
from linkplan.propagation.reflection.nulls import null_depth_db
from linkplan.propagation.reflection.path import usual_k_range

_ELSEWHERE_M = 50.0
_OUT_OF_PLANE_RAD = 0.3
_NOTABLE_FADE_DB = 6.0


class RingSegmentModel(RepeaterModel[RingSegment, RingSegmentResult]):
    title = "Ring segment"

    def design(self, link: Link, legs: list[Leg], diffraction: Diffraction) -> None:
        """Design at the link's frequency and k, or refuse a path on which segments cannot work."""
        site, leg = self.site, legs[self.leg_number]
        ray = replace(leg.ray, frequency_ghz=link.frequency_ghz)
        blocking = blocking_hills(diffraction)
        if leg.has_open_gap:
            raise InputError(site, "needs a crest, but the terrain has a gap; add a source")
        if not blocking:
            where = f"leg {self.leg_number + 1}" if legs[1:] else "the path"
            raise InputError(site, f"needs a crest that blocks {where}, and none does; remove it")
        if len(blocking) > 1:
            crests = [Phrase("{at_km:.2f}", at_km=hill.distance_km) for hill in blocking[:5]]
            raise InputError(
                site,
                Phrase(
                    "must see both ends from one crest, but the path bends at {crests};"
                    " search for a reflector's site instead",
                    crests=crests,
                ),
            )
        self.legs, self.leg, self.ray = legs, leg, ray
        self.hill, self.diffraction = blocking[0], diffraction
        self._start_m = sum(each.ray.length_m for each in legs[: self.leg_number])
        crest = _crest(self.hill, ray, diffraction)
        try:
            material = material_of(self.planned.material, ray.frequency_ghz)
            repeater = (self._as_built if self.planned.segments else self._designed)(
                crest, material
            )
            self.repeater = self._lit(link, repeater, link.frequency_ghz)
            self.repeater.own_field(ray)  # refuses what is too large to integrate
        except InputError as error:
            if self.planned.segments:
                raise error.within(site) from None
            raise InputError(site, error.problems[0].message) from None

    def _designed(self, crest: Crest, material: Material) -> SegmentRepeater:
        planned = self.planned
        self._stand_at(crest.distance_m, 0.0, crest)
        # The lowest center lies a sag and half a width above the gap, which errs on the high side.
        gap_m = max(planned.gap_m, (planned.agl_m or 0) - (crest.height_m - self._ground_m))
        return SegmentRepeater.design(
            self.ray, crest, material, count=planned.count, length_m=planned.length_m, gap_m=gap_m
        )

    def _as_built(self, crest: Crest, material: Material) -> SegmentRepeater:
        along_m, aside_m = self._given_place_m or (crest.distance_m, 0.0)
        if (apart_m := math.hypot(along_m - crest.distance_m, aside_m)) > _ELSEWHERE_M:
            message = Phrase(
                "stand {apart_m:.0f} from the crest that blocks the path, at {crest_km:.2f}, and"
                " can be checked only within {most_m:g} of it; check their position",
                apart_m=apart_m,
                crest_km=(self._start_m + crest.distance_m) / 1000,
                most_m=_ELSEWHERE_M,
            )
            raise InputError("segments", message)
        self._stand_at(min(max(along_m, 1), self.ray.length_m - 1), aside_m, crest)
        segments = []
        for number, built in enumerate(self.planned.segments or ()):
            shape = built.model_dump(exclude={"lower_edge_agl_m"})
            edge_m = self._ground_m + built.lower_edge_agl_m + self._to_crest_m
            with fields_named(arc_radius_m=f"segments[{number}].arc_radius_m"):
                segments.append(Segment(lower_edge_height_m=edge_m, **shape))
        segments.sort(key=lambda segment: segment.lower_edge_height_m)
        if segments[-1].upper_edge_height_m <= crest.height_m:
            message = Phrase(
                "all lie below the crest, whose top is {top_m:.1f} above their ground;"
                " check the heights",
                top_m=crest.height_m - self._ground_m - self._to_crest_m,
            )
            raise InputError("segments", message)
        return SegmentRepeater(crest=crest, material=material, segments=segments, aside_m=aside_m)

    def _stand_at(self, along_m: float, aside_m: float, crest: Crest) -> None:
        self.along_m, self._ground_m = along_m, self.leg.profile.ground_beside(along_m, aside_m)
        if math.isnan(self._ground_m):
            raise InputError("segments", "stand in a gap in the terrain; add a source")
        ray_m = self.ray.clearance_m([along_m, crest.distance_m], 0)
        self._to_crest_m = float(ray_m[1] - ray_m[0])

    @property
    def _given_place_m(self) -> tuple[float, float] | None:
        """How far along its leg the link places it, and how far to the right."""
        planned, path = self.planned, self.leg.path
        if planned.lat is not None and path:
            x, y = path.locate(np.array([planned.lon]), np.array([planned.lat]))
            return float(x[0]) * self.ray.length_m / path.length_m, float(y[0])
        return (
            None if planned.distance_km is None else (planned.distance_km * 1000 - self._start_m, 0)
        )

    def _lit(self, link: Link, repeater: SegmentRepeater, frequency_ghz: float) -> SegmentRepeater:
        """Return the segments in the beams of whatever stands at the two ends of their leg."""
        beams = [
            beam_of(link.a.antenna, frequency_ghz),
            *(turn.beam(self.legs, frequency_ghz) for turn in turning_models(link)),
            beam_of(link.b.antenna, frequency_ghz),
        ]
        return replace(repeater, a_beam=beams[self.leg_number], b_beam=beams[self.leg_number + 1])

    def added_gain_db(self, link: Link, frequency_ghz: float, diffraction: Diffraction) -> float:
        """Return the gain to plan with, over the hill's loss at that frequency."""
        ray = replace(self.ray, frequency_ghz=frequency_ghz)
        repeater = replace(self.repeater, crest=_crest(self.hill, ray, diffraction))
        return self._lit(link, repeater, frequency_ghz).planning_gain_db(ray)

    @cached_property
    def allowance_db(self) -> float:
        """The worse of two falls: over k, and against the hill's wave by any other method."""
        repeater, ray, diffraction = self.repeater, self.ray, self.diffraction
        gain_db = repeater.planning_gain_db(ray)
        if repeater.crest.has_known_phase(ray):
            return max(gain_db - self._worst.gain_db, 0.0)
        # The hill's wave, in dB over the segments' own, by the counted method and by the others.
        hill_db = repeater.own_loss_db(ray) - repeater.bare_loss_db(ray)
        by_method_db = [hill_db + (diffraction.loss_db or 0) - db for db in diffraction.losses_db]
        opposed_db = null_depth_db(min(by_method_db), max(by_method_db)) + gain_db + hill_db
        return max(gain_db - self._worst.gain_db, opposed_db, 0.0)

    @property
    def _k_factors(self) -> tuple[float, float]:
        lowest, highest = usual_k_range(self.ray)
        return min(lowest, self.ray.k_factor), highest

    @cached_property
    def _worst(self) -> WorstCase:
        return self.repeater.worst_case(
            self.ray, k_factors=self._k_factors, height_error_m=self.planned.height_error_m
        )

    def result(
        self, link: Link, legs: list[Leg], warnings: list[ResultWarning]
    ) -> RingSegmentResult:
        repeater, ray, at_m = self.repeater, self.ray, self.along_m
        gain_db, hill, worst = (
            repeater.planning_gain_db(ray),
            repeater.crest.field(ray),
            self._worst,
        )
        found = [*repeater.warnings(ray), *self._check_place()]
        if gain_db - worst.gain_db > _NOTABLE_FADE_DB:
            found.append(
                warn(
                    "segment_gain_unsteady",
                    gain_db=gain_db,
                    worst_db=worst.gain_db,
                    k_factor=k_written(worst.k_factor),
                )
            )
        if self._height_error_m:
            warnings.append(
                warn(
                    "height_found_on_site",
                    case="segments",
                    site=self.site,
                    error_m=self._height_error_m,
                    tolerance_m=self.planned.height_error_m,
                )
            )
        warnings += [each.on_leg(self.leg_number + 1) if legs[1:] else each for each in found]
        ground_m, lowest = self._ground_m, repeater.segments[0]
        # The physics has them in the crest's plane, as high over the ray as where they stand.
        lower_m = [each.lower_edge_height_m - self._to_crest_m for each in repeater.segments]
        return RingSegmentResult(
            name=self.planned.name,
            **self.leg.lat_lon(at_m, repeater.aside_m or None),
            distance_km=(self._start_m + at_m) / 1000,
            ground_m=ground_m,
            agl_m=lower_m[0] + lowest.width_m / 2 - ground_m,
            segments=[
                BuiltSegment(
                    lower_edge_agl_m=edge_m - ground_m,
                    lower_edge_amsl_m=edge_m,
                    width_m=segment.width_m,
                    length_m=segment.length_m,
                    arc_radius_m=segment.arc_radius_m,
                    sag_m=segment.sag_m,
                )
                for segment, edge_m in zip(repeater.segments, lower_m, strict=True)
            ],
            sharp_crest=repeater.crest.is_sharp(ray),
            gain_db=gain_db,
            in_phase_gain_db=float(level_db(1 + abs(repeater.own_field(ray) / hill))),
            own_loss_db=repeater.own_loss_db(ray),
            worst_gain_db=worst.gain_db,
            worst_k_factor=k_written(worst.k_factor),
            most_useful_count=most_useful_count(ray, repeater.crest, k_factors=self._k_factors),
            horizontal_pattern=pattern_cut(repeater.horizontal_pattern(ray)),
            vertical_pattern=pattern_cut(repeater.vertical_pattern(ray)),
            aside_m=repeater.aside_m,
            thickness_m=thickness_m(repeater.material),
        )

    def rows(self, built: RingSegmentResult, wording: Wording) -> dict[str, str]:
        worst = f"{built.worst_gain_db:.1f} dB, {air(built.worst_k_factor)}"
        height_error = wording.lengths.m.brief(self.planned.height_error_m)
        return {
            "Material": material_text(self.planned.material, wording),
            "Thickness": wording.lengths.mm(built.thickness_m and 1000 * built.thickness_m, 2),
            "Gain over the bare hill": figure(built.gain_db, " dB"),
            "Gain if tuned on site": figure(built.in_phase_gain_db, " dB"),
            "Worst gain": f"{worst} with a height error of {height_error}",
        }

    def details(self, built: RingSegmentResult, wording: Wording) -> list[Block]:
        m = wording.lengths.m
        rows = [
            [
                str(number),
                *(m(size, 3) for size in (s.lower_edge_agl_m, s.width_m, s.length_m, s.sag_m)),
                m(s.arc_radius_m) or "Straight",
            ]
            for number, s in enumerate(built.segments, start=1)
        ]
        chart = PatternChart(
            name="segments",
            title=self.title,
            caption="The beam that the segments send to the far antenna.",
            panels={
                "Horizontal": {"Segments alone": built.horizontal_pattern},
                "Vertical": {"Segments alone": built.vertical_pattern},
            },
            level_label="Relative to free space (dB)",
        )
        return present(
            table(["Segment", "Lower edge", "Width", "Length", "Sag", "Arc radius"], rows),
            note("Lower edges are above ground, at mid-length. The length runs across the path."),
            chart,
        )

    @cached_property
    def _height_error_m(self) -> float | None:
        """How far the map may put the crest, and so the segments, out; if that is too far."""
        error_m = height_error_m(self.leg, ends=(0, 0), points={self.repeater.crest.distance_m: 1})
        return error_m if error_m > self.planned.height_error_m else None

    def specification(self, built: RingSegmentResult, siting: Siting) -> Specification:
        repeater, ray, crest = self.repeater, self.ray, self.repeater.crest
        length_m, numbered = (
            max(s.length_m for s in built.segments),
            dict(enumerate(built.segments, start=1)),
        )
        # A part that is out of the plane lengthens one ray more than it shortens the other.
        bend_rad, slope = crest.bend_rad(ray), abs(math.tan(math.radians(ray.tilt_deg)))
        per_m = 2 * math.pi / ray.wavelength_m * bend_rad * (bend_rad + slope)
        flatness_m = min(_OUT_OF_PLANE_RAD / per_m, length_m / 20)
        azimuth_deg = None
        if (path := self.leg.path) and built.lat is not None and built.lon is not None:
            azimuth_deg = Geodesic(path.position(self.along_m), path.b).a_azimuth_deg
        ends = [site_label(station.mast.field) for station in self.leg.stations]
        over_m = repeater.segments[0].lower_edge_height_m - crest.height_m
        place = (
            "Sight both ends of the leg from the crest, and peg the middle on the straight line"
            " between them."
        )
        if not crest.has_known_phase(ray):
            tune = (
                "The phase of the wave over this hill is unknown. Around midday, raise the"
                " segments together in small steps through two of their widths, and fix them at"
                " the strongest signal."
            )
        else:
            tune = (
                "Around midday, move the segments up and down together by up to one width, and"
                " fix them at the strongest signal."
            )
        return Specification(
            material=material_name(self.planned.material),
            sizes=[
                SheetSize(label="Lowest edge above the crest's top, at mid-length", value_m=over_m),
                *material_sizes(repeater.material),
            ],
            schedules=[
                Schedule(
                    heading=["Segment", "Lower edge above ground", "Width", "Length", "Arc radius"],
                    names=[*map(str, numbered)],
                    sizes_m=[
                        [s.lower_edge_agl_m, s.width_m, s.length_m, s.arc_radius_m]
                        for s in built.segments
                    ],
                ),
                Schedule(
                    heading=[
                        "Droop of both edges, from the middle",
                        "A quarter out",
                        "Halfway",
                        "Three quarters",
                        "At the end",
                    ],
                    names=[f"Segment {number}" for number in numbered],
                    sizes_m=[
                        [s.sag_m * (n / 4) ** 2 for n in (1, 2, 3, 4)] for s in built.segments
                    ],
                ),
            ],
            flatness_m=flatness_m,
            aims=[
                SheetAim(
                    part=f"Face, toward {ends[1]}",
                    azimuth_deg=azimuth_deg,
                    tilt_deg=0,
                    tolerance_deg=math.degrees(math.asin(2 * flatness_m / length_m)),
                )
            ],
            horizontal_hpbw_deg=built.horizontal_pattern.hpbw_deg,
            vertical_hpbw_deg=built.vertical_pattern.hpbw_deg,
            across_tolerance_m=repeater.sideways_tolerance_m(ray),
            height_tolerance_m=self.planned.height_error_m,
            height_error_m=self._height_error_m,
            views=_views(
                built,
                dict(zip(ends, ((azimuth_deg or 90) + 180, azimuth_deg or 90), strict=True)),
                "metal" if built.thickness_m is None else "part",
            ),
            steps=[
                place,
                "Measure the top of the crest there, with its trees. Set the lowest edge above"
                " that top by the figure given, and keep the spacing of the table. If the top"
                " differs from the map, enter it as a survey point and design again.",
                "Hang the segments upright and square to the path, with their ends drooping."
                " Aim both antennas at them.",
                tune,
                "Slide them sideways for the strongest signal, too.",
            ],
        )

    def _check_place(self) -> list[ResultWarning]:
        along_m, aside_m = self._given_place_m or (self.along_m, 0)
        if (apart_m := math.hypot(along_m - self.along_m, aside_m)) <= _ELSEWHERE_M:
            return []
        return [warn("segment_moved", distance_km=self.along_m / 1000, apart_m=apart_m)]


MODEL = RingSegmentModel


def _views(built: RingSegmentResult, rays_deg: dict[str, float], role: LineRole) -> list[SheetView]:
    lowest, highest = built.segments[0], built.segments[-1]
    half_m = max(segment.length_m for segment in built.segments) / 2
    tall_m = highest.lower_edge_agl_m + highest.width_m - lowest.lower_edge_agl_m + lowest.sag_m
    stretch = max(math.floor(half_m / (1.5 * tall_m)), 1)
    front = ViewBuilder("Front" + f", with heights drawn {stretch} times larger" * (stretch > 1))
    along = np.linspace(-1, 1, 17)
    for each in built.segments:
        lower_m = each.lower_edge_agl_m - lowest.lower_edge_agl_m - each.sag_m * along**2
        across_m = along * each.length_m / 2
        edges = (
            np.c_[across_m, stretch * lower_m],
            np.c_[across_m, stretch * (lower_m + each.width_m)][::-1],
        )
        front.line(role, *np.vstack(edges))
    x_m, sag_m = lowest.length_m / 2, stretch * lowest.sag_m
    front.dimension("above", [-x_m, -sag_m], [x_m, -sag_m])
    front.dimension("left", [0, 0], [0, stretch * lowest.width_m], "wide", lowest.width_m)
    if sag_m:
        front.dimension("left", [-x_m, -sag_m], [0, 0], "sag", lowest.sag_m)
    posts_m = [[way * x_m, -sag_m * way**2] for way in (-1, 0, 1)]
    front.stand(
        lowest.lower_edge_agl_m, size_m=half_m, posts_m=posts_m, stretch=stretch, label="lower edge"
    )

    rays_deg = {f"Toward {site}": azimuth_deg for site, azimuth_deg in rays_deg.items()}
    plan = ViewBuilder("Plan").compass(rays_deg, 1.5 * half_m, has_north=built.lat is not None)
    return [front.view, plan.plate(role, toward([*rays_deg.values()][1]), 2 * half_m).view]


def _crest(hill: Hill, ray: Ray, diffraction: Diffraction) -> Crest:
    """Return the crest with the path's loss, minus that of the obstacles that do not block."""
    crest = Crest(
        distance_m=hill.distance_km * 1000, height_m=hill.top_amsl_m, radius_m=hill.crest_radius_m
    )
    lesser_db = sum(max(other.loss_db, 0) for other in diffraction.crests if not other.bend_deg)
    knife_edge_db = -float(level_db(crest.field(ray)))
    return crest.with_loss(ray, max((diffraction.loss_db or 0) - lesser_db, knife_edge_db))
