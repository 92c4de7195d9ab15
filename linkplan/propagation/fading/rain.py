"""Rain on a terrestrial path: ITU-R P.530-19, section 2.4.1, with the power law of P.838-3.

The fade exceeded for p percent of the year is A0.01·C1·p^-(C2 + C3·log p).

The method holds from 0.001 to 1 % of the average year, up to 60 km and 100 GHz. It leaves out
wet snow and wet radomes.

The specific attenuation is γ = k·R^α dB/km, which P.838-3 gives from 1 to 1,000 GHz.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

from linkplan.core.warnings import ResultWarning, warn
from linkplan.propagation.fading.estimate import ALWAYS, Estimate

#: The electric field's angle from the horizontal. Circular polarization counts as 45° too.
TILT_DEG = {"horizontal": 0.0, "slant": 45.0, "vertical": 90.0}

METHOD = "ITU-R P.530-19 with P.838-3"
RAREST_PERCENT, COMMONEST_PERCENT = 0.001, 1.0
LONGEST_KM = 60.0
LOWEST_GHZ = 1.0


class _Fit(NamedTuple):
    """One of P.838-3's Tables 1 to 4: Σ a·exp(-((x - b)/c)²) + slope·x + offset; x = log f."""

    gaussians: list[tuple[float, float, float]]
    slope: float
    offset: float

    def at(self, frequency_ghz: float) -> float:
        x = math.log10(frequency_ghz)
        gaussians = sum(a * math.exp(-(((x - b) / c) ** 2)) for a, b, c in self.gaussians)
        return gaussians + (self.slope * x + self.offset)


_LOG10_K_H = _Fit(
    gaussians=[
        (-5.33980, -0.10008, 1.13098),
        (-0.35351, 1.26970, 0.45400),
        (-0.23789, 0.86036, 0.15354),
        (-0.94158, 0.64552, 0.16817),
    ],
    slope=-0.18961,
    offset=0.71147,
)
_LOG10_K_V = _Fit(
    gaussians=[
        (-3.80595, 0.56934, 0.81061),
        (-3.44965, -0.22911, 0.51059),
        (-0.39902, 0.73042, 0.11899),
        (0.50167, 1.07319, 0.27195),
    ],
    slope=-0.16398,
    offset=0.63297,
)
_ALPHA_H = _Fit(
    gaussians=[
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
    gaussians=[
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


@dataclass(frozen=True, kw_only=True)
class RainPath:
    """A whole path in its rain climate. With passive repeaters, the length is that of all legs."""

    length_km: float
    frequency_ghz: float
    #: R0.01, the rate exceeded for 0.01 % of the average year.
    rain_rate_mm_h: float
    #: The polarization's tilt: 0 is horizontal, 90 vertical.
    tilt_deg: float
    elevation_deg: float = 0.0

    @cached_property
    def a001_db(self) -> float:
        """The attenuation A0.01 = γ·d·r, to which every other percentage is scaled."""
        law = power_law(
            frequency_ghz=max(self.frequency_ghz, LOWEST_GHZ),
            tilt_deg=self.tilt_deg,
            elevation_deg=self.elevation_deg,
        )
        r = _distance_factor(
            length_km=self.length_km,
            frequency_ghz=self.frequency_ghz,
            rain_rate_mm_h=self.rain_rate_mm_h,
            alpha=law.alpha,
        )
        return law.loss_db_km(self.rain_rate_mm_h) * self.length_km * r

    def fade_db(self, annual_percent: float) -> Estimate:
        """Return the attenuation that is exceeded for a percentage of the average year."""
        percent = min(max(annual_percent, RAREST_PERCENT), COMMONEST_PERCENT)
        fade_db = self._curve_db(percent)
        at_least = 0.0 if annual_percent > percent else self._in_range._curve_db(percent)
        return Estimate(fade_db, at_least, math.inf if annual_percent < percent else fade_db)

    def exceeded_percent(self, fade_db: float) -> Estimate:
        """Return the percentage of the average year for which rain attenuation exceeds a fade."""
        if fade_db <= 0:
            return ALWAYS
        percent = self._inverse(fade_db)
        if self._in_range is self:
            return percent
        return replace(percent, at_least=self._in_range._inverse(fade_db).at_least)

    def warnings(self, fade_db: float | None = None) -> list[ResultWarning]:
        """Return a warning for each way in which the path or a fade is outside the range."""
        warnings = []
        if self.length_km > LONGEST_KM:
            warnings.append(
                warn("rain_path_too_long", longest_km=LONGEST_KM, length_km=self.length_km)
            )
        if self.frequency_ghz < LOWEST_GHZ:
            warnings.append(warn("rain_frequency_too_low", lowest_ghz=LOWEST_GHZ))
        if fade_db is not None and fade_db > self._curve_db(RAREST_PERCENT):
            warnings.append(warn("rain_outage_below_range", limit_percent=RAREST_PERCENT))
        elif fade_db is not None and 0 < fade_db < self._curve_db(COMMONEST_PERCENT):
            warnings.append(warn("rain_outage_above_range", limit_percent=COMMONEST_PERCENT))
        return warnings

    @cached_property
    def _in_range(self) -> "RainPath":
        """A path within the method's range that gives a lower bound: this one, if it is within."""
        if self.frequency_ghz < LOWEST_GHZ:
            return replace(self, rain_rate_mm_h=0.0)
        return replace(self, length_km=LONGEST_KM) if self.length_km > LONGEST_KM else self

    @cached_property
    def _shape(self) -> tuple[float, float, float]:
        """C1, C2 and C3.

        Programs disagree on whether the power 0.8 in C0 belongs to f/10 or to its logarithm.
        Here it belongs to f/10, which gives the deeper fades below 0.01 %.
        """
        c0 = 0.12 + 0.4 * math.log10(max(self.frequency_ghz / 10, 1) ** 0.8)
        c1 = 0.07**c0 * 0.12 ** (1 - c0)
        return c1, 0.855 * c0 + 0.546 * (1 - c0), 0.139 * c0 + 0.043 * (1 - c0)

    def _curve_db(self, percent: float) -> float:
        c1, c2, c3 = self._shape
        return self.a001_db * c1 * math.pow(percent, -(c2 + c3 * math.log10(percent)))

    def _inverse(self, fade_db: float) -> Estimate:
        """Solve the curve, which is a parabola in log p."""
        if fade_db > self._curve_db(RAREST_PERCENT):
            return Estimate(RAREST_PERCENT, 0.0, RAREST_PERCENT)
        if fade_db < (commonest_db := self._curve_db(COMMONEST_PERCENT)):
            return Estimate(COMMONEST_PERCENT, COMMONEST_PERCENT, 100.0)
        _, c2, c3 = self._shape
        root = math.sqrt(c2**2 - 4 * c3 * math.log10(fade_db / commonest_db))
        return Estimate.of(10 ** ((root - c2) / (2 * c3)))


def _distance_factor(
    *, length_km: float, frequency_ghz: float, rain_rate_mm_h: float, alpha: float
) -> float:
    """Return the distance factor r: the effective path length over the real one.

    Edition 19 limits length, frequency and rain rate in this formula only.
    """
    d, f, rate = min(length_km, 30), max(frequency_ghz, 6), max(rain_rate_mm_h, 3)
    growth: float = 0.477 * d**0.633 * rate ** (0.073 * alpha) * f**0.123
    return 1 / (growth - 10.579 * (1 - math.exp(-0.024 * d)))
