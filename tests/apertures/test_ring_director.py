from dataclasses import replace

import numpy as np
import pytest

from linkplan.apertures.beam import Beam
from linkplan.apertures.materials import OpaqueSheet, PhaseReversingSheet, Slab, WireGridSheet
from linkplan.apertures.ring_director import RingDirector, pair_gain_db, useful_distances_m
from linkplan.core.errors import InputError

WAVE_M = 0.299792458 / 8
HORN = Beam(gain_dbi=10 * np.log10(2 * 6001))  # cos^6000
EVEN = Beam(gain_dbi=10 * np.log10(2))


def ring(**changes):
    """Hristov's example in section 3.2.1."""
    example = {"frequency_ghz": 8, "length_m": 25_400, "distance_m": 400}
    return RingDirector.design(**{**example, "beam": HORN, "material": OpaqueSheet(), **changes})


def patches(director, *, radial, around):
    """Return points of the ring as x + jy, and their areas."""
    step_m = (director.outer_radius_m - director.inner_radius_m) / radial
    r_m = director.inner_radius_m + step_m * (np.arange(radial) + 0.5)
    points = np.outer(r_m, np.exp(2j * np.pi * np.arange(around) / around)).ravel()
    return points, abs(points) * step_m * 2 * np.pi / around


def spherical(along_m, across_m):
    range_m = np.hypot(along_m, abs(across_m))
    return np.exp(-2j * np.pi * range_m / WAVE_M) / range_m


def from_horn(along_m, across_m):
    return np.cos(np.arctan(abs(across_m) / along_m)) ** 3000 * spherical(along_m, across_m)


def test_radii_are_hristovs():
    assert (ring().inner_radius_m, ring().outer_radius_m) == pytest.approx(
        (3.84104, 5.43205), abs=0.005
    )


@pytest.mark.parametrize(
    ("beam", "material", "gain_db"),
    [
        # Printed by Hristov.
        (HORN, OpaqueSheet(), 8.4),
        (HORN, PhaseReversingSheet(), 12.6),
        # Fields of 3 and 5.
        (EVEN, OpaqueSheet(), 9.542),
        (EVEN, PhaseReversingSheet(), 13.979),
        # An independent integration.
        (HORN, OpaqueSheet(), 8.389),
        (HORN, PhaseReversingSheet(), 12.577),
        (HORN, WireGridSheet(pitch_m=0.006, wire_radius_m=0.0003), 7.948),
        (HORN, Slab(eps_r=4, loss_tangent=0.015, thickness_m=0.01874), 12.387),
    ],
)
def test_gain(beam, material, gain_db):
    director = ring(beam=beam, material=material, inner_radius_m=3.841, outer_radius_m=5.432)

    assert director.gain_db() == pytest.approx(gain_db, abs=0.05)


# Hristov prints 49.3 and 53.4 dBi, but his own 40.8 + 8.4 makes 49.2.
@pytest.mark.parametrize(
    ("material", "peak_dbi"), [(OpaqueSheet(), 49.2), (PhaseReversingSheet(), 53.4)]
)
def test_patterns_peak_at_hristovs_gains(material, peak_dbi):
    with_ring, bare = ring(material=material).patterns()

    assert with_ring.level_db.max() == pytest.approx(peak_dbi, abs=0.05)
    assert bare.level_db.max() == pytest.approx(40.8, abs=0.05)
    half_power_deg = np.degrees(np.arccos(0.5 ** (1 / 6000)))
    assert bare.beamwidth_deg == pytest.approx(2 * half_power_deg * 25.4 / 25, rel=0.001)


def test_off_axis_gain_matches_an_independent_integration():
    field, _ = ring().off_axis_fields([0.1, 0.3])

    assert 20 * np.log10(abs(field)) == pytest.approx([5.826, -3.557], abs=0.05)


@pytest.mark.parametrize("offset_m", [0.5, 2, 9])
def test_a_misplaced_ring_matches_a_sum_of_spherical_waves(offset_m):
    points, areas = patches(ring(), radial=100, around=200)
    scattered = areas @ (from_horn(400, points + offset_m) * spherical(25_000, points + offset_m))

    expected = 1 - 1j / WAVE_M * scattered / spherical(25_400, 0)
    assert ring().field(offset_m=offset_m) == pytest.approx(expected, abs=0.002)


