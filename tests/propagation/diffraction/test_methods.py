import math
from dataclasses import replace

import numpy as np
import pytest

from linkplan.geo.geodesic import Geodesic, Position
from linkplan.geo.profile import Profile
from linkplan.propagation.diffraction.delta_bullington import DiffractionGround
from linkplan.propagation.diffraction.methods import METHODS, compare_methods
from linkplan.propagation.diffraction.obstacles import MOST_OBSTACLES
from linkplan.propagation.ray import Ray
from linkplan.terrain.terrain import Terrain
from tests import reference
from tests.propagation.diffraction.cases import check, each_case, level_ray, ray_of

#: Where the hills are, in km, as read from plots of the obstructed reference hops.
HILLS_KM = {
    "grazing-blocked": [14.2],
    "one-ridge": [11.2],
    "one-ridge-deep": [17.0],
    "several-ridges": [4.9, 11.7, 32.2],
    "several-ridges-high": [17.2, 21.6],
}


def compare(ray, surface, **more):
    return compare_methods(ray, surface, **{"vertical": False, "sea_fraction": 0} | more)


def walls(length_m, tops, floor_m=0.0):
    edges_m = [0, *(x + side for x, _ in tops for side in (-0.005, 0.005)), length_m]
    return Profile.steps(edges_m, [floor_m, *(h for _, top_m in tops for h in (top_m, floor_m))])


def round_hill(steps, radius_m=10e3):
    x = np.linspace(0, 20e3, steps + 1)
    return Profile.through(x, (150 - (x - 10e3) ** 2 / (2 * radius_m)).clip(min=0))


def sea(length_m):
    return Profile.through([0, length_m], [0, 0])


def real_hop(name):
    (row,) = (row for row in reference.rows("terrain/hops.csv") if row["id"] == name)
    path = Geodesic(*(Position(float(row[f"lat_{e}"]), float(row[f"lon_{e}"])) for e in "ab"))
    ground = Terrain.open(reference.path("terrain/srtm/N44W072.hgt")).path_profile(path).ground
    a_m, b_m = (float(row[f"ground_{e}_m"]) + float(row[f"agl_{e}_m"]) for e in "ab")
    ray = level_ray(path.length_m, 0, float(row["freq_ghz"]), k_factor=4 / 3)
    return replace(ray, a_height_m=a_m, b_height_m=b_m), ground


@pytest.mark.parametrize("name", HILLS_KM)
def test_real_hills_are_found(name):
    ray, ground = real_hop(name)
    obstacles = compare(ray, ground).obstacles
    assert [o.distance_m / 1000 for o in obstacles] == pytest.approx(HILLS_KM[name], abs=0.15)
    for obstacle in obstacles:
        assert obstacle.height_m == pytest.approx(ground.at(obstacle.distance_m), abs=0.01)


@pytest.mark.parametrize("spacing_m", [50, 30, 10])
@pytest.mark.parametrize("name", HILLS_KM)
def test_halving_the_spacing_moves_no_method_by_1_db(name, spacing_m):
    ray, ground = real_hop(name)
    steps = round(ray.length_m / spacing_m)
    grids = (np.linspace(0, ray.length_m, count + 1) for count in (steps, 2 * steps))
    coarse, fine = (compare(ray, Profile.through(x, ground.at(x))).loss_db for x in grids)
    assert fine == pytest.approx(coarse, abs=1)


@pytest.mark.parametrize("seed", range(60))
def test_swapping_the_ends_changes_nothing(seed):
    rng = np.random.default_rng(seed)
    length_m, count = 10 ** rng.uniform(1, 6), rng.integers(2, 300)
    x = np.concatenate([[0], np.sort(rng.random(count - 1)), [1]]) * length_m
    h = np.cumsum(rng.normal(0, 10 ** rng.uniform(-1, 1.5), count + 1))
    surface = Profile.steps(x, h[1:]) if seed % 2 else Profile.through(x, h)
    a_m, b_m = surface.at([0, length_m]) + rng.choice([0, 2, 30, 200], 2)
    ray = Ray(
        length_m=length_m,
        a_height_m=a_m,
        b_height_m=b_m,
        frequency_ghz=10 ** rng.uniform(-1.5, 2),
        k_factor=rng.choice([0.5, 4 / 3, math.inf]),
    )
    there, back = compare(ray, surface), compare(ray.reversed(), surface.reversed())
    assert back.loss_db == pytest.approx(there.loss_db, abs=0.01)
    for one, other in zip(there.obstacles, reversed(back.obstacles), strict=True):
        assert one.distance_m == pytest.approx(length_m - other.distance_m, abs=0.01)
        assert one.crest_radius_m == pytest.approx(other.crest_radius_m, rel=1e-3, abs=0.01)
        assert one.loss_db == pytest.approx(other.loss_db, abs=0.01)


@each_case("knife_edge")
def test_a_wall_is_a_sharp_knife_edge(case):
    ray, given = ray_of(case), case["inputs"]
    found = compare(ray, walls(ray.length_m, [(given["d1_m"], given["edge_height_m"])], -100))
    (wall,) = found.obstacles
    zone_m = ray.radius_m(wall.distance_m)
    for loss_db in (wall.loss_db, found.loss_db["knife_edge"], found.loss_db["rigorous"]):
        check(case, nu=wall.nu, first_zone_radius_m=zone_m, loss_db=loss_db)
    assert wall.sharp


def test_a_wall_on_a_plain_is_still_sharp():
    (wall,) = compare(level_ray(2000, 15), walls(2000, [(1000, 20)])).obstacles
    assert wall.sharp
    assert wall.crest_radius_m < 1


