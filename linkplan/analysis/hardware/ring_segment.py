"""A ring-segment repeater, designed on the crest that blocks the path."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from linkplan.analysis.curves import pattern_cut
from linkplan.analysis.hardware.antennas import beam_of
from linkplan.analysis.hardware.interface import RepeaterModel
from linkplan.analysis.hardware.materials import material_of, material_text
from linkplan.analysis.path.leg import Leg
from linkplan.analysis.path.ridge import blocking_hills
from linkplan.apertures.patterns import level_db
from linkplan.apertures.ring_segment import Crest, SegmentRepeater, WorstCase, most_useful_count
from linkplan.core.errors import InputError
from linkplan.core.units import figure
from linkplan.core.warnings import ResultWarning, warn
from linkplan.core.wording import Phrase, Wording, air
from linkplan.documents.fields import k_written
from linkplan.documents.inputs.hardware import RingSegment
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.hardware import BuiltSegment, RingSegmentResult
from linkplan.documents.results.outline import Block, PatternChart, note, present, table
from linkplan.documents.results.path import Diffraction, Hill
from linkplan.propagation.ray import Ray
from linkplan.propagation.reflection.nulls import null_depth_db
from linkplan.propagation.reflection.path import usual_k_range

_ELSEWHERE_M = 50.0
_NOTABLE_FADE_DB = 6.0


class RingSegmentModel(RepeaterModel[RingSegment, RingSegmentResult]):
    title = "Ring segment"

    def design(self, link: Link, leg: Leg, diffraction: Diffraction) -> None:
        """Design at the link's frequency and k, or refuse a path on which segments cannot work."""
        planned, site = self.planned, self.site
        ray = replace(leg.ray, frequency_ghz=link.frequency_ghz)
        blocking = blocking_hills(diffraction)
        if leg.has_open_gap:
            raise InputError(site, "needs a crest, but the terrain has a gap; add a source")
        if not blocking:
            raise InputError(site, "needs a crest that blocks the path, and none does; remove it")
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
        hill = blocking[0]
        crest = _crest(hill, ray, diffraction)
        # The lowest center lies a sag and half a width above the gap, which errs on the high side.
        over_ground_m = crest.height_m - float(leg.profile.ground.at(crest.distance_m))
        try:
            repeater = SegmentRepeater.design(
                ray,
                crest,
                material_of(planned.material, ray.frequency_ghz),
                count=planned.count,
                length_m=planned.length_m,
                gap_m=max(planned.gap_m, (planned.agl_m or 0) - over_ground_m),
            )
        except InputError as error:
            raise InputError(site, error.problems[0].message) from None
        self.leg, self.ray, self.hill, self.diffraction = leg, ray, hill, diffraction
        self.repeater = _lit_by(link, repeater, link.frequency_ghz)

    def added_gain_db(self, link: Link, frequency_ghz: float, diffraction: Diffraction) -> float:
        """Return the gain to plan with, over the hill's loss at that frequency."""
        ray = replace(self.ray, frequency_ghz=frequency_ghz)
        repeater = replace(self.repeater, crest=_crest(self.hill, ray, diffraction))
        return _lit_by(link, repeater, frequency_ghz).planning_gain_db(ray)

    @cached_property
    def allowance_db(self) -> float:
        """The worse of two falls: over k, and against the hill's wave by any other method."""
        repeater, ray, diffraction = self.repeater, self.ray, self.diffraction
        gain_db = repeater.planning_gain_db(ray)
        if repeater.crest.has_known_phase(ray):
            return max(gain_db - self._worst.gain_db, 0.0)
        # The hill's wave, in dB over the segments' own, by the counted method and by the others.
        hill_db = repeater.own_loss_db(ray) - repeater.bare_loss_db(ray)
        by_method_db = [
            hill_db + (diffraction.loss_db or 0) - db for db in diffraction.by_method.values()
        ]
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
        repeater, ray, at_m = self.repeater, self.ray, self.repeater.crest.distance_m
        gain_db, hill, worst = (
            repeater.planning_gain_db(ray),
            repeater.crest.field(ray),
            self._worst,
        )
        warnings += [*repeater.warnings(ray), *self._check_place()]
        if gain_db - worst.gain_db > _NOTABLE_FADE_DB:
            warnings.append(
                warn(
                    "segment_gain_unsteady",
                    gain_db=gain_db,
                    worst_db=worst.gain_db,
                    k_factor=k_written(worst.k_factor),
                )
            )
        ground_m, lowest = float(self.leg.profile.ground.at(at_m)), repeater.segments[0]
        return RingSegmentResult(
            name=self.planned.name,
            **self.leg.lat_lon(at_m),
            distance_km=at_m / 1000,
            ground_m=ground_m,
            agl_m=lowest.lower_edge_height_m + lowest.width_m / 2 - ground_m,
            segments=[
                BuiltSegment(
                    lower_edge_agl_m=segment.lower_edge_height_m - ground_m,
                    lower_edge_amsl_m=segment.lower_edge_height_m,
                    width_m=segment.width_m,
                    length_m=segment.length_m,
                    arc_radius_m=segment.arc_radius_m,
                    sag_m=segment.sag_m,
                )
                for segment in repeater.segments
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
        )

    def rows(self, built: RingSegmentResult, wording: Wording) -> dict[str, str]:
        worst = f"{built.worst_gain_db:.1f} dB, {air(built.worst_k_factor)}"
        height_error = wording.lengths.m.brief(self.planned.height_error_m)
        return {
            "Material": material_text(self.planned.material, wording),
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

    def _check_place(self) -> list[ResultWarning]:
        planned, path, at_m = self.planned, self.leg.path, self.repeater.crest.distance_m
        if planned.lat is not None and path:
            x, y = path.locate(np.array([planned.lon]), np.array([planned.lat]))
            apart_m = float(np.hypot(x - at_m, y)[0])
        else:
            apart_m = 0 if planned.distance_km is None else abs(planned.distance_km * 1000 - at_m)
        if apart_m <= _ELSEWHERE_M:
            return []
        return [warn("segment_moved", distance_km=at_m / 1000, apart_m=apart_m)]


MODEL = RingSegmentModel


def _lit_by(link: Link, repeater: SegmentRepeater, frequency_ghz: float) -> SegmentRepeater:
    a_beam, b_beam = (beam_of(end.antenna, frequency_ghz) for end in (link.a, link.b))
    return replace(repeater, a_beam=a_beam, b_beam=b_beam)


def _crest(hill: Hill, ray: Ray, diffraction: Diffraction) -> Crest:
    """Return the crest with the path's loss, minus that of the obstacles that do not block."""
    crest = Crest(
        distance_m=hill.distance_km * 1000, height_m=hill.top_amsl_m, radius_m=hill.crest_radius_m
    )
    lesser_db = sum(max(other.loss_db, 0) for other in diffraction.crests if not other.bend_deg)
    knife_edge_db = -float(level_db(crest.field(ray)))
    return crest.with_loss(ray, max((diffraction.loss_db or 0) - lesser_db, knife_edge_db))
