"""Parabolic dishes."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from linkplan.arrays import Floats, floats
from linkplan.propagation.decibels import field_ratio, power_db
from linkplan.propagation.free_space import wavelength_m


def dish_gain_dbi(*, diameter_m: float, frequency_ghz: float, efficiency: float) -> float:
    """Return the boresight gain η(πD/λ)², which holds for a dish several wavelengths wide."""
    return float(power_db(efficiency * (math.pi * diameter_m / wavelength_m(frequency_ghz)) ** 2))


def diameter_for_m(*, beamwidth_deg: float, frequency_ghz: float) -> float:
    """Return the diameter at which the main lobe of ``DishPattern`` has this half-power width."""
    return 69.3 * wavelength_m(frequency_ghz) / beamwidth_deg


@dataclass(frozen=True, kw_only=True)
class DishPattern:
    """A parabolic main lobe, then an envelope over the sidelobes: ITU-R F.699-7, section 2.

    A real dish has nulls between its sidelobes and mostly stays under the envelope, so the
    discrimination is a cautious one. The pattern is for round dishes from 1 to about 70 GHz.
    For any other antenna it is only a guess from the gain.
    """

    gain_dbi: float
    #: D/λ.
    wavelengths: float

    @classmethod
    def from_diameter(
        cls, *, diameter_m: float, frequency_ghz: float, efficiency: float
    ) -> "DishPattern":
        gain_dbi = dish_gain_dbi(
            diameter_m=diameter_m, frequency_ghz=frequency_ghz, efficiency=efficiency
        )
        return cls(gain_dbi=gain_dbi, wavelengths=diameter_m / wavelength_m(frequency_ghz))

    @classmethod
    def from_gain(cls, gain_dbi: float) -> "DishPattern":
        """Take the size from 20 log(D/λ) = G - 7.7, which is an efficiency of 60 %."""
        return cls(gain_dbi=gain_dbi, wavelengths=float(field_ratio(gain_dbi - 7.7)))

    def discrimination_db(self, off_axis_deg: ArrayLike) -> Floats:
        """Return how far the gain at an angle lies below the gain on boresight."""
        angle_deg = np.abs(floats(off_axis_deg))
        main_lobe_dbi = self.gain_dbi - 0.0025 * (self.wavelengths * angle_deg) ** 2
        first_sidelobe_dbi = 2 + 15 * math.log10(self.wavelengths)
        at_one_degree_dbi = 52 - 10 * math.log10(min(self.wavelengths, 100))
        far_sidelobes_dbi = at_one_degree_dbi - 25 * np.log10(np.clip(angle_deg, 1e-6, 48))
        gain_dbi = np.maximum(main_lobe_dbi, np.minimum(first_sidelobe_dbi, far_sidelobes_dbi))
        discrimination_db: Floats = np.maximum(self.gain_dbi - gain_dbi, 0)
        return discrimination_db
