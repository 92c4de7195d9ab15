"""Diffraction by a smooth sphere: ITU-R P.452-18 and P.1812-8, the first term of the series.

The Recommendations' constants want kilometres and gigahertz; heights are in metres.
"""

import math

from linkplan.propagation.earth import EARTH_RADIUS_M
from linkplan.propagation.ray import Ray

_SEA = (80.0, 5.0)  # relative permittivity, conductivity in S/m
_LAND = (22.0, 0.003)
_NEARLY_FLAT_K = 1e6  # stands in for a flat earth, on which the formulas tend to a limit


def smooth_earth_loss_db(ray: Ray, *, vertical: bool, sea_fraction: float) -> float:
    """Return the loss over a smooth earth, for a ray whose positive heights count from it."""
    h1, h2 = ray.a_height_m, ray.b_height_m
    d = ray.length_m / 1000
    ray = ray.at_k(min(ray.k_factor, _NEARLY_FLAT_K))
    radius_km = ray.k_factor * EARTH_RADIUS_M / 1000

    def first_term_db(radius_km: float) -> float:
        sea, land = (_first_term_db(ray, radius_km, ground, vertical) for ground in (_SEA, _LAND))
        return sea_fraction * sea + (1 - sea_fraction) * land

    grazing_radius_km = 500 * (d / (math.sqrt(h1) + math.sqrt(h2))) ** 2
    if radius_km <= grazing_radius_km:
        return first_term_db(radius_km)

    # Within the horizon the loss falls evenly from its grazing value to none at 0.552 F1.
    clearance = float(ray.fresnel_ratio(specular_distance_m(ray), 0.0))
    return max(0.0, 1 - clearance / 0.552) * max(0.0, first_term_db(grazing_radius_km))


def specular_distance_m(ray: Ray) -> float:
    """Return the distance from ``a`` at which a smooth earth reflects the ray.

    This is the root of the cubic that makes the two grazing angles equal.
    """
    h1, h2, d = ray.a_height_m, ray.b_height_m, ray.length_m
    c = (h1 - h2) / (h1 + h2)
    m = d**2 / (4 * ray.k_factor * EARTH_RADIUS_M * (h1 + h2))
    if m == 0:
        return d * (1 + c) / 2
    angle = math.asin(1.5 * c * math.sqrt(3 * m / (m + 1) ** 3))
    return d * (1 + 2 * math.sqrt((m + 1) / (3 * m)) * math.sin(angle / 3)) / 2


def _first_term_db(
    ray: Ray, radius_km: float, ground: tuple[float, float], vertical: bool
) -> float:
    f = ray.frequency_ghz
    permittivity, conductivity = ground
    lossy = 18 * conductivity / f
    admittance = 0.036 / math.cbrt(radius_km * f) / math.sqrt(math.hypot(permittivity - 1, lossy))
    if vertical:
        admittance *= math.hypot(permittivity, lossy)
    k2 = admittance**2
    beta = (1 + 1.6 * k2 + 0.67 * k2**2) / (1 + 4.5 * k2 + 1.53 * k2**2)

    x = 21.88 * beta * math.cbrt(f / radius_km**2) * ray.length_m / 1000
    if x >= 1.6:
        distance_db = 11 + 10 * math.log10(x) - 17.6 * x
    else:
        distance_db = -20 * math.log10(x) - 5.6488 * math.pow(x, 1.425)

    def height_gain_db(height_m: float) -> float:
        b = 0.9575 * beta**2 * math.cbrt(f**2 / radius_km) * height_m
        if b > 2:
            gain_db = 17.6 * math.sqrt(b - 1.1) - 5 * math.log10(b - 1.1) - 8
        else:
            gain_db = 20 * math.log10(b + 0.1 * b**3)
        return max(gain_db, 2 + 20 * math.log10(admittance))

    return -distance_db - height_gain_db(ray.a_height_m) - height_gain_db(ray.b_height_m)
