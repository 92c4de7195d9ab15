"""One straight, sharp, absorbing edge.

The theory is scalar and paraxial, so the ray should bend by less than about 5° at the edge. The
time factor is exp(+jωt), and a positive ν is an obstruction.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from linkplan.core.arrays import Complexes, Floats, floats
from linkplan.propagation.decibels import field_loss_db

#: The sharpest bend at which the theory holds. A conducting edge departs from it by 0.08 dB
#: for each degree of bend, one way or the other with the polarization.
PARAXIAL_BEND_DEG = 5.0

#: Below this ν, a clearance of 0.55 Fresnel radii, the quick methods count no loss.
CLEAR_NU = -0.78

_STEP = 0.5  # of the midpoint rule, whose error is about exp(-(π/step)²)
_SQUARES = (_STEP * (np.arange(12) + 0.5)) ** 2
_WEIGHTS = _STEP / np.pi * np.exp(-_SQUARES)


def edge_field(nu: ArrayLike) -> Complexes:
    """Return K(ν) = erfc(√(jπ/2)·ν)/2, the exact field behind an edge relative to free space.

    It is summed by the midpoint rule, with a term for the integrand's poles. That is exact to
    rounding, and importing SciPy's erfc would take a seventh of a command's whole time.

    References
    ----------
    H. D. Hristov, Fresnel Zones in Wireless Links, Zone Plate Lenses and Antennas, eq. (3.59).
    """
    z, square = (0.5j * np.pi) ** 0.5 * floats(nu), 0.5j * np.pi * floats(nu) ** 2
    summed = (1 / np.add.outer(square, _SQUARES)) @ _WEIGHTS
    field: Complexes = z * np.exp(-square) * summed + (1 - np.tanh(np.pi / _STEP * z)) / 2
    return field


def edge_loss_db(nu: ArrayLike) -> Floats:
    """Return J(ν), the exact loss: 6.02 dB at grazing, and at best -1.37 dB at ν = -1.217."""
    return field_loss_db(edge_field(nu))


def counted_loss_db(nu: ArrayLike) -> Floats:
    """Return J(ν) as the quick methods use it: exact, but zero at and below ``CLEAR_NU``."""
    return np.where(floats(nu) > CLEAR_NU, edge_loss_db(nu), 0.0)


def significant_segment_field(nu: ArrayLike) -> Complexes:
    """Return K(ν) as estimated from the part of the wavefront next to the edge.

    The error reaches 3.5 % in the shadow and 7.5 % at ν = -0.4.

    References
    ----------
    Hristov, eqs. (3.69) to (3.71).
    """
    v = np.abs(floats(nu))
    phase = np.pi / 2 * ((np.sqrt(v**2 + 0.5) - v) ** 2 - v**2 - 0.5)
    shadow = np.arctan2(1, np.sqrt(2) * v) / np.pi * np.exp(1j * phase)
    field: Complexes = np.where(floats(nu) >= 0, shadow, 1 - shadow)
    return field


def bend_angle_rad(above_m: float, *, d1_m: float, d2_m: float) -> float:
    """Return θ = h(1/d1 + 1/d2), the small angle by which a ray turns at h above the direct one."""
    return above_m * (1 / d1_m + 1 / d2_m)


def bend_between_deg(distance_m: ArrayLike, height_m: ArrayLike) -> float:
    """Return the angle by which a ray turns down at the second of three points, however steep."""
    before, after = np.arctan2(np.diff(floats(height_m)), np.diff(floats(distance_m)))
    return float(np.degrees(before - after))


def is_sharp(*, bend_rad: float, width_m: float, wavelength_m: float) -> bool:
    """Tell whether a crest is narrow enough, along the path, to count as a knife edge.

    The test is θ√(w/λ) < 0.08. At the limit, two edges ``width_m`` apart lose 0.5 dB more than one.

    References
    ----------
    Hristov, eq. (3.57).
    """
    return abs(bend_rad) * math.sqrt(width_m / wavelength_m) < 0.08
