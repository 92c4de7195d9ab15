"""Screens whose field has a closed form: Sommerfeld's half plane, and openings across the path.

The screen around an opening absorbs. Fields are relative to free space. By Babinet's principle, the
obstacle that would just fill an opening gives the ``complement`` of the opening's field.

The theory of openings is scalar and paraxial: an opening must be several wavelengths wide, and
small compared with its distance from both antennas.

References
----------
H. D. Hristov, Fresnel Zones in Wireless Links, Zone Plate Lenses and Antennas, 2000,
sections 2.4.2 and 2.4.5.
"""

import math
from typing import Literal, NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from linkplan.core.arrays import Complexes
from linkplan.propagation.decibels import field_loss_db
from linkplan.propagation.diffraction.knife_edge import edge_field
from linkplan.propagation.free_space import nu_of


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

    This is Sommerfeld's exact solution for a perfectly conducting half plane. The plane lies at
    angle 0 (and 360), and a plane wave arrives from ``alpha_deg``. Unlike the knife edge, this
    holds at any angle and distance.

    References
    ----------
    S. J. Orfanidis, Electromagnetic Waves and Antennas, eqs. (17.15.17) to (17.15.19).
    """
    angles = np.radians([phi_deg - alpha_deg, phi_deg + alpha_deg])
    plane_waves = np.exp(2j * np.pi * distance_wavelengths * np.cos(angles))
    nu = -math.sqrt(8 * distance_wavelengths) * np.cos(angles / 2)
    direct, reflected = plane_waves * edge_field(nu) / plane_waves[0]
    return HalfPlaneField(te=complex(direct - reflected), tm=complex(direct + reflected))


def slit_field(*, from_m: ArrayLike, to_m: ArrayLike, fresnel_radius_m: float) -> Complexes:
    """Return K(ν1) - K(ν2) behind an endless slit, whose sides count from the direct ray."""
    first, second = (nu_of(side_m, radius_m=fresnel_radius_m) for side_m in (from_m, to_m))
    return edge_field(first) - edge_field(second)


def rectangle_field(
    *, left_m: float, right_m: float, bottom_m: float, top_m: float, fresnel_radius_m: float
) -> complex:
    """Return the field behind a rectangular opening, whose four sides count from the direct ray.

    It is the product of two slits' fields.
    """
    across, up = slit_field(
        from_m=[left_m, bottom_m], to_m=[right_m, top_m], fresnel_radius_m=fresnel_radius_m
    )
    return complex(across * up)


def circle_field(*, radius_m: float, fresnel_radius_m: float) -> complex:
    """Return 1 - exp(-jπr²/b1²), the field behind a circular opening centered on the direct ray.

    It is twice free space for an odd number of open zones, and nothing for an even number.
    """
    return complex(1 - np.exp(-1j * np.pi * (radius_m / fresnel_radius_m) ** 2))


def complement(field: complex) -> complex:
    """Return the field behind the obstacle that has the shape of an opening."""
    return 1 - field


class OpeningPattern(NamedTuple):
    """A far-field pattern. What a small opening would put beyond 90° is ``None``."""

    hpbw_deg: float | None
    sidelobe_deg: float | None
    sidelobe_db: float | None


def far_field_beam(
    shape: Literal["rectangle", "circle"], size_wavelengths: float
) -> OpeningPattern:
    """Return the half-power beamwidth and first side lobe of an evenly lit opening.

    The size is the side of a rectangle or the radius of a circle. There is no obliquity factor.

    References
    ----------
    S. J. Orfanidis, Electromagnetic Waves and Antennas, sections 17.8 and 17.9.
    """
    # The patterns are sin(u)/u and 2 J1(u)/u; these are their half-power points and first peaks.
    if shape == "rectangle":
        half_power_u, lobe_u, u_at_90 = 1.391557, 4.493409, math.pi * size_wavelengths
        lobe = math.sin(lobe_u) / lobe_u
    else:
        half_power_u, lobe_u, u_at_90 = 1.616340, 5.135622, 2 * math.pi * size_wavelengths
        lobe = 2 * scipy.special.j1(lobe_u) / lobe_u
    if half_power_u > u_at_90:
        return OpeningPattern(None, None, None)
    hpbw_deg = 2 * math.degrees(math.asin(half_power_u / u_at_90))
    if lobe_u > u_at_90:
        return OpeningPattern(hpbw_deg, None, None)
    lobe_deg = math.degrees(math.asin(lobe_u / u_at_90))
    return OpeningPattern(hpbw_deg, lobe_deg, -float(field_loss_db(lobe)))
