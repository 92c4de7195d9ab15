import math

import numpy as np
import pytest
from scipy.special import fresnel

from linkplan.geo.geodesic import Geodesic, Position
from linkplan.geo.profile import Profile
from linkplan.propagation.reflection.ground import GROUNDS, Ground
from linkplan.propagation.reflection.surface import ReflectingSurface
from linkplan.propagation.reflection.two_ray import Sweep
from linkplan.terrain.terrain import Terrain
from tests import reference
from tests.propagation.reflection.scenes import (
    hop,
    kirchhoff_wave,
    land,
    reflections,
    shortest_path,
)

FLAT = hop(20e3, 40, 60, k=math.inf)  # reflected at 8 km


def wave(found):
    return sum(echo.wave[0] for echo in found.usual_echoes)


def lake_in_hills(start_m, end_m):
    """Return a lake at height zero, between broken land that falls away from its shores."""
    x = np.arange(0, 20_001, 50.0)
    dry = (x < start_m) | (x > end_m)
    return x, dry * np.random.default_rng(1).uniform(-60, -5, x.size)


def test_level_ground_gives_the_two_ray_reference():
    # The closed form for this path, evaluated independently of linkplan.
    surface = land([0, 40e3], [200, 200], material=Ground(70, 5))
    found = reflections(hop(40e3, 240, 350), surface, "vertical")
    (point,) = found.points
    assert (point.level, point.smooth, point.shielded, point.valid) == (True, True, False, True)
    assert (point.distance_m, point.height_m) == pytest.approx((10262.286, 200), abs=0.01)
    assert point.grazing_rad == pytest.approx(3.29371e-3, abs=1e-8)
    assert point.delay_ns == pytest.approx(0.16554 / 0.299792458, abs=1e-4)
    assert point.amplitude == pytest.approx(0.80442 * 0.9457, abs=1e-4)
    assert point.null_depth_db == pytest.approx(-20 * math.log10(1 - 0.80442 * 0.9457), abs=0.01)
    assert found.added_gain_db == pytest.approx(3.339, abs=0.001)


def test_each_antenna_discriminates_at_its_own_angle():
    found = reflections(
        FLAT,
        land([0, 20e3], [0, 0]),
        a_discrimination=lambda deg: 10 * deg,
        b_discrimination=lambda deg: 20 * deg,
    )
    a_deg = math.degrees(math.atan(100 / 20e3) + math.atan(20 / 20e3))
    b_deg = math.degrees(math.atan(100 / 20e3) - math.atan(20 / 20e3))
    (point,) = found.points
    assert (point.a_off_axis_deg, point.b_off_axis_deg) == pytest.approx((a_deg, b_deg))
    assert point.amplitude == pytest.approx(10 ** (-(10 * a_deg + 20 * b_deg) / 20), abs=1e-4)


def test_a_sloping_plain_reflects_where_the_way_is_shortest():
    ray = hop(20e3, 30, 280)
    point_m, extra_m = shortest_path(ray, lambda x: 0.01 * x, (0, 20e3))
    (point,) = reflections(ray, land([0, 20e3], [0, 200])).points
    assert not point.level
    assert point.distance_m == pytest.approx(point_m, abs=1)
    assert point.path_difference_m == pytest.approx(extra_m, rel=1e-3)


@pytest.mark.parametrize("radius_m", [2e6, 3e5, 5e4])
def test_a_rounded_hill_agrees_with_kirchhoffs_integral(radius_m):
    def hill_m(x):
        return -((x - 9000) ** 2) / (2 * radius_m)

    ray, x = hop(20e3, 70, 80), np.linspace(0, 20e3, 2001)
    expected = kirchhoff_wave(ray, hill_m, 3000, 15_000)
    assert wave(reflections(ray, land(x, hill_m(x)))) == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("shores_m", [(7800, 8300), (8000, 14_000), (9000, 12_000), (6000, 8500)])
def test_a_lake_that_fills_part_of_the_zone_agrees_with_kirchhoffs_integral(shores_m):
    found = reflections(FLAT, land(*lake_in_hills(*shores_m), resolution_m=50))
    assert [point.level for point in found.points] == [True]
    assert wave(found) == pytest.approx(kirchhoff_wave(FLAT, np.zeros_like, *shores_m), abs=0.03)


def test_land_cover_finds_water_that_the_map_shows_as_rough():
    x = np.arange(0, 20_001, 50.0)
    waves_m, sea = np.random.default_rng(2).normal(0, 4, x.size), GROUNDS["sea_water"]
    assert not reflections(FLAT, land(x, waves_m, resolution_m=50)).significant
    surface = land(
        x,
        waves_m,
        resolution_m=50,
        noise_m=4,
        water_m=[(2000, 18_000)],
        material=lambda x: sea if 2000 < x < 18_000 else GROUNDS["dry_ground"],
    )
    (point,) = reflections(FLAT, surface).points
    assert (point.level, point.ground) == (True, sea)
    assert point.amplitude > 0.8


def test_among_coarse_points_a_level_line_is_a_lake_but_a_tilted_one_is_no_mirror():
    x = np.arange(0, 20_001, 1000.0)
    height_m = np.random.default_rng(3).uniform(-90, -20, x.size)
    ray = hop(20e3, 85, 115, k=math.inf)  # level ground would reflect it at 8.5 km
    height_m[[8, 9]] = 0
    (point,) = reflections(ray, land(x, height_m)).points
    assert (point.level, point.distance_m) == (True, pytest.approx(8500))
    height_m[[8, 9]] = -0.1, 0.1
    assert not reflections(ray, land(x, height_m)).significant


