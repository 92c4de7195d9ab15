"""Earth curvature and atmospheric refraction, by the effective-radius model.

A ray in air whose refractivity falls evenly with height is drawn straight over an earth of
radius k times the true one. A flat earth is ``k_factor = math.inf``.

The model holds while the gradient is the same all along the path and at every height that the
ray reaches, so not in a duct or a layer, and for paths far shorter than the earth's radius.

References
----------
H. D. Hristov, Fresnel Zones in Wireless Links, Zone Plate Lenses and Antennas, 2000,
section 3.1.4.4.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from linkplan.core.arrays import Floats, PerPath, floats

EARTH_RADIUS_M = 6_371_000.0
STANDARD_K = 4 / 3

#: At this refractivity gradient, about -157 N-units/km, rays follow the earth's surface.
DUCTING_GRADIENT_N_KM = -1e9 / EARTH_RADIUS_M


def k_from_gradient(gradient_n_km: float) -> float:
    """Return k = 1/(1 + gradient/157); infinite at and beyond ducting."""
    curvature = 1 - gradient_n_km / DUCTING_GRADIENT_N_KM
    return 1 / curvature if curvature > 0 else math.inf


def minimum_k(length_m: ArrayLike) -> Floats:
    """Return the minimum k: that exceeded for 99.9 % of the worst month on a path of this length.

    A fit to the curve for continental temperate climate in ITU-R P.530-19, section 2.2.2:
    157/(144 + 2670/d), for d km. It keeps falling on short paths (0.38 at 10 km), so it is taken
    as no less than 0.5.
    """
    return np.maximum(0.5, 157 / (144 + 2670 / (floats(length_m) / 1000)))


def bulge_m(*, d1_m: ArrayLike, d2_m: ArrayLike, k_factor: PerPath) -> Floats:
    """Return d1·d2/2ka, the earth's rise over the chord between points d1 and d2 away."""
    return floats(d1_m) * floats(d2_m) / (2 * k_factor * EARTH_RADIUS_M)


def tilt_deg(*, rise_m: PerPath, length_m: PerPath, k_factor: PerPath) -> Floats:
    """Return the angle above the horizontal at which to aim at a point ``rise_m`` higher."""
    return floats(
        np.degrees(np.arctan2(rise_m, length_m) - length_m / (2 * k_factor * EARTH_RADIUS_M))
    )
