"""Wavelength and free-space loss."""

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
