"""Waves with nothing in their way."""

import numpy as np
from numpy.typing import ArrayLike

from linkplan.arrays import Floats, floats

SPEED_OF_LIGHT_M_S = 299_792_458.0


def wavelength_m(frequency_ghz: float) -> float:
    """Return the wavelength in vacuum."""
    return SPEED_OF_LIGHT_M_S / (frequency_ghz * 1e9)


def free_space_loss_db(*, distance_m: ArrayLike, frequency_ghz: float) -> Floats:
    """Return the loss between isotropic antennas, 20 log(4πd/λ), as in ITU-R P.525."""
    return 20 * np.log10(4 * np.pi * floats(distance_m) / wavelength_m(frequency_ghz))
