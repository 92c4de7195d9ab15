"""Made-up paths, and fields over them from methods that linkplan does not use."""

import math

import numpy as np
from scipy.optimize import minimize_scalar

from linkplan.geo.profile import Profile
from linkplan.propagation.ray import Ray
from linkplan.propagation.reflection.ground import Ground
from linkplan.propagation.reflection.path import Reflections
from linkplan.propagation.reflection.surface import ReflectingSurface

#: With horizontal polarization its reflection coefficient is -1.
METAL = Ground(1, 1e15)


def hop(length_m, a_m, b_m, frequency_ghz=6.0, k=4 / 3):
    return Ray(
        length_m=length_m, a_height_m=a_m, b_height_m=b_m, frequency_ghz=frequency_ghz, k_factor=k
    )


def land(distance_m, height_m, *, top=None, material=METAL, **more):
    ground = Profile.through(distance_m, height_m)
    return ReflectingSurface(ground=ground, top=top or ground, material=material, **more)


def reflections(ray, surface, polarization="horizontal", **more):
    return Reflections(ray=ray, surface=surface, polarization=polarization, **more)


def shortest_path(ray, height_at, bounds):
    """Return the point and the extra length of the shortest way by the ground: Fermat's rule."""

    def extra_m(x):
        y = height_at(x) + x * (ray.length_m - x) / (2 * 6_371_000 * ray.k_factor)
        legs_m = math.hypot(x, ray.a_height_m - y), math.hypot(ray.length_m - x, ray.b_height_m - y)
        return sum(legs_m) - ray.slant_length_m

    best = minimize_scalar(extra_m, bounds=bounds, method="bounded")
    return best.x, best.fun


def kirchhoff_wave(ray, height_at, start_m, end_m):
    """Return the reflected field over the direct one, by summing wavelets along metal ground."""
    d, wavelength_m = ray.length_m, 0.299792458 / ray.frequency_ghz
    x = np.linspace(start_m, end_m, 40_001)
    focal_m = x * (d - x) / d
    line_m = ray.a_height_m + (ray.b_height_m - ray.a_height_m) * x / d
    below_m = line_m - height_at(x) - focal_m * d / (2 * 6_371_000 * ray.k_factor)
    phase = np.pi * below_m**2 / (wavelength_m * focal_m)
    weight = below_m / (2 * focal_m) * np.sqrt(1j / (wavelength_m * focal_m))
    return -np.trapezoid(weight * np.exp(-1j * phase), x)
