"""Parabolic dishes."""

import math

from linkplan.propagation.free_space import wavelength_m


def dish_gain_dbi(*, diameter_m: float, frequency_ghz: float, efficiency: float) -> float:
    """Return the boresight gain η(πD/λ)², which holds for a dish several wavelengths wide."""
    return 10 * math.log10(efficiency * (math.pi * diameter_m / wavelength_m(frequency_ghz)) ** 2)
