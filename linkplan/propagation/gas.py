"""Absorption by oxygen and water vapor, summed line by line as in ITU-R P.676-13, Annex 1."""

from functools import lru_cache

import numpy as np

from linkplan.arrays import Floats, floats
from linkplan.propagation.gas_lines import OXYGEN, WATER_VAPOR


@lru_cache(maxsize=256)
def gas_loss_db_km(*, frequency_ghz: float, **air: float) -> float:
    """Return the ``gas_losses_db_km`` at one frequency."""
    return gas_losses_db_km(frequency_ghz=np.array([frequency_ghz], float), **air).item()


def gas_losses_db_km(
    *, frequency_ghz: Floats, dry_pressure_hpa: float, temperature_k: float, water_vapor_g_m3: float
) -> Floats:
    """Return the specific attenuation of clear air, γ = 0.1820·f·N″.

    N″ is the sum of each line's strength times its shape, plus the dry continuum. The
    Recommendation covers 1 to 1,000 GHz. Below that the same sum gives less than 0.01 dB/km.
    """
    f, p = frequency_ghz, dry_pressure_hpa
    theta = 300 / temperature_k
    e = water_vapor_g_m3 * temperature_k / 216.7  # vapor pressure, hPa
    refractivity = _oxygen(f, p, e, theta) + _dry_continuum(f, p, e, theta) + _water(f, p, e, theta)
    return 0.1820 * f * refractivity


def _oxygen(f: Floats, p: float, e: float, theta: float) -> Floats:
    f0, a1, a2, a3, a4, a5, a6 = OXYGEN.T
    strength = a1 * 1e-7 * p * theta**3 * np.exp(a2 * (1 - theta))
    width = a3 * 1e-4 * (p * theta ** (0.8 - a4) + 1.1 * e * theta)
    width = np.sqrt(width**2 + 2.25e-6)  # Zeeman splitting
    interference = (a5 + a6 * theta) * 1e-4 * (p + e) * theta**0.8
    return floats(np.vecdot(strength, _line_shape(f[:, None], f0, width, interference)))


def _water(f: Floats, p: float, e: float, theta: float) -> Floats:
    f0, b1, b2, b3, b4, b5, b6 = WATER_VAPOR.T
    strength = b1 * 1e-1 * e * theta**3.5 * np.exp(b2 * (1 - theta))
    width = b3 * 1e-4 * (p * theta**b4 + b5 * e * theta**b6)
    width = 0.535 * width + np.sqrt(0.217 * width**2 + 2.1316e-12 * f0**2 / theta)  # Doppler
    return floats(np.vecdot(strength, _line_shape(f[:, None], f0, width, 0.0)))


def _dry_continuum(f: Floats, p: float, e: float, theta: float) -> Floats:
    width = 5.6e-4 * (p + e) * theta**0.8
    debye = 6.14e-5 / (width * (1 + (f / width) ** 2))
    nitrogen = 1.4e-12 * p * theta**1.5 / (1 + 1.9e-5 * f**1.5)
    return floats(f * p * theta**2 * (debye + nitrogen))


def _line_shape(f: Floats, f0: Floats, width: Floats, interference: Floats | float) -> Floats:
    below, above = ((width - interference * df) / (df**2 + width**2) for df in (f0 - f, f0 + f))
    return f / f0 * (below + above)
