"""The delta-Bullington method for any terrain: ITU-R P.452-18 and P.1812-8.

It has been validated from 0.1 to 50 GHz. Against measurements expect a standard deviation of
11 to 12 dB; far beyond the horizon troposcatter takes over and the result is much too high.
"""

import math
from dataclasses import replace

import numpy as np

from linkplan.arrays import Floats
from linkplan.propagation.diffraction.smooth_earth import smooth_earth_loss_db
from linkplan.propagation.ray import Ray

VALIDATED_GHZ = (0.1, 50.0)

#: The smooth-earth term needs positive heights, so lower antennas are taken to stand this high.
LOWEST_ANTENNA_M = 0.01


def delta_bullington_loss_db(
    ray: Ray,
    distance_m: Floats,
    ground_m: Floats,
    *,
    top_m: Floats | None = None,
    vertical: bool,
    sea_fraction: float,
) -> float:
    """Return the diffraction loss over a profile of three or more points, both ends included.

    ``top_m`` is the ground with whatever stands on it. It obstructs the ray, but the smooth
    surface is fitted to ``ground_m``.
    """
    x = distance_m[1:-1]
    a_surface_m, b_surface_m = _smooth_surface_m(ray, distance_m, ground_m)
    smooth = replace(
        ray,
        a_height_m=max(ray.a_height_m - a_surface_m, LOWEST_ANTENNA_M),
        b_height_m=max(ray.b_height_m - b_surface_m, LOWEST_ANTENNA_M),
    )
    sphere_db = smooth_earth_loss_db(smooth, vertical=vertical, sea_fraction=sea_fraction)
    delta_db = max(0.0, sphere_db - _bullington_db(smooth, x, np.zeros_like(x)))
    return _bullington_db(ray, x, (ground_m if top_m is None else top_m)[1:-1]) + delta_db


def bullington_nu(ray: Ray, distance_m: Floats, height_m: Floats) -> float:
    """Return ν of the one edge that stands for all the given points between the ends.

    It is where the two horizon rays cross or, with line of sight, the point of greatest ν.
    """
    above_m = -ray.clearance_m(distance_m, height_m)
    if above_m.max() <= 0:
        return float(ray.nu(distance_m, height_m).max())
    a_slope, b_slope = _horizon_slopes(ray, distance_m, above_m)
    crossing_m = ray.length_m * b_slope / (a_slope + b_slope)
    return math.sqrt(2) * a_slope * crossing_m / float(ray.radius_m(crossing_m))


def _bullington_db(ray: Ray, distance_m: Floats, height_m: Floats) -> float:
    nu = bullington_nu(ray, distance_m, height_m)
    if nu <= -0.78:
        return 0.0
    # The method is defined with this fit to the knife-edge loss, not with the exact function.
    edge_db = 6.9 + 20 * math.log10(math.hypot(nu - 0.1, 1) + nu - 0.1)
    return edge_db + (1 - math.exp(-edge_db / 6)) * (10 + 0.02 * ray.length_m / 1000)


def _smooth_surface_m(ray: Ray, x: Floats, h: Floats) -> tuple[float, float]:
    """Return the two ends of the least-squares line, lowered where a hill cuts the ray."""
    d = ray.length_m
    x0, x1, h0, h1 = x[:-1], x[1:], h[:-1], h[1:]
    v1 = float((x1 - x0) @ (h1 + h0))
    v2 = float((x1 - x0) @ (h1 * (2 * x1 + x0) + h0 * (x1 + 2 * x0)))
    a_m, b_m = (2 * v1 * d - v2) / d**2, (v2 - v1 * d) / d**2

    above_m = h[1:-1] - ray.height_m(x[1:-1])
    if (highest_m := float(above_m.max())) > 0:
        a_slope, b_slope = _horizon_slopes(ray, x[1:-1], above_m)
        a_m -= highest_m * a_slope / (a_slope + b_slope)
        b_m -= highest_m * b_slope / (a_slope + b_slope)
    return min(a_m, float(h[0])), min(b_m, float(h[-1]))


def _horizon_slopes(ray: Ray, distance_m: Floats, above_m: Floats) -> tuple[float, float]:
    """Return how steeply each end must look up from the ray to see over the points."""
    return float((above_m / distance_m).max()), float((above_m / (ray.length_m - distance_m)).max())
