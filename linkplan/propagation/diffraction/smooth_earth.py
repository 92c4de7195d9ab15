"""Diffraction by a smooth sphere: ITU-R P.452-18 and P.1812-8, the first term of the series.

Beyond the horizon the loss is -F(X) - G(Y1) - G(Y2), a term for the distance and one for each
height. Within it, the loss at grazing is scaled down to zero at a clearance of 0.552 Fresnel radii.
As part of delta-Bullington it has been validated from 0.1 to 50 GHz. The ground is sea or land.

The Recommendations' constants are for kilometers and gigahertz; heights are in meters. The rays'
heights are positive and are measured from the sphere.
"""

import numpy as np

from linkplan.core.arrays import Floats, Mask, PerPath, floats
from linkplan.propagation.earth import EARTH_RADIUS_M
from linkplan.propagation.ray import Rays

#: The formulas need positive heights, so callers raise a lower antenna to this height.
LOWEST_ANTENNA_M = 0.01
_SEA = (80.0, 5.0)  # relative permittivity, conductivity in S/m
_LAND = (22.0, 0.003)
_NEARLY_FLAT_K = 1e6  # stands in for a flat earth, on which the formulas tend to a limit
_CLEAR_F1 = 0.552


def smooth_earth_loss_db(rays: Rays, *, vertical: bool | Mask, sea_fraction: PerPath) -> Floats:
    """Return the loss over a smooth earth."""
    radius_km = np.minimum(rays.k_factor, _NEARLY_FLAT_K) * EARTH_RADIUS_M / 1000
    heights = np.sqrt(rays.a_height_m) + np.sqrt(rays.b_height_m)
    grazing_radius_km = 500 * (rays.length_m / 1000 / heights) ** 2
    sea_db, land_db = (
        _first_term_db(rays, np.minimum(radius_km, grazing_radius_km), ground, vertical)
        for ground in (_SEA, _LAND)
    )
    loss_db = sea_fraction * sea_db + (1 - sea_fraction) * land_db
    # Within the horizon the loss falls evenly from its grazing value to none.
    within_db = np.maximum(0, intrusion(rays)) * np.maximum(0, loss_db)
    return np.where(radius_km <= grazing_radius_km, loss_db, within_db)


def intrusion(rays: Rays) -> Floats:
    """Return the sphere's intrusion: 1 at grazing, and 0 at the clearance where loss begins."""
    rays = rays.at_k(np.minimum(rays.k_factor, _NEARLY_FLAT_K))
    return 1 - rays.fresnel_ratio(specular_distance_m(rays), 0.0) / _CLEAR_F1


def specular_distance_m(rays: Rays) -> Floats:
    """Return the distance from ``a`` at which a smooth earth reflects the ray.

    This is the root of the cubic that makes the two grazing angles equal.
    """
    h1, h2, d = rays.a_height_m, rays.b_height_m, rays.length_m
    c = (h1 - h2) / (h1 + h2)
    m = np.maximum(d**2 / (4 * rays.k_factor * EARTH_RADIUS_M * (h1 + h2)), 1e-100)
    angle = np.arcsin(1.5 * c * np.sqrt(3 * m / (m + 1) ** 3))
    return floats(d * (1 + 2 * np.sqrt((m + 1) / (3 * m)) * np.sin(angle / 3)) / 2)


def _first_term_db(
    rays: Rays, radius_km: Floats, ground: tuple[float, float], vertical: bool | Mask
) -> Floats:
    f = rays.frequency_ghz
    permittivity, conductivity = ground
    lossy = 18 * conductivity / f
    admittance = 0.036 / np.cbrt(radius_km * f) / np.sqrt(np.hypot(permittivity - 1, lossy))
    admittance = admittance * np.where(vertical, np.hypot(permittivity, lossy), 1)
    k2 = admittance**2
    beta = (1 + 1.6 * k2 + 0.67 * k2**2) / (1 + 4.5 * k2 + 1.53 * k2**2)

    x = 21.88 * beta * np.cbrt(f / radius_km**2) * rays.length_m / 1000
    distance_db = np.where(
        x >= 1.6, 11 + 10 * np.log10(x) - 17.6 * x, -20 * np.log10(x) - 5.6488 * x**1.425
    )

    def height_gain_db(height_m: PerPath) -> Floats:
        b = 0.9575 * beta**2 * np.cbrt(f**2 / radius_km) * height_m
        over = np.maximum(b, 2) - 1.1
        gain_db = np.where(
            b > 2, 17.6 * np.sqrt(over) - 5 * np.log10(over) - 8, 20 * np.log10(b + 0.1 * b**3)
        )
        return floats(np.maximum(gain_db, 2 + 20 * np.log10(admittance)))

    return floats(-distance_db - height_gain_db(rays.a_height_m) - height_gain_db(rays.b_height_m))