def test_a_hill_under_the_string_counts():
    # Reference case multi-edge-09, built as a profile.
    found = compare(level_ray(20e3, 25, 3), walls(20e3, [(6e3, 60), (13e3, 36)]))
    assert [obstacle.nu > 0 for obstacle in found.obstacles] == [True, False]
    assert found.loss_db["rigorous"] == pytest.approx(22.47, abs=0.1)
    assert found.loss_db["deygout"] == pytest.approx(22.597, abs=0.05)
    assert found.loss_db["epstein_peterson"] == pytest.approx(20.675, abs=0.05)


def test_three_crests_on_the_string():
    # Reference case multi-edge-17, built as a profile.
    ray = replace(level_ray(60e3, 45, 8, k_factor=4 / 3), b_height_m=50)
    found = compare(ray, walls(60e3, [(14e3, 40), (33e3, 35), (47e3, 42)]))
    assert found.loss_db["rigorous"] == pytest.approx(41.965, abs=0.1)
    assert found.loss_db["three_edge"] == pytest.approx(42.458, abs=0.05)
    assert found.loss_db["bullington"] == pytest.approx(25.062, abs=0.05)
    assert "3 block this path" in found.not_applicable["knife_edge"]
    assert np.ptp([*found.loss_db.values()]) > 15


@pytest.mark.parametrize("steps", [400, 4000, 40_000])
def test_a_round_hill_is_one_wide_obstacle(steps):
    found = compare(level_ray(), round_hill(steps))
    (hill,) = found.obstacles
    # A ray from 10 km away and 120 m below the top grazes the parabola at this slope.
    slope = 1 - math.sqrt(1 - 2 * 120 / 10e3)
    assert hill.bend_deg == pytest.approx(math.degrees(2 * slope), rel=0.001)
    assert hill.crest_radius_m == pytest.approx(10e3, rel=0.02)
    assert hill.distance_m == pytest.approx(10e3, abs=50)
    assert found.has_wide_crest
    assert found.loss_db["deygout"] == pytest.approx(found.loss_db["knife_edge"])
    assert found.loss_db["three_edge"] > found.loss_db["knife_edge"] + 12


def test_a_shallow_roof_is_not_taken_for_a_dome():
    # A dome as broad as this roof would pass 10 m under its ridge, and have a radius of 330 km.
    (ridge,) = compare(level_ray(), Profile.through([0, 10e3, 20e3], [0, 100, 0])).obstacles
    assert ridge.crest_radius_m < 100e3


def test_the_sea_is_one_obstacle_of_the_earths_radius():
    found = compare(level_ray(60e3, 30, 10, k_factor=4 / 3), sea(60e3), sea_fraction=1)
    (bulge,) = found.obstacles
    assert bulge.crest_radius_m == pytest.approx(8495e3, rel=0.1)
    assert not bulge.sharp
    for name in ("smooth_earth", "delta_bullington"):
        assert found.loss_db[name] == pytest.approx(41.48, abs=0.1)  # Fock's series


def test_smooth_earth_applies_between_two_cliffs_but_not_over_an_island():
    ray = level_ray(60e3, 30, 10, k_factor=4 / 3)
    cliffs = Profile.steps([0, 30, 60e3 - 30, 60e3], [20, 0, 20])
    assert compare(ray, cliffs).loss_db["smooth_earth"] == pytest.approx(41.48, abs=0.1)
    island = Profile.steps([0, 29e3, 31e3, 60e3], [0, 8, 0])
    assert "not smooth" in compare(ray, island).not_applicable["smooth_earth"]


def test_a_clear_path_loses_nothing_and_every_quick_method_answers():
    found = compare(level_ray(height_m=300), round_hill(100))
    assert found.obstacles == []
    assert set(found.loss_db.values()) == {0}
    assert {*found.loss_db, *found.not_applicable, "split_step"} == set(METHODS)
    assert np.ptp([*found.loss_db.values()]) < 15


def test_a_city_gives_a_bounded_number_of_obstacles():
    x = np.linspace(0, 40e3, 2001)
    roofs = Profile.steps(x, 25.0 * (np.arange(2000) % 2))
    found = compare(level_ray(40e3, 30, 60, k_factor=4 / 3), roofs)
    assert 1 <= len(found.obstacles) <= MOST_OBSTACLES


def test_a_steep_bend_is_flagged():
    found = compare(level_ray(2000), walls(2000, [(1000, 130)]))
    assert found.bends_too_sharply
    assert "5°" in found.not_applicable["rounded_obstacle"]
    assert not compare(level_ray(2000), walls(2000, [(1000, 60)])).bends_too_sharply


@reference.each_row("itu/delta_bullington_cases.csv")
def test_given_points_reach_delta_bullington_untouched(row):
    profile = reference.path(f"itu/profiles/{row['profile']}.csv")
    x, h = (np.loadtxt(profile, delimiter=",", skiprows=1) * [1000, 1]).T
    ray = Ray(
        length_m=x[-1],
        a_height_m=h[0] + float(row["tx_height_agl_m"]),
        b_height_m=h[-1] + float(row["rx_height_agl_m"]),
        frequency_ghz=float(row["frequency_ghz"]),
        k_factor=float(row["effective_radius_km"]) / 6371,
    )
    found = compare(
        ray,
        Profile.through(x, h),
        ground=DiffractionGround.of_points(x, h),
        vertical=row["polarisation"] == "V",
        sea_fraction=float(row["sea_fraction"]),
    )
    expected_db = float(row["delta_bullington_db"])
    assert found.loss_db["delta_bullington"] == pytest.approx(expected_db, abs=0.05)