def test_another_k_factor_moves_the_ray_by_the_change_of_the_bulge():
    moved_m = 400 * 25_000 / (2 * 6_371_000) * (3 / 2 - 3 / 4)

    gain_db = ring().worst_gain_db(k_factors=(2 / 3, 2), design_k_factor=4 / 3)

    assert ring().ray_shift_m(k_factor=2 / 3, design_k_factor=4 / 3) == pytest.approx(-moved_m)
    assert gain_db == pytest.approx(ring().gain_db(offset_m=moved_m))
    assert gain_db < ring().gain_db() - 1


def test_a_ring_far_out_on_a_long_path_can_do_harm_at_other_k_factors():
    director = ring(length_m=100_000, distance_m=40_000)

    assert director.worst_gain_db(k_factors=(0.5, np.inf), design_k_factor=4 / 3) < -3


def test_each_tolerance_costs_the_stated_drop():
    director = ring()
    _, sideways_m, along_m, detuning_ghz = director.sensitivity(drop_db=1)

    moved = [replace(director, distance_m=400 + sign * along_m) for sign in (1, -1)]
    detuned = [replace(director, frequency_ghz=8 + sign * detuning_ghz) for sign in (1, -1)]

    expected = pytest.approx(director.gain_db() - 1, abs=0.01)
    assert director.gain_db(offset_m=sideways_m) == expected
    assert min(other.gain_db() for other in moved) == expected
    assert min(other.gain_db() for other in detuned) == expected


def test_two_rings_far_apart_add_their_gains():
    director = ring(length_m=200_000)

    assert pair_gain_db(director, director) == pytest.approx(2 * director.gain_db(), abs=0.01)


def test_two_rings_on_a_short_path_match_a_sum_of_spherical_waves():
    a, b = ring(length_m=3000), ring(length_m=3000, distance_m=600)
    (at_a, a_areas), (at_b, b_areas) = (patches(r, radial=30, around=24) for r in (a, b))
    from_a = -1j / WAVE_M * a_areas * from_horn(400, at_a)
    from_b = -1j / WAVE_M * b_areas * from_horn(600, at_b)
    by_one = from_a @ spherical(2600, at_a) + from_b @ spherical(2400, at_b)
    by_both = from_a @ spherical(2000, at_a[:, None] - at_b) @ from_b

    expected_db = 20 * np.log10(abs(1 + (by_one + by_both) / spherical(3000, 0)))
    assert pair_gain_db(a, b) == pytest.approx(expected_db, abs=0.02)
    assert expected_db < a.gain_db() + b.gain_db() - 1


def test_a_known_diameter_narrows_the_beam_and_lowers_the_gain():
    dish = replace(HORN, diameter_m=1.76)  # 55 % efficient

    assert ring(beam=dish).gain_db() < ring().gain_db() - 0.3


def test_the_useful_range_begins_where_the_rim_is_at_half_power():
    nearest_m, farthest_m = useful_distances_m(beam=HORN, frequency_ghz=8, length_m=25_400)

    rim_rad = np.arctan(ring(distance_m=nearest_m).outer_radius_m / nearest_m)
    assert np.cos(rim_rad) ** 6000 == pytest.approx(0.5)
    assert nearest_m < 400 < farthest_m
    assert ring(distance_m=nearest_m).warnings() == []
    assert useful_distances_m(beam=HORN, frequency_ghz=8, length_m=300) is None


def test_a_ring_too_close_warns():
    codes = [warning.code for warning in ring(distance_m=50).warnings()]

    assert codes == ["antenna_near_field", "director_outside_beam"]


@pytest.mark.parametrize(
    "changes", [{"distance_m": 30_000}, {"outer_radius_m": 3}, {"outer_radius_m": 1e6}]
)
def test_impossible_rings_are_refused(changes):
    with pytest.raises(InputError, match=next(iter(changes))):
        ring(**changes)


def test_rings_that_cross_are_refused():
    with pytest.raises(InputError, match="cross"):
        pair_gain_db(ring(distance_m=13_000), ring(distance_m=13_000))
