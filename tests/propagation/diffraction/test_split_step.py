import math
from dataclasses import replace

import numpy as np
import pytest

from linkplan.core.errors import InputError
from linkplan.geo.profile import Profile
from linkplan.propagation.diffraction.edges import Edges
from linkplan.propagation.diffraction.knife_edge import edge_loss_db
from linkplan.propagation.diffraction.smooth_earth import smooth_earth_loss_db
from linkplan.propagation.diffraction.split_step import field_map, profile_loss, split_step_loss_db
from tests.propagation.diffraction.cases import check, each_case, level_ray, ray_of


def level(ray, height_m=0):
    return Profile.through([0, ray.length_m], [height_m, height_m])


def wall(distance_m, top_m, length_m=20e3):
    """A thin wall, on ground too far down to reflect anything."""
    return Profile.steps([0, distance_m, distance_m + 0.01, length_m], [-200, top_m, -200])


@each_case("level_profile")
def test_level_profile(case):
    ray, given = ray_of(case), case["inputs"]
    spacing_m = ray.length_m / given["intervals"]
    found = profile_loss(ray, level(ray, given["ground_height_m"]), spacing_m=spacing_m)
    check(case, rigorous_loss_db=found.loss_db)
    assert found.spacing_m == pytest.approx(spacing_m)


def test_the_spacing_effect_points_to_the_smooth_sphere():
    # Fock's series gives 41.48 dB here, and 250 screens 39.08 dB.
    ray = level_ray(60e3, 30, 10, k_factor=4 / 3)
    found = profile_loss(ray, level(ray), spacing_m=240)
    assert found.loss_db + found.spacing_effect_db == pytest.approx(41.48, abs=0.3)


def test_deep_shadow_is_free_of_echoes_from_the_absorbers():
    # Far beyond the horizon one mode is left, so the loss grows evenly with distance, at a little
    # under the rate for a smooth sphere.
    def loss_db(length_m):
        ray = level_ray(length_m, 30, 10, k_factor=4 / 3)
        x = np.arange(500, length_m, 500)
        marched_db = split_step_loss_db(Edges.on(ray, distance_m=x, height_m=0 * x), spacing_m=500)
        return marched_db, smooth_earth_loss_db(ray, vertical=False, sea_fraction=1)

    marched, sphere = np.diff([loss_db(km * 1000) for km in (100, 120, 140)], axis=0).T
    assert marched[0] == pytest.approx(marched[1], abs=0.3)
    assert marched == pytest.approx(sphere, rel=0.15)


def test_flat_ground_reflects():
    # Two rays with R = -1, on a path so short that several screens stand on each site's footing.
    ray = level_ray(20, 2, 0.03)
    field = 2 * math.sin(2 * math.pi * 2 * 2 / (ray.wavelength_m * 20))
    found = profile_loss(ray, level(ray), spacing_m=0.05)
    assert found.loss_db + found.spacing_effect_db == pytest.approx(
        -20 * math.log10(field), abs=0.3
    )


def test_a_wall_between_two_screens_is_not_missed():
    ray = level_ray()
    found = profile_loss(ray, wall(8030, 70), spacing_m=100)
    assert found.loss_db == pytest.approx(edge_loss_db(ray.nu(8030, 70)), abs=0.1)
    assert not found.depends_on_spacing


def test_a_wall_within_the_first_step_is_reported():
    found = profile_loss(level_ray(), wall(10, 32), spacing_m=100)
    assert found.unresolved_db > 5
    assert found.depends_on_spacing


@pytest.mark.parametrize("spacing_m", [0, -1, 1, 5000, math.nan, math.inf])
def test_a_spacing_out_of_bounds_is_refused(spacing_m):
    ray = level_ray()
    with pytest.raises(InputError, match=r"from 6\.66667 m to 2500 m"):
        profile_loss(ray, level(ray), spacing_m=spacing_m)


def test_the_map_shows_the_knife_edge_shadow_at_true_heights():
    ray = level_ray(frequency_ghz=0.3, k_factor=4 / 3)
    ground = Profile.steps([0, 8000, 8000.01, 20e3], [-900, 70, -900])
    x, height_m, gain_db = field_map(ray, ground)
    assert gain_db.shape == (height_m.size, x.size)
    for row in np.searchsorted(height_m, [-100, 30, 150]):
        nu = replace(ray, b_height_m=height_m[row]).nu(8000, 70)
        assert gain_db[row, -1] == pytest.approx(-edge_loss_db(nu), abs=0.3)


def test_the_map_is_blank_under_the_ground():
    ray = level_ray(frequency_ghz=0.3)
    x, height_m, gain_db = field_map(ray, Profile.through([0, 10e3, 20e3], [0, 100, 0]))
    column = gain_db[:, np.searchsorted(x, 10e3)]
    assert np.isnan(column[height_m < 95]).all()
    assert np.isfinite(column[height_m > 100]).all()


def test_a_map_too_fine_to_compute_is_left_out():
    mountain = Profile.through([0, 10e3, 20e3], [0, 3000, 0])
    assert field_map(level_ray(frequency_ghz=80), mountain) is None
