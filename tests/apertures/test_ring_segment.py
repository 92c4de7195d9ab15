"""Hristov's link of section 3.2.3. He gives no crest, so gains are from an independent integral."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import fresnel

from linkplan.apertures.beam import Beam
from linkplan.apertures.materials import OpaqueSheet, PhaseReversingSheet, Slab, WireGridSheet
from linkplan.apertures.ring_segment import Crest, Segment, SegmentRepeater, most_useful_count
from linkplan.core.errors import InputError
from linkplan.propagation.ray import Ray

RAY = Ray(length_m=85_000, a_height_m=150, b_height_m=120, frequency_ghz=10, k_factor=1)
CREST = Crest(distance_m=35_000, height_m=348.2)
GRID = WireGridSheet(pitch_m=0.006, wire_radius_m=0.0003)
PLATE = Slab(eps_r=4, loss_tangent=0.01, thickness_m=0.015)
OPAQUE = OpaqueSheet()

# Lower edge, width and arc radius.
THREE = [(349.307, 0.883, 349.4), (351.071, 0.879, 351.2), (352.826, 0.874, 353.0)]


def design(count=1, material=OPAQUE, crest=CREST, length_m=21.1, gap_m=0.5):
    return SegmentRepeater.design(RAY, crest, material, count=count, length_m=length_m, gap_m=gap_m)


def given(sizes, material=OPAQUE, crest=CREST, length_m=21.1):
    segments = [
        Segment(lower_edge_height_m=lower, width_m=width, length_m=length_m, arc_radius_m=radius)
        for lower, width, radius in sizes
    ]
    return SegmentRepeater(crest=crest, material=material, segments=segments)


def codes(repeater, **beams):
    return [warning.code for warning in replace(repeater, **beams).warnings(RAY)]


# At k = 1 Hristov prints 0.97°, 0.88 m and 0.16 m.
@pytest.mark.parametrize(
    ("k_factor", "bend_deg", "width_m", "sag_m"),
    [(1, 0.97, 0.88, 0.16), (1, 0.97318, 0.88251, 0.15914), (4 / 3, 0.87762, 0.9786, 0.17647)],
)
def test_size(k_factor, bend_deg, width_m, sag_m):
    ray = RAY.at_k(k_factor)
    segment = Segment.of_zone(ray, distance_m=35_000, height_m=350, length_m=21.1)
    repeater = SegmentRepeater(crest=CREST, material=OPAQUE, segments=[segment])

    bend_rad = replace(CREST, height_m=350).bend_rad(ray)
    assert math.degrees(bend_rad) == pytest.approx(
        bend_deg, abs=0.005 if bend_deg == 0.97 else 0.001
    )
    assert (segment.width_m, segment.sag_m) == pytest.approx((width_m, sag_m), abs=0.005)
    assert repeater.horizontal_pattern(ray).beamwidth_deg == pytest.approx(0.07212, abs=0.001)


@pytest.mark.parametrize(
    ("material", "crest_m", "gap_m", "sizes", "bare_db", "gain_db", "at_other_k_db"),
    [
        (OPAQUE, 348.2, 0.5, THREE[:1], 38.888, 8.599, [7.175, 8.25]),
        (OPAQUE, 348.2, 0.5, THREE[:2], 38.888, 12.818, [8.71, 11.865]),
        (OPAQUE, 348.2, 0.5, THREE, 38.888, 15.633, [6.768, 13.77]),
        (GRID, 348.2, 0.5, [(349.185, 0.883, 349.3)], 38.888, 8.08, [6.831, 7.771]),
        (PhaseReversingSheet(), 348.2, 0.5, THREE[:1], 38.888, 12.835, [11.653, 12.539]),
        (PhaseReversingSheet(), 348.2, 0.5, THREE, 38.888, 20.904, [13.604, 19.29]),
        (OPAQUE, 340, 8.5, [(350.071, 0.881, 350.2)], 38.681, 8.458, [7.096, -0.924]),
        (PLATE, 348.2, 0.5, [(349.306, 0.883, 349.4), (351.07, 0.879, 351.2)], 38.888, 17.638, []),
    ],
)
def test_design_and_gain(material, crest_m, gap_m, sizes, bare_db, gain_db, at_other_k_db):
    crest = replace(CREST, height_m=crest_m)
    built, designed = (
        given(sizes, material, crest),
        design(len(sizes), material, crest, gap_m=gap_m),
    )

    for segment, (lower_m, width_m, radius_m) in zip(designed.segments, sizes, strict=True):
        assert segment.lower_edge_height_m == pytest.approx(lower_m, abs=0.001)
        assert segment.width_m == pytest.approx(width_m, abs=0.001)
        assert segment.arc_radius_m == pytest.approx(radius_m, abs=0.05)
    assert built.bare_loss_db(RAY) == pytest.approx(bare_db, abs=0.1)
    assert built.gain_db(RAY) == pytest.approx(gain_db, abs=0.1)
    assert -20 * np.log10(abs(built.field(RAY))) == pytest.approx(bare_db - gain_db, abs=0.1)
    for k_factor, expected_db in zip([2 / 3, 4 / 3], at_other_k_db, strict=False):
        assert built.gain_db(RAY.at_k(k_factor)) == pytest.approx(expected_db, abs=0.2)


def test_a_segment_one_zone_too_high_does_harm():
    assert given([(350.187, 0.883, 349.4)]).gain_db(RAY) == pytest.approx(-3.259, abs=0.1)


def test_a_straight_strip():
    strip = given([(350.921, 0.879, None)], length_m=42.2)

    assert strip.gain_db(RAY) == pytest.approx(11.241, abs=0.1)


@pytest.mark.parametrize(("count", "length_m"), [(1, 21.1), (3, 60)])
def test_own_field_is_the_closed_form(count, length_m):
    repeater = design(count, length_m=length_m)
    field = count * length_m / (math.pi * repeater.segments[count // 2].arc_radius_m)

    assert repeater.own_loss_db(RAY) == pytest.approx(-20 * math.log10(field), abs=0.02)


def test_a_long_segment_far_from_its_design_matches_a_plain_sum():
    segment = Segment(lower_edge_height_m=420, width_m=2, length_m=200, arc_radius_m=100)
    repeater = SegmentRepeater(crest=CREST, material=OPAQUE, segments=[segment])
    x = np.arange(-99.99, 100, 0.02)[:, None]
    y = -RAY.clearance_m(35_000, 420) + np.arange(0.01, 2, 0.02) - x**2 / 200
    zone_m2 = RAY.wavelength_m * 35_000 * 50_000 / 85_000

    expected = -1j / zone_m2 * np.exp(-1j * np.pi * (x**2 + y**2) / zone_m2).sum() * 0.02**2
    assert repeater.own_field(RAY) == pytest.approx(expected, rel=0.002)


def test_a_grating_has_the_vertical_beamwidth_of_an_array():
    repeater = design(8)
    pitch_m = (repeater.segments[-1].lower_edge_height_m - 349.307) / 7

    expected_deg = math.degrees(0.886 * RAY.wavelength_m / (8 * pitch_m))
    assert repeater.vertical_pattern(RAY).beamwidth_deg == pytest.approx(expected_deg, rel=0.02)


def test_one_segment_scatters_most_toward_the_unbent_ray():
    cut = design().vertical_pattern(RAY)

    assert cut.angle_deg[cut.level_db.argmax()] == pytest.approx(0.97, abs=0.05)


def gains_by_fresnel_integrals_db(segments, *, k_factor, raised_m):
    """Return the gain of opaque segments over ``CREST`` at each error of height."""
    scale = math.sqrt(2 / (0.0299792458 * 35_000 * 50_000 / 85_000))
    ray_m = 150 - 30 * 35 / 85 - 35_000 * 50_000 / (2 * k_factor * 6_371_000)

    def edge(height_m):
        sine, cosine = fresnel(scale * (height_m - ray_m))
        return 0.5 - (1 + 1j) / 2 * (cosine - 1j * sine)

    along, weights = np.polynomial.legendre.leggauss(24)
    own = 0
    for segment in segments:
        x, dx = along * segment.length_m / 2, weights * segment.length_m / 2
        lower_m = segment.lower_edge_height_m + raised_m[:, None] - x**2 / 2 / segment.arc_radius_m
        slits = edge(lower_m) - edge(lower_m + segment.width_m)
        own -= np.sqrt(0.5j) * scale * (slits * np.exp(-0.5j * np.pi * (scale * x) ** 2)) @ dx
    return 20 * np.log10(abs(1 + own / edge(348.2)))


@pytest.mark.parametrize(("count", "error_m"), [(1, 0), (2, 0.1), (3, 0.2), (1, 0.88)])
def test_worst_case_matches_a_dense_search(count, error_m):
    repeater = design(count)
    raised_m = np.linspace(-error_m, error_m, 121)
    least_db = min(
        gains_by_fresnel_integrals_db(repeater.segments, k_factor=k, raised_m=raised_m).min()
        for k in 1 / np.linspace(0.5, 1.5, 11)
    )

    worst = repeater.worst_case(RAY, k_factors=(2 / 3, 2), height_error_m=error_m)

    assert least_db - 0.1 < worst.gain_db <= least_db + 1e-6
    assert worst.loss_db > repeater.bare_loss_db(RAY) - worst.gain_db


def test_worst_case_finds_a_null_inside_the_range_of_k():
    repeater = design(3)

    worst = repeater.worst_case(RAY, k_factors=(1, math.inf))

    assert repeater.gain_db(RAY.at_k(math.inf)) == pytest.approx(2.6, abs=0.1)
    assert worst.gain_db < -20
    assert 3 < worst.k_factor < 4


def test_the_most_useful_count_is_the_one_with_the_best_worst_case():
    worst_db = [design(n).worst_case(RAY, k_factors=(2 / 3, 2)).gain_db for n in (1, 2, 3, 4)]

    assert most_useful_count(RAY, CREST, k_factors=(2 / 3, 2)) == 1 + np.argmax(worst_db) == 2


def test_on_a_rounded_crest_the_hills_wave_is_taken_to_oppose():
    hill = replace(CREST, radius_m=5000).with_loss(RAY, 50)
    repeater = design(crest=hill)
    own = 21.1 / (math.pi * repeater.segments[0].arc_radius_m)

    expected_db = 20 * math.log10(own / 10 ** (-50 / 20) - 1)
    assert repeater.planning_gain_db(RAY) == pytest.approx(expected_db, abs=0.02)
    assert codes(repeater) == ["segment_crest_rounded"]
    assert design().planning_gain_db(RAY) == pytest.approx(8.599, abs=0.1)


def test_the_design_follows_the_phase_of_a_given_field():
    hill = replace(CREST, excess=0.004j / CREST.field(RAY))

    own = design(crest=hill).own_field(RAY)

    assert hill.field(RAY) == pytest.approx(0.004j)
    assert np.angle(own) == pytest.approx(np.pi / 2, abs=0.01)


def test_segments_are_raised_to_see_past_a_broad_hill():
    hill = replace(CREST, radius_m=100_000)
    grazing_m = hill.radius_m * (hill.above_ray_m(RAY) / 35_000) ** 2 / 2

    assert design(crest=hill).segments[0].lower_edge_height_m > 348.2 + grazing_m
    assert "segment_shaded" in codes(given(THREE, crest=hill))


def test_a_segment_inside_the_hill_adds_nothing():
    buried = given([(340, 0.883, 349.4)])

    assert buried.gain_db(RAY) == 0
    assert codes(buried) == ["segment_shaded"]


def test_limits_of_the_model_are_named():
    assert codes(design()) == []
    assert codes(design(crest=replace(CREST, height_m=2500))) == ["segment_bend_too_sharp"]
    assert codes(design(length_m=200), a_beam=Beam(gain_dbi=56)) == ["segment_outside_beam"]


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: design(10**9), "1 to 16"),
        (lambda: design(crest=replace(CREST, height_m=-20)), "blocks the direct ray"),
        (lambda: design(crest=replace(CREST, distance_m=90_000)), "between the two ends"),
        (lambda: given([THREE[0], THREE[0]]), "overlap"),
        (lambda: given([(350, 1, 5)]), "half its length"),
        (lambda: given([(350, 1, None)], length_m=1e6).gain_db(RAY), "too many Fresnel zones"),
    ],
)
def test_impossible_repeaters_are_refused(build, words):
    with pytest.raises(InputError, match=words):
        build()
