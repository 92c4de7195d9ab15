"""Rain on a terrestrial path: ITU-R P.530-19, section 2.4.1.

The fade exceeded for p percent of the year is A0.01·C1·p^-(C2 + C3·log p).

The method holds from 0.001 to 1 % of the average year, up to 60 km and 100 GHz. It leaves out
wet snow and wet radomes.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

from linkplan.errors import Notice
from linkplan.propagation.fading.estimate import ALWAYS, Estimate
from linkplan.propagation.fading.rain_coefficients import power_law

METHOD = "ITU-R P.530-19 with P.838-3"
RAREST_PERCENT, COMMONEST_PERCENT = 0.001, 1.0
LONGEST_KM = 60.0
LOWEST_GHZ = 1.0


def distance_factor(
    *, length_km: float, frequency_ghz: float, rain_rate_mm_h: float, alpha: float
) -> float:
    """Return r, the length of even rain that stands for the real thing, over the path's length.

    Edition 19 holds length, frequency and rate within limits here, and nowhere else.
    """
    d, f, rate = min(length_km, 30), max(frequency_ghz, 6), max(rain_rate_mm_h, 3)
    growth: float = 0.477 * d**0.633 * rate ** (0.073 * alpha) * f**0.123
    return 1 / (growth - 10.579 * (1 - math.exp(-0.024 * d)))


@dataclass(frozen=True, kw_only=True)
class RainPath:
    """A whole path in its rain climate. With passive repeaters, the length is that of all legs."""

    length_km: float
    frequency_ghz: float
    #: R0.01, the rate exceeded for 0.01 % of the average year.
    rain_rate_mm_h: float
    #: Of the polarization: 0 is horizontal, 90 vertical.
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
        r = distance_factor(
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
        at_least = 0.0 if annual_percent > percent else self._milder._curve_db(percent)
        return Estimate(fade_db, at_least, math.inf if annual_percent < percent else fade_db)

    def exceeded_percent(self, fade_db: float) -> Estimate:
        """Return the percentage of the average year for which rain takes more than a fade."""
        if fade_db <= 0:
            return ALWAYS
        percent = self._inverse(fade_db)
        if self._milder is self:
            return percent
        return replace(percent, at_least=self._milder._inverse(fade_db).at_least)

    def notices(self, fade_db: float | None = None) -> list[Notice]:
        """Return where the path, and a fade on it, lie outside the method's range."""
        notices = []
        if self.length_km > LONGEST_KM:
            message = (
                f"The rain method holds up to {LONGEST_KM:g} km. On {self.length_km:.1f} km the "
                "fade is scaled with the length, and taken as an upper bound."
            )
            notices.append(Notice("rain_path_too_long", message))
        if self.frequency_ghz < LOWEST_GHZ:
            message = (
                f"The rain method begins at {LOWEST_GHZ:g} GHz. Its small fade there is given as "
                "an upper bound."
            )
            notices.append(Notice("rain_frequency_too_low", message))
        if fade_db is not None and fade_db > self._curve_db(RAREST_PERCENT):
            message = (
                f"Rain takes the link down for less than {RAREST_PERCENT:g} % of the year, where "
                "the rain method ends. That figure is counted, as an upper bound on the outage."
            )
            notices.append(Notice("rain_outage_below_range", message))
        elif fade_db is not None and 0 < fade_db < self._curve_db(COMMONEST_PERCENT):
            message = (
                f"Rain takes the link down for more than {COMMONEST_PERCENT:g} % of the year, "
                "where the rain method ends. The true outage may be far longer than that."
            )
            notices.append(Notice("rain_outage_above_range", message))
        return notices

    @cached_property
    def _milder(self) -> "RainPath":
        """A path that the method covers and that fades no more: this one, if it is in range."""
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
