"""How often it rains at each rate, at one place.

With monthly rainfall and temperatures this is the model of ITU-R P.837-7, Annex 1. Rarer than
0.001 % of the year, it is itself an extrapolation.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from linkplan.propagation.fading.estimate import normal_tail

#: The largest growth of the rate for a tenfold rarer time, as a power of ten, among eight places
#: from Tromsø to Riyadh. Wet climates have 0.33.
DRY_CLIMATE_EXPONENT = 0.40

_DAYS = (31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
_MOST_RAINY_PERCENT = 70.0


@dataclass(frozen=True)
class PowerLawRates:
    """Rates that grow as a power of their rarity, for a place known by R0.01 alone."""

    rate_001_mm_h: float
    exponent: float = DRY_CLIMATE_EXPONENT

    def rate_mm_h(self, annual_percent: float) -> float:
        """Return the rate that is exceeded for a percentage of the average year."""
        return self.rate_001_mm_h * math.pow(0.01 / annual_percent, self.exponent)

    def exceeded_percent(self, rate_mm_h: float) -> float:
        """Return the percentage of the average year for which a rate is exceeded."""
        return 0.01 * math.pow(self.rate_001_mm_h / rate_mm_h, 1 / self.exponent)


@dataclass(frozen=True)
class MonthlyRates:
    """A lognormal distribution of rates for each month, from January on."""

    rainfall_mm: Sequence[float]
    temperature_k: Sequence[float]

    def rate_mm_h(self, annual_percent: float) -> float:
        """Return the rate that is exceeded for a percentage of the year, or 0 if it rains less."""
        if self.exceeded_percent(1e-3) <= annual_percent:
            return 0.0
        return solve_falling(self.exceeded_percent, annual_percent, 1e-3, 1e4)

    def exceeded_percent(self, rate_mm_h: float) -> float:
        """Return the percentage of the average year for which a rate is exceeded."""
        x = math.log(rate_mm_h) + 0.7938
        return sum(share * normal_tail((x - log_mean) / 1.26) for share, log_mean in self._months)

    @cached_property
    def _months(self) -> list[tuple[float, float]]:
        """Each month's rainy time in percent of the year, and the logarithm of its mean rate."""
        months = []
        for days, total_mm, kelvin in zip(_DAYS, self.rainfall_mm, self.temperature_k, strict=True):
            steady_mm_h = total_mm / (24 * days)
            mean_mm_h = 0.5874 * math.exp(0.0883 * max(kelvin - 273.15, 0))
            mean_mm_h = max(mean_mm_h, 100 * steady_mm_h / _MOST_RAINY_PERCENT)
            months.append((100 * steady_mm_h / mean_mm_h * days / 365.25, math.log(mean_mm_h)))
        return months


RainRates = PowerLawRates | MonthlyRates


def solve_falling(
    falling: Callable[[float], float], wanted: float, low: float, high: float
) -> float:
    """Return where a falling function has a value, between two positive bounds, by bisection."""
    while high > low * (1 + 1e-7):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if falling(middle) > wanted else (low, middle)
    return high
