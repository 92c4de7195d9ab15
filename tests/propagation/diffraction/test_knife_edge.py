import math

import numpy as np
import pytest
from scipy.special import erfc

from linkplan.propagation.decibels import field_loss_db
from linkplan.propagation.diffraction import screens
from linkplan.propagation.diffraction.knife_edge import (
    edge_field,
    edge_loss_db,
    is_sharp,
    significant_segment_field,
)
from linkplan.propagation.diffraction.obstacles import rounded_obstacle_loss_db
from linkplan.propagation.diffraction.round_ridge import crest_offsets_m, ridge_gain
from linkplan.propagation.diffraction.screens import half_plane_field
from tests.propagation.diffraction.cases import check, each_case, level_ray, ray_of


@each_case("edge_factor")
def test_edge_factor(case):
    nu = case["inputs"]["nu"]
    check(
        case,
        loss_db=edge_loss_db(nu),
        phase_deg=np.angle(edge_field(nu), deg=True),
        significant_segment_loss_db=field_loss_db(significant_segment_field(nu)),
    )


@each_case("knife_edge")
def test_knife_edge(case):
    ray, given = ray_of(case), case["inputs"]
    nu = ray.nu(given["d1_m"], given["edge_height_m"])
    check(case, nu=nu, first_zone_radius_m=ray.radius_m(given["d1_m"]), loss_db=edge_loss_db(nu))


def test_a_sharp_crest_up_to_hristovs_limit():
    # Eq. (3.57): at 0.01 rad and 5 cm, the limit is 0.05 · (0.08 / 0.01)² = 3.2 m.
    assert is_sharp(bend_rad=0.01, width_m=3.1, wavelength_m=0.05)
    assert not is_sharp(bend_rad=0.01, width_m=3.3, wavelength_m=0.05)


def rounded_db(above_m, radius_m):
    # λ = π/100 m, so that q is the cube root of 100 R.
    return rounded_obstacle_loss_db(
        d1_m=10e3, d2_m=10e3, above_m=above_m, radius_m=radius_m, frequency_ghz=29.9792458 / math.pi
    )


@pytest.mark.parametrize(("above_m", "extra_db"), [(50, 13.489), (400, 112.927)])
def test_rounding_follows_both_branches_of_p526(above_m, extra_db):
    # For R = 10 km: q = 100, m = 0.02, T0 = 0.988, and mn = 1 or 8.
    # So T = T0 + 12.5, or T0 + 136 - 6 - 20 log 8.
    assert rounded_db(above_m, 10e3) - rounded_db(above_m, 0) == pytest.approx(extra_db, abs=0.002)


def test_rounding_has_limits():
    assert rounded_db(0, 0) == pytest.approx(6.02, abs=0.005)
    assert rounded_db(-100, 10e3) == 0
    assert rounded_db(10, 1e8) is None


@each_case("round_ridge")
def test_round_ridge(case):
    given = case["inputs"]
    offset_m = given["cap_length_m"] * np.linspace(-0.5, 0.5, 201)
    height_m = np.sqrt(given["top_above_ray_m"] ** 2 - offset_m**2)
    found = ridge_gain(ray_of(case), distance_m=given["d1_m"], offset_m=offset_m, height_m=height_m)
    check(case, loss_db=found.loss_db, gain_over_straight_db=found.gain_db)
    assert found.doubt is None


def straight_crest(top_m, slope, **accuracy):
    ray = level_ray(height_m=0)
    offset_m = crest_offsets_m(ray, distance_m=8e3, height_m=top_m)
    height_m = top_m + slope * offset_m
    return ridge_gain(ray, distance_m=8e3, offset_m=offset_m, height_m=height_m, **accuracy)


@pytest.mark.parametrize("top_m", [-10, 0, 60, 900])
def test_a_level_crest_gains_nothing(top_m):
    assert straight_crest(top_m, 0).gain_db == pytest.approx(0, abs=1e-6)


def test_a_sloping_crest_is_a_knife_edge_at_its_nearest_point():
    # Turned about the ray, a slope of 3 in 4 at 100 m is a level edge at 80 m. The tolerance is
    # for the corners where the sampled crest ends.
    expected_db = edge_loss_db(level_ray(height_m=0).nu(8e3, 80))
    assert straight_crest(100, 0.75).loss_db == pytest.approx(expected_db, abs=0.3)


def test_coarse_terrain_data_gives_the_ridge_gain_a_warning():
    assert straight_crest(60, 0.1, resolution_m=1, height_error_m=0.2).doubt is None
    assert "every 90 m" in straight_crest(60, 0.1, resolution_m=90).doubt
    assert "about 5 m" in straight_crest(60, 0.1, height_error_m=5).doubt


@pytest.mark.parametrize("top_m", [-12, 3, 40, 150])
def test_a_rugged_crest_equals_the_sum_of_its_upright_strips(top_m):
    ray = level_ray(height_m=0)
    offset_m = crest_offsets_m(ray, distance_m=8e3, height_m=top_m)
    height_m = top_m + 9 * np.sin(offset_m / 23) + 0.1 * offset_m + 4 * (offset_m > 30)
    # Hristov, eq. (3.84): each strip is a slit with a knife edge at its foot.
    sides_m = np.concatenate([[-1e9], np.linspace(offset_m[0], offset_m[-1], 40_001), [1e9]])
    feet_m = np.interp((sides_m[:-1] + sides_m[1:]) / 2, offset_m, height_m)
    slits = screens.slit_field(
        from_m=sides_m[:-1], to_m=sides_m[1:], fresnel_radius_m=ray.radius_m(8e3)
    )
    expected_db = field_loss_db(slits @ edge_field(ray.nu(8e3, feet_m)))
    found = ridge_gain(ray, distance_m=8e3, offset_m=offset_m, height_m=height_m)
    assert found.loss_db == pytest.approx(expected_db, abs=0.05)


@each_case("rectangular_opening")
def test_rectangular_opening(case):
    given = case["inputs"]
    field = screens.rectangle_field(
        left_m=-given["width_m"] / 2,
        right_m=given["width_m"] / 2,
        bottom_m=given["bottom_m"],
        top_m=given["top_m"],
        fresnel_radius_m=ray_of(case).radius_m(given["d1_m"]),
    )
    check(case, gain_db=-field_loss_db(field))


@each_case("circular_opening")
def test_circular_opening(case):
    given = case["inputs"]
    zone_m = ray_of(case).radius_m(given["d1_m"])
    field = screens.circle_field(radius_m=given["radius_m"], fresnel_radius_m=zone_m)
    disc = screens.complement(field)
    check(case, gain_db=-field_loss_db(field), disc_gain_db=-field_loss_db(disc))


@each_case("far_field")
def test_far_field(case):
    check(case, **screens.far_field_beam(**case["inputs"])._asdict())


def test_a_small_opening_has_no_lobes():
    assert screens.far_field_beam("rectangle", 0.3) == (None, None, None)
    assert screens.far_field_beam("rectangle", 1)[1:] == (None, None)


@each_case("half_plane")
def test_half_plane(case):
    te, tm = half_plane_field(**case["inputs"])
    check(case, te_gain_db=-field_loss_db(te), tm_gain_db=-field_loss_db(tm))


def test_the_field_equals_scipys_error_function():
    nu = np.append(np.linspace(-40, 40, 1601), [-1e5, 1e-9, 1e3, 1e5])
    assert edge_field(nu) == pytest.approx(erfc(np.sqrt(0.5j * np.pi) * nu) / 2, rel=1e-11, abs=0)
