import math

import numpy as np
import pytest
from scipy.special import ai_zeros, airy

from linkplan.propagation.reflection.ground import GROUNDS, Ground
from linkplan.propagation.reflection.two_ray import Bounce, Sweep, two_ray
from tests.propagation.reflection.scenes import METAL, hop, shortest_path

LAND, SEA = Ground(15, 0.005), Ground(70, 5)


def fock_gain_db(ray):
    """Return the field over a smooth sphere with R = -1, from Fock's series of modes."""
    radius_m, beta = 6_371_000 * ray.k_factor, 2 * np.pi / ray.wavelength_m
    m = (beta * radius_m / 2) ** (1 / 3)
    x, turn = m * ray.length_m / radius_m, np.exp(1j * np.pi / 3)
    zeros, _, _, slopes = ai_zeros(60)
    a, b = (airy(zeros + beta * h / m / turn)[0] for h in (ray.a_height_m, ray.b_height_m))
    modes = np.exp(-1j * x * zeros * turn) * a * b / slopes**2
    return 20 * np.log10(2 * np.sqrt(np.pi * x) * abs(modes.sum()))


# Closed forms after Hristov, section 3.1.4, evaluated independently of linkplan.
@pytest.mark.parametrize(
    ("ray", "ground", "polarization", "expected"),
    [
        (hop(5e3, 20, 12, 2, math.inf), METAL, "horizontal", (3125, 6.39991, 0.096, 1, 1, 5.146)),
        (
            hop(30e3, 60, 55),
            LAND,
            "horizontal",
            (15530.207, 2.94931, 0.13031, 0.79107, 0.99842, 4.553),
        ),
        (
            hop(40e3, 40, 150),
            SEA,
            "vertical",
            (10262.286, 3.29371, 0.16554, 0.80442, 0.9457, 3.339),
        ),
        (
            hop(12e3, 120, 35, 4, 1),
            SEA,
            "vertical",
            (9206.812, 12.31065, 0.6496, 0.97375, 0.81, 3.892),
        ),
    ],
)
def test_reference_paths(ray, ground, polarization, expected):
    point_m, grazing_mrad, difference_m, divergence, magnitude, gain_db = expected
    result = two_ray(ray, ground, polarization)
    assert (result.method, result.warning) == ("two_ray", None)
    assert result.bounce.distance_m == pytest.approx(point_m, abs=5)
    assert 1000 * result.bounce.grazing_rad == pytest.approx(grazing_mrad, abs=0.01)
    assert result.bounce.path_difference_m == pytest.approx(difference_m, abs=0.0002)
    assert result.bounce.divergence == pytest.approx(divergence, abs=0.002)
    assert abs(result.coefficient) == pytest.approx(magnitude, abs=0.002)
    assert result.gain_db == pytest.approx(gain_db, abs=0.1)


# The closed form of the ellipsoid's cut with the ground, evaluated independently of linkplan.
@pytest.mark.parametrize(
    ("zone", "center_m", "semi_major_m", "semi_minor_m"),
    [
        (1 / 3, 5576.32728, 1463.05971, 8.15671),
        (1, 5801.31003, 2484.56553, 14.21798),
        (8, 7262.94986, 5902.28375, 41.83301),
    ],
)
def test_reference_zones(zone, center_m, semi_major_m, semi_minor_m):
    ellipse = Bounce.off_level_ground(Sweep.of(hop(20e3, 30, 80, k=math.inf))).zone(zone)
    assert ellipse.center_m == pytest.approx(center_m, abs=0.5)
    assert ellipse.semi_major_m == pytest.approx(semi_major_m, abs=0.5)
    assert ellipse.semi_minor_m == pytest.approx(semi_minor_m, abs=0.005)


@pytest.mark.parametrize("ray", [hop(10, 3, 8), hop(60e3, 900, 25, k=0.7)])
def test_the_ray_takes_the_shortest_way(ray):
    point_m, extra_m = shortest_path(ray, lambda x: 0, (0, ray.length_m))
    bounce = two_ray(ray, METAL, "horizontal").bounce
    assert bounce.distance_m == pytest.approx(point_m, rel=1e-4)
    assert bounce.path_difference_m == pytest.approx(extra_m, rel=1e-3)


@pytest.mark.parametrize(
    ("length_m", "method", "reflects"),
    [(30e3, "two_ray", True), (40e3, "smooth_earth", True), (55e3, "smooth_earth", False)],
)
def test_below_the_limit_the_figure_follows_the_series_and_says_so(length_m, method, reflects):
    ray = hop(length_m, 30, 30, 2)
    result = two_ray(ray, GROUNDS["medium_ground"], "horizontal")
    assert result.warning
    assert (result.method, result.bounce is not None) == (method, reflects)
    # Both stand-ins are approximations; rays alone would be 10 dB and more out.
    assert result.gain_db == pytest.approx(fock_gain_db(ray), abs=2)
