"""Free-space propagation: wavelength, loss, Fresnel zones and the diffraction parameter ν."""

import math
from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from linkplan.core.arrays import Floats, PerPath, floats

SPEED_OF_LIGHT_M_S = 299_792_458.0


@overload
def wavelength_m(frequency_ghz: float) -> float: ...
@overload
def wavelength_m(frequency_ghz: Floats) -> Floats: ...
def wavelength_m(frequency_ghz: PerPath) -> PerPath:
    """Return the wavelength in vacuum."""
    return SPEED_OF_LIGHT_M_S / (frequency_ghz * 1e9)


def free_space_loss_db(*, distance_m: ArrayLike, frequency_ghz: PerPath) -> Floats:
    """Return the loss between isotropic antennas, 20 log(4πd/λ), as in ITU-R P.525.

    Valid in the far field of both antennas.

    References
    ----------
    H. D. Hristov, Fresnel Zones in Wireless Links, Zone Plate Lenses and Antennas, 2000,
    eq. (1.37).
    """
    return 20 * np.log10(4 * np.pi * floats(distance_m) / wavelength_m(frequency_ghz))


def fresnel_radius_m(
    *, d1_m: ArrayLike, d2_m: ArrayLike, frequency_ghz: PerPath, zone: float = 1
) -> Floats:
    """Return √(nλ·d1·d2/(d1 + d2)), the radius of zone n at d1 and d2 from the two antennas.

    Valid where both distances far exceed the radius. At either antenna the result is zero.

    References
    ----------
    S. J. Orfanidis, Electromagnetic Waves and Antennas, eq. (17.14.11).
    """
    d1, d2 = floats(d1_m), floats(d2_m)
    return np.sqrt(zone * wavelength_m(frequency_ghz) * d1 * d2 / (d1 + d2))


def nu_of(above_m: ArrayLike, *, radius_m: ArrayLike) -> Floats:
    """Return ν = √2·h/b1, a height h over the ray in units of the first zone's radius b1.

    It is positive for an obstruction; Orfanidis's eq. (17.14.11) has the opposite sign.
    """
    return math.sqrt(2) * floats(above_m) / floats(radius_m)