def test_a_gap_in_the_sea_does_not_hide_it():
    found = reflections(FLAT, land([0, 4000, 8000, 12_000, 20e3], [0, 0, math.nan, 0, 0]))
    assert not found.complete
    assert found.points[0].amplitude == pytest.approx(1, abs=1e-3)


def test_no_ground_at_all_is_unknown():
    found = reflections(FLAT, land([0, 20e3], [math.nan, math.nan]))
    assert (found.points, found.complete) == ([], False)


@pytest.mark.parametrize("seed", range(8))
def test_a_plain_in_noisy_whole_meters_is_one_reflection(seed):
    x = np.linspace(0, 25e3, 280)
    noise_m = np.random.default_rng(seed).normal(0, 1.5, x.size)
    surface = land(x, np.round(0.002 * x + noise_m), resolution_m=90, noise_m=2)
    ray = hop(25e3, 50, 110)
    (point,) = reflections(ray, surface).points
    point_m, _ = shortest_path(ray, lambda x: 0.002 * x, (0, 25e3))
    assert point.distance_m == pytest.approx(point_m, abs=400)  # the zone is 7 km long
    assert point.amplitude > 0.6


def test_a_wall_shields_by_the_loss_of_the_rays_over_it_and_its_image():
    def edge(height_m):
        sine, cosine = fresnel(height_m * math.sqrt(2 / (FLAT.wavelength_m * 2000 * 0.9)))
        return (1 + 1j) / 2 * (0.5 - cosine - 1j * (0.5 - sine))

    # At 2 km the reflected ray is 30 m high and the direct one 42 m.
    top = Profile.steps([0, 1999.99, 2000.01, 20e3], [0, 34, 0])
    (point,) = reflections(FLAT, land([0, 20e3], [0, 0], top=top)).points
    passed = (edge(34 - 30) + edge(34 + 30)) / (edge(34 - 42) + edge(34 + 42))
    assert point.shielded
    assert point.shielding_db == pytest.approx(-20 * math.log10(abs(passed)), abs=0.01)


def test_ground_that_diffraction_counts_is_not_added_again():
    ray = hop(10e3, 10, 10, 0.4, math.inf)
    found = reflections(ray, land([0, 10e3], [0, 0]))
    plane_earth_db = 20 * math.log10(2 * math.sin(2 * math.pi * 100 / (ray.wavelength_m * 10e3)))
    assert found.gain_db(Sweep.of(found.ray)) == pytest.approx(plane_earth_db, abs=0.02)
    assert found.added_gain_db == 0


def real_hop(tile, a, b, agl_m, frequency_ghz):
    ground = (
        Terrain.open(reference.path(f"terrain/srtm/{tile}")).path_profile(Geodesic(a, b)).ground
    )
    a_m, b_m = ground.at([0, ground.length_m]) + agl_m
    surface = ReflectingSurface(ground=ground, top=ground, resolution_m=93, noise_m=2)
    return hop(ground.length_m, a_m, b_m, frequency_ghz), surface


@reference.each_row("terrain/hops.csv")
def test_forested_mountains_do_not_reflect(row):
    a, b = (Position(float(row[f"lat_{end}"]), float(row[f"lon_{end}"])) for end in "ab")
    agl_m = float(row["agl_a_m"]), float(row["agl_b_m"])
    found = reflections(*real_hop("N44W072.hgt", a, b, agl_m, float(row["freq_ghz"])))
    assert not found.significant
    assert len(found.points) <= 1


@pytest.mark.parametrize(
    ("tile", "a", "b", "height_m", "shielded"),
    [
        ("N44W072.hgt", (44.335, -71.885), (44.345, -71.80), 236, False),  # a reservoir
        ("N41E001.hgt", (41.13, 1.40), (41.205, 1.68), 0, False),  # the Mediterranean
        ("S29W072.hgt.zip", (-28.47, -71.25), (-28.20, -71.155), 0, True),  # behind a headland
    ],
)
def test_real_water_is_found_from_either_end(tile, a, b, height_m, shielded):
    ray, surface = real_hop(tile, Position(*a), Position(*b), (60, 60), 6)
    (point,) = reflections(ray, surface).points
    point_m, _ = shortest_path(ray, lambda x: height_m, (0, ray.length_m))
    assert (point.level, point.shielded) == (True, shielded)
    assert (point.distance_m, point.height_m) == pytest.approx((point_m, height_m), abs=1)

    (back,) = reflections(*real_hop(tile, Position(*b), Position(*a), (60, 60), 6)).points
    assert ray.length_m - back.distance_m == pytest.approx(point.distance_m, abs=0.01)
    assert back.amplitude == pytest.approx(point.amplitude, abs=1e-4)


@pytest.mark.parametrize("seed", range(10))
def test_rolling_land_gives_the_same_from_either_end(seed):
    rng = np.random.default_rng(seed)
    x = np.linspace(0, 20e3, 201)
    height_m = np.cumsum(rng.normal(0, 0.5, x.size))
    trees = Profile.steps(x[::10], 12 * (rng.random(20) < 0.2))
    surface = land(x, height_m, top=Profile.through(x, height_m) + trees, resolution_m=100)
    ray = hop(20e3, height_m[0] + 50, height_m[-1] + 70, 2)
    there, back = reflections(ray, surface), reflections(ray.reversed(), surface.reversed())
    assert there.points
    assert [20e3 - p.distance_m for p in back.points] == pytest.approx(
        [p.distance_m for p in there.points]
    )
    assert wave(back) == pytest.approx(wave(there), abs=1e-6)
