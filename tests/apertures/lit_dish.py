"""A dish lit 10 dB down at its rim, as a yardstick that owes nothing to Gaussian beams."""

import numpy as np
from scipy.special import j0

from linkplan.apertures.beam import Beam

FREQUENCY_GHZ = 11
WAVE_M = 0.299792458 / FREQUENCY_GHZ


def beam(diameter_m, efficiency=0.55):
    gain = efficiency * (np.pi * diameter_m / WAVE_M) ** 2
    return Beam(gain_dbi=10 * np.log10(gain), diameter_m=diameter_m)


def hoops(diameter_m):
    """Return radii, and weights that sum to one."""
    share = (np.arange(200) + 0.5) / 200
    weights = (1 - 0.684 * share**2) * share
    return share * diameter_m / 2, weights / weights.sum()


def field(diameter_m, *, along_m, across_m):
    """Return the Fresnel integral over the dish, which tends to 1/distance on its axis."""
    radius_m, weights = hoops(diameter_m)
    chirp = np.pi / (WAVE_M * along_m)
    rings = j0(2 * chirp * np.outer(across_m, radius_m))
    aperture = weights * np.exp(-1j * chirp * radius_m**2)
    return np.exp(-1j * chirp * across_m**2) / along_m * (rings @ aperture)
