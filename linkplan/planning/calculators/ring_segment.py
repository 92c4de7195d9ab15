"""Strips over a crest."""

import math
from dataclasses import asdict

from linkplan.apertures.beam import Beam
from linkplan.apertures.crest import Crest
from linkplan.apertures.ring_segment import Segment, SegmentRepeater, most_useful_count
from linkplan.documents.calculators.common import PatternPlanes
from linkplan.documents.calculators.ring_segment import (
    GivenCrest,
    PlacedSegment,
    RingSegmentInput,
    RingSegmentOutput,
    SegmentsAtWorst,
)
from linkplan.documents.fields import k_written
from linkplan.planning.calculators.common import (
    Calculator,
    k_extremes,
    ray_of,
    sheet_of,
    sheet_response,
)
from linkplan.planning.calculators.doubts import Doubts
from linkplan.planning.curves import pattern_cut
from linkplan.planning.faults import fields_named
from linkplan.propagation.diffraction.edges import Edges
from linkplan.propagation.ray import Ray


def calculate(given: RingSegmentInput) -> RingSegmentOutput:
    ray, k_factors = ray_of(given), k_extremes(given.k_factor, given.k_range)
    crest = _crest(ray, given.crest)
    with fields_named(
        crest="crest.height_m", segments="design.length_m" if given.design else "segments"
    ):
        repeater = _repeater(ray, crest, given)
        gain_db, bare_loss_db = repeater.gain_db(ray), repeater.bare_loss_db(ray)

    def worst_case() -> SegmentsAtWorst:
        worst = repeater.worst_case(ray, k_factors=k_factors, height_error_m=given.height_error_m)
        k_factor = k_written(worst.k_factor)
        return SegmentsAtWorst(gain_db=worst.gain_db, k_factor=k_factor, loss_db=worst.loss_db)

    def patterns() -> PatternPlanes:
        return PatternPlanes(
            horizontal=pattern_cut(repeater.horizontal_pattern(ray)),
            vertical=pattern_cut(repeater.vertical_pattern(ray)),
        )

    doubts = _doubts(ray, repeater, given)
    return RingSegmentOutput(
        gain_db=gain_db,
        planning_gain_db=repeater.planning_gain_db(ray),
        bare_loss_db=bare_loss_db,
        loss_db=bare_loss_db - gain_db,
        own_loss_db=repeater.own_loss_db(ray),
        bend_deg=math.degrees(crest.bend_rad(ray)),
        most_useful_count=most_useful_count(ray, crest, k_factors=k_factors),
        material=sheet_response(repeater.material, ray.frequency_ghz),
        worst_case=doubts.unless_too_large("worst_case", worst_case),
        sag_m=[segment.sag_m for segment in repeater.segments],
        segments=[PlacedSegment(**asdict(segment)) for segment in repeater.segments],
        patterns=doubts.unless_too_large("patterns", patterns),
        warnings=doubts.cautions,
    )


def _crest(ray: Ray, given: GivenCrest) -> Crest:
    crest = Crest(
        distance_m=1000 * given.distance_km, height_m=given.height_m, radius_m=given.radius_m
    )
    return crest if given.loss_db is None else crest.with_loss(ray, given.loss_db)


def _repeater(ray: Ray, crest: Crest, given: RingSegmentInput) -> SegmentRepeater:
    material = sheet_of(given.material, ray.frequency_ghz)
    if design := given.design:
        return SegmentRepeater.design(
            ray, crest, material, count=design.count, length_m=design.length_m, gap_m=design.gap_m
        )
    segments = []
    for index, segment in enumerate(given.segments or ()):
        with fields_named(arc_radius_m=f"segments[{index}].arc_radius_m"):
            segments.append(Segment(**dict(segment)))
    return SegmentRepeater(crest=crest, material=material, segments=segments)


def _doubts(ray: Ray, repeater: SegmentRepeater, given: RingSegmentInput) -> Doubts:
    crest = repeater.crest
    a_beam, b_beam = Beam(gain_dbi=given.a_gain_dbi), Beam(gain_dbi=given.b_gain_dbi)
    doubts = Doubts(repeater.notices(ray, a_beam=a_beam, b_beam=b_beam))
    doubts.of_nearness(min(crest.distance_m, ray.length_m - crest.distance_m), ray.wavelength_m)
    doubts.of_bulge(ray, Edges.on(ray, distance_m=crest.distance_m, height_m=crest.height_m))
    if given.crest.loss_db is None and not crest.is_sharp(ray):
        doubts.add(
            "bare_loss_understated",
            "The bare loss is that of a knife edge, and a rounded hill loses more. Give "
            "crest.loss_db, or go by the segments' own loss.",
        )
    return doubts


CALCULATOR = Calculator(RingSegmentInput, RingSegmentOutput, calculate)
