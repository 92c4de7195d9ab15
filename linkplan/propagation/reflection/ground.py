"""The ground's reflection coefficient, from its electrical constants and its roughness."""

import math
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from linkplan.core.arrays import Complexes, Floats, floats
from linkplan.propagation.free_space import wavelength_m

Polarization = Literal["vertical", "horizontal", "slant"]

_VACUUM_PERMITTIVITY_F_M = 8.8541878e-12
_RELAXED_EPS_R = 5.4  # what is left of water's permittivity far above its Debye frequency


class Ground(NamedTuple):
    """The relative permittivity and the conductivity of a surface."""

    eps_r: float
    conductivity_s_m: float
    #: The Debye frequency, past which water's permittivity falls away; other ground has none.
    relaxation_ghz: float = math.inf

    def permittivity(self, frequency_ghz: float) -> complex:
        """Return the complex relative permittivity, εr - jσ/(ωε0)."""
        relaxing = complex(1, frequency_ghz / self.relaxation_ghz)
        eps_r = _RELAXED_EPS_R + (self.eps_r - _RELAXED_EPS_R) / relaxing
        omega = 2e9 * math.pi * frequency_ghz
        return eps_r - 1j * self.conductivity_s_m / (omega * _VACUUM_PERMITTIVITY_F_M)


#: The constants customary with the Longley-Rice model. Water is at 20 °C; for soil, the change
#: with frequency is ignored.
GROUNDS = {
    "sea_water": Ground(80.0, 5.0, relaxation_ghz=17.0),
    "fresh_water": Ground(80.0, 0.01, relaxation_ghz=17.0),
    "wet_ground": Ground(25.0, 0.02),
    "medium_ground": Ground(15.0, 0.005),
    "dry_ground": Ground(4.0, 0.001),
    "city": Ground(5.0, 0.001),
}


def reflection_coefficient(
    ground: Ground, *, grazing_rad: ArrayLike, frequency_ghz: float, polarization: Polarization
) -> Complexes:
    """Return the Fresnel coefficient R of smooth, uniform ground; it tends to -1 at grazing.

    With q = √(ε - cos²γ), R is (sin γ - q)/(sin γ + q) for horizontal
    polarization and (ε sin γ - q)/(ε sin γ + q) for vertical. A 45° slant wave is half of each, so
    an antenna aligned with it receives their mean; the rest returns cross-polarized.

    References
    ----------
    H. D. Hristov, Fresnel Zones in Wireless Links, Zone Plate Lenses and Antennas, 2000,
    section 1.4.2.
    """
    eps = ground.permittivity(frequency_ghz)
    sine = np.sin(floats(grazing_rad))
    q = np.sqrt(eps - 1 + sine**2)
    horizontal: Complexes = (sine - q) / (sine + q)
    vertical: Complexes = (eps * sine - q) / (eps * sine + q)
    slant = (horizontal + vertical) / 2
    return {"horizontal": horizontal, "vertical": vertical, "slant": slant}[polarization]


def rayleigh_limit_m(*, grazing_rad: ArrayLike, frequency_ghz: float) -> Floats:
    """Return λ/(16 sin γ), the height of irregularities below which ground counts as smooth.

    References
    ----------
    H. D. Hristov, Fresnel Zones in Wireless Links, Zone Plate Lenses and Antennas, eq. (3.44).
    """
    return floats(wavelength_m(frequency_ghz) / (16 * np.sin(floats(grazing_rad))))


def specular_factor(
    roughness_m: ArrayLike, *, grazing_rad: ArrayLike, frequency_ghz: float
) -> Floats:
    """Return the share of the reflected field that stays coherent over rough ground.

    Heights that scatter normally with a standard deviation σ spread the phase by g = 4πσ sin γ/λ,
    which leaves a mean field of exp(-g²/2): 0.73 at Rayleigh's limit, and 0.06 at three times it.
    The diffuse remainder, and the shadows that the bumps cast on each other, are left out.
    """
    limit_m = rayleigh_limit_m(grazing_rad=grazing_rad, frequency_ghz=frequency_ghz)
    spread_rad = np.pi / 4 * floats(roughness_m) / limit_m
    return np.exp(-(spread_rad**2) / 2)
