"""The power law of rain attenuation, γ = k·R^α dB/km: ITU-R P.838-3, for 1 to 1,000 GHz."""

import math
from functools import lru_cache
from typing import NamedTuple

#: The electric field's angle from the horizontal. Circular polarization counts as 45° too.
TILT_DEG = {"horizontal": 0.0, "slant": 45.0, "vertical": 90.0}


class _Fit(NamedTuple):
    """One of Tables 1 to 4: Σ a·exp(-((x - b)/c)²) + slope·x + offset, where x = log f."""

    bells: list[tuple[float, float, float]]
    slope: float
    offset: float

    def at(self, frequency_ghz: float) -> float:
        x = math.log10(frequency_ghz)
        bells = sum(a * math.exp(-(((x - b) / c) ** 2)) for a, b, c in self.bells)
        return bells + (self.slope * x + self.offset)


_LOG10_K_H = _Fit(
    bells=[
        (-5.33980, -0.10008, 1.13098),
        (-0.35351, 1.26970, 0.45400),
        (-0.23789, 0.86036, 0.15354),
        (-0.94158, 0.64552, 0.16817),
    ],
    slope=-0.18961,
    offset=0.71147,
)
_LOG10_K_V = _Fit(
    bells=[
        (-3.80595, 0.56934, 0.81061),
        (-3.44965, -0.22911, 0.51059),
        (-0.39902, 0.73042, 0.11899),
        (0.50167, 1.07319, 0.27195),
    ],
    slope=-0.16398,
    offset=0.63297,
)
_ALPHA_H = _Fit(
    bells=[
        (-0.14318, 1.82442, -0.55187),
        (0.29591, 0.77564, 0.19822),
        (0.32177, 0.63773, 0.13164),
        (-5.37610, -0.96230, 1.47828),
        (16.1721, -3.29980, 3.43990),
    ],
    slope=0.67849,
    offset=-1.95537,
)
_ALPHA_V = _Fit(
    bells=[
        (-0.07771, 2.33840, -0.76284),
        (0.56727, 0.95545, 0.54039),
        (-0.20238, 1.14520, 0.26809),
        (-48.2991, 0.791669, 0.116226),
        (48.5833, 0.791459, 0.116479),
    ],
    slope=-0.053739,
    offset=0.83433,
)


class PowerLaw(NamedTuple):
    k: float
    alpha: float

    def loss_db_km(self, rain_rate_mm_h: float) -> float:
        return self.k * math.pow(rain_rate_mm_h, self.alpha)


@lru_cache(maxsize=256)
def power_law(*, frequency_ghz: float, tilt_deg: float, elevation_deg: float = 0.0) -> PowerLaw:
    """Return k and α for a polarization's tilt τ and a path's elevation θ.

    k = [kH + kV + (kH - kV)·cos²θ·cos 2τ]/2, and kα is mixed in the same way.
    """
    k_h, k_v = (10 ** fit.at(frequency_ghz) for fit in (_LOG10_K_H, _LOG10_K_V))
    alpha_h, alpha_v = _ALPHA_H.at(frequency_ghz), _ALPHA_V.at(frequency_ghz)
    lean = math.cos(math.radians(elevation_deg)) ** 2 * math.cos(math.radians(2 * tilt_deg))
    horizontal, vertical = k_h * (1 + lean) / 2, k_v * (1 - lean) / 2
    k = horizontal + vertical
    return PowerLaw(k, (horizontal * alpha_h + vertical * alpha_v) / k)
