import math

import numpy as np
import pytest

from linkplan.apertures.patterns import DishPattern
from linkplan.propagation.reflection.four_ray import EdgeTip, four_ray, obstacle_gain
from linkplan.propagation.reflection.ground import Ground
from tests.propagation.reflection.scenes import METAL, hop, land, shortest_path

FLAT = hop(15e3, 25, 35, 2, math.inf)
CREST = EdgeTip(6000, 45)
RIDGE = [0, 5950, 6000, 6050, 15e3], [0, 0, 45, 0, 0]


def over_metal(ray, crest):
    return four_ray(ray, crest, a_ground=METAL, b_ground=METAL, polarization="horizontal")


def over_land(ray, surface, crest=CREST, **more):
    return obstacle_gain(ray, surface, crest, polarization="horizontal", **more)


def aperture_loss_db(ray, crest, sides="ab"):
    """Integrate, over the air above the crest, the two-ray fields that each antenna puts there."""
    d, wavelength_m, radius_m = ray.length_m, ray.wavelength_m, 6_371_000 * ray.k_factor
    d1, d2 = crest.distance_m, d - crest.distance_m
    rise_m = np.linspace(0, 600, 60_001)
    y = crest.height_m + rise_m
    line_m = (ray.a_height_m * d2 + ray.b_height_m * d1) / d - d1 * d2 / (2 * radius_m)
    field = np.exp(-1j * np.pi * (y - line_m) ** 2 * d / (wavelength_m * d1 * d2))
    for end, h, leg_m in ("a", ray.a_height_m, d1), ("b", ray.b_height_m, d2):
        if end in sides:
            legs = [hop(leg_m, h, top_m, k=ray.k_factor) for top_m in y[::1000]]
            x, extra_m = np.transpose([shortest_path(leg, lambda _: 0, (0, leg_m)) for leg in legs])
            spread = 2 * x**2 * (leg_m - x) / (radius_m * leg_m * (h - x**2 / (2 * radius_m)))
            size, extra_m = (np.interp(y, y[::1000], v) for v in ((1 + spread) ** -0.5, extra_m))
            field *= 1 - size * np.exp(-2j * np.pi * extra_m / wavelength_m)
    total = np.trapezoid(field * np.exp(-((rise_m / 350) ** 6)), y)
    return -20 * np.log10(abs(total) * math.sqrt(d / (wavelength_m * d1 * d2)))


# The four-term sum on flat ground, evaluated independently of linkplan.
@pytest.mark.parametrize(
    ("ray", "crest", "grounds", "polarization", "loss_db", "edge_only_db"),
    [
        (FLAT, CREST, (METAL, METAL), "horizontal", 8.325, 13.694),
        (FLAT, EdgeTip(6000, 20), (METAL, METAL), "horizontal", 0.814, 1.503),
        (
            hop(11e3, 15, 22, 0.9, math.inf),
            EdgeTip(4000, 62),
            (Ground(15, 0.005), Ground(25, 0.02)),
            "vertical",
            16.911,
            19.728,
        ),
    ],
)
def test_reference_paths(ray, crest, grounds, polarization, loss_db, edge_only_db):
    a, b = grounds
    result = four_ray(ray, crest, a_ground=a, b_ground=b, polarization=polarization)
    assert result.loss_db == pytest.approx(loss_db, abs=0.1)
    assert result.edge_only_loss_db == pytest.approx(edge_only_db, abs=0.1)
    assert not result.warnings


def test_an_edge_of_no_height_leaves_two_rays():
    two_rays = 2 * math.sin(2 * math.pi * 25 * 35 / (FLAT.wavelength_m * 15e3))
    loss_db = over_metal(FLAT, EdgeTip(6000, 0)).loss_db
    assert loss_db == pytest.approx(-20 * math.log10(abs(two_rays)), abs=1e-3)


@pytest.mark.parametrize("k", [0.7, 4 / 3])
def test_a_curved_earth_agrees_with_integration_over_the_crest(k):
    ray, crest = hop(40e3, 30, 45, 1, k), EdgeTip(17e3, 130)
    assert over_metal(ray, crest).loss_db == pytest.approx(aperture_loss_db(ray, crest), abs=0.2)


def test_an_edge_below_the_horizon_is_flagged():
    result = over_metal(hop(100e3, 10, 300, 1), EdgeTip(70e3, 30))
    assert result.a_reflection_m is None
    assert "horizon of site A" in result.warnings[0].message


def test_a_real_ridge_on_a_plain_gives_the_reference_loss():
    result = over_land(FLAT, land(*RIDGE))
    assert result.a.reflects
    assert result.b.reflects
    assert result.loss_db == pytest.approx(8.325, abs=0.1)
    assert result.gain_db == pytest.approx(13.694 - 8.325, abs=0.1)


def test_tilting_the_whole_scene_changes_nothing():
    x, h = np.array(RIDGE)
    ray = hop(15e3, 25, 35 + 150, 2, math.inf)
    result = over_land(ray, land(x, h + 0.01 * x), EdgeTip(6000, 45 + 60))
    assert (result.a.slope, result.b.slope) == pytest.approx((0.01, -0.01))
    assert result.loss_db == pytest.approx(8.325, abs=0.1)


def test_the_range_over_k_holds_the_gain_at_each_k():
    ray, crest = hop(40e3, 30, 45, 1), EdgeTip(17e3, 130)
    surface = land([0, 16.9e3, 17e3, 17.1e3, 40e3], [0, 0, 130, 0, 0])
    result = over_land(ray, surface, crest, k_range=(0.7, math.inf))
    gains_db = [
        aperture_loss_db(ray.at_k(k), crest, "") - aperture_loss_db(ray.at_k(k), crest)
        for k in (0.7, math.inf)
    ]
    assert result.gain_by_k_db[[-1, 0]] == pytest.approx(gains_db, abs=0.3)
    assert result.gain_range_db[0] <= min(gains_db) + 0.3


def test_one_side_may_reflect_alone():
    x = np.arange(0, 15_001, 50.0)
    bumps_m = np.random.default_rng(0).normal(-15, 6, x.size) * (x > 6050)
    result = over_land(FLAT, land(x, np.interp(x, *RIDGE) + bumps_m, resolution_m=50))
    assert result.a.reflects
    assert not result.b.reflects
    assert "too rough" in result.b.reason
    assert result.loss_db == pytest.approx(aperture_loss_db(FLAT, CREST, "a"), abs=0.1)


def test_the_flanks_of_the_ridge_are_no_foreground():
    result = over_land(FLAT, land([0, 6000, 15e3], [0, 45, 0]))
    assert (result.a.reflects, result.b.reflects) == (False, False)
    assert result.loss_db == result.edge_only_loss_db


def test_a_second_hill_rules_the_method_out():
    surface = land([0, 900, 1000, 1100, 5950, 6000, 6050, 15e3], [0, 0, 40, 0, 0, 45, 0, 0])
    result = over_land(FLAT, surface)
    assert (result.a.reflects, result.b.reflects) == (False, False)
    assert "between a and the crest" in result.a.reason


def test_a_narrow_beam_misses_the_ground():
    dish = DishPattern.from_gain(62).discrimination_db
    result = over_land(FLAT, land(*RIDGE), a_discrimination=dish)
    assert not result.a.reflects
    assert "beam" in result.a.reason
