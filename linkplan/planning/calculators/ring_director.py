"""A ring in front of an antenna."""

from linkplan.apertures.beam import Beam
from linkplan.apertures.cut import level_db
from linkplan.apertures.ring_director import RingDirector, pair_gain_db, useful_distances_m
from linkplan.documents.calculators.ring_director import (
    RingDirectorInput,
    RingDirectorOutput,
    RingPatterns,
    RingTolerances,
)
from linkplan.documents.fields import k_value
from linkplan.planning.calculators.common import (
    Calculator,
    k_extremes,
    sheet_of,
    sheet_response,
)
from linkplan.planning.calculators.doubts import Doubts
from linkplan.planning.curves import pattern_cut
from linkplan.planning.faults import fields_named


def calculate(given: RingDirectorInput) -> RingDirectorOutput:
    ring = _ring(given)
    gain_db = ring.gain_db()
    nearest_m, farthest_m = useful_distances_m(
        beam=ring.beam, frequency_ghz=ring.frequency_ghz, length_m=ring.length_m
    ) or (None, None)

    doubts = Doubts(ring.notices())
    doubts.of_bend(
        ring.outer_radius_m * (1 / ring.distance_m + 1 / (ring.length_m - ring.distance_m))
    )
    return RingDirectorOutput(
        gain_db=gain_db,
        system_gain_dbi=given.antenna_gain_dbi + gain_db,
        inner_radius_m=ring.inner_radius_m,
        outer_radius_m=ring.outer_radius_m,
        worst_gain_db=doubts.unless_too_large("worst_gain_db", lambda: _worst_db(ring, given)),
        off_axis_gain_db=_off_axis_db(ring, given.off_axis_deg),
        both_ends_gain_db=_both_ends_db(ring) if given.both_ends else None,
        nearest_useful_m=nearest_m,
        farthest_useful_m=farthest_m,
        material=sheet_response(ring.material, ring.frequency_ghz),
        tolerances=doubts.unless_too_large(
            "tolerances", lambda: RingTolerances(**ring.sensitivity()._asdict())
        ),
        patterns=doubts.unless_too_large("patterns", lambda: _patterns(ring)),
        warnings=doubts.cautions,
    )


def _ring(given: RingDirectorInput) -> RingDirector:
    at_fault = "inner_radius_m" if given.outer_radius_m is None else "outer_radius_m"
    with fields_named(outer_radius_m=at_fault):
        return RingDirector.design(
            frequency_ghz=given.frequency_ghz,
            length_m=1000 * given.length_km,
            distance_m=given.distance_m,
            beam=Beam(gain_dbi=given.antenna_gain_dbi, diameter_m=given.antenna_diameter_m),
            material=sheet_of(given.material, given.frequency_ghz),
            inner_radius_m=given.inner_radius_m,
            outer_radius_m=given.outer_radius_m,
        )


def _worst_db(ring: RingDirector, given: RingDirectorInput) -> float:
    k_factors = k_extremes(given.k_factor, given.k_range)
    return ring.worst_gain_db(k_factors=k_factors, design_k_factor=k_value(given.k_factor))


def _off_axis_db(ring: RingDirector, angle_deg: float | None) -> float | None:
    if angle_deg is None:
        return None
    with fields_named(outer_radius_m="off_axis_deg"):
        return float(level_db(ring.off_axis_fields(angle_deg)[0]))


def _both_ends_db(ring: RingDirector) -> float:
    with fields_named(outer_radius_m="both_ends"):
        return pair_gain_db(ring, ring)


def _patterns(ring: RingDirector) -> RingPatterns:
    with_ring, without_ring = map(pattern_cut, ring.patterns())
    return RingPatterns(with_ring=with_ring, without_ring=without_ring)


CALCULATOR = Calculator(RingDirectorInput, RingDirectorOutput, calculate)
