"""Sommerfeld's exact field around a perfectly conducting half plane."""

import math
from typing import NamedTuple

import numpy as np

from linkplan.propagation.diffraction.knife_edge import edge_field


class HalfPlaneField(NamedTuple):
    """The total field over the incident field, for each polarization."""

    #: The electric field lies along the edge.
    te: complex
    #: The magnetic field lies along the edge.
    tm: complex


def half_plane_field(
    *, distance_wavelengths: float, phi_deg: float, alpha_deg: float
) -> HalfPlaneField:
    """Return the field at some distance from the edge, in the direction ``phi_deg``.

    The sheet lies at angle 0 (and 360), and a plane wave arrives from ``alpha_deg``. Unlike the
    knife edge, this holds at any angle and distance.

    References
    ----------
    S. J. Orfanidis, Electromagnetic Waves and Antennas, eqs. (17.15.17) to (17.15.19).
    """
    angles = np.radians([phi_deg - alpha_deg, phi_deg + alpha_deg])
    plane_waves = np.exp(2j * np.pi * distance_wavelengths * np.cos(angles))
    nu = -math.sqrt(8 * distance_wavelengths) * np.cos(angles / 2)
    direct, reflected = plane_waves * edge_field(nu) / plane_waves[0]
    return HalfPlaneField(te=complex(direct - reflected), tm=complex(direct + reflected))
