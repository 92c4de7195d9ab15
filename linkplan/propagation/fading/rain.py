"""Rain on a terrestrial path: ITU-R P.530-19, section 2.4.1, with the power law of P.838-3.

The fade exceeded for p percent of the year is A0.01·C1·p^-(C2 + C3·log p).

The method holds from 0.001 to 1 % of the average year, up to 60 km and 100 GHz. It leaves out
wet radomes.

Rarer than 0.001 % the curve cannot be continued, because it turns over. linkplan's own tail lets
the fade grow as fast as the specific attenuation at a point. That is cautious, since heavier rain
falls in smaller cells. It is an extrapolation that no measurement supports.

The specific attenuation is γ = k·R^α dB/km, which P.838-3 gives from 1 to 1,000 GHz.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import ClassVar, NamedTuple, Self

from linkplan.core.warnings import ResultWarning, warn
from linkplan.propagation.fading.estimate import ALWAYS, Estimate
from linkplan.propagation.fading.rain_rates import PowerLawRates, RainRates, solve_falling

#: The electric field's angle from the horizontal. Circular polarization counts as 45° too.
TILT_DEG = {"horizontal": 0.0, "slant": 45.0, "vertical": 90.0}

RAREST_PERCENT, COMMONEST_PERCENT = 0.001, 1.0
LONGEST_KM = 60.0
LOWEST_GHZ = 1.0
_DESERT_MM_H = 1.0
_CRANE_LONGEST_KM = 22.5
_CRANE_MOST_MM_H = 550.0  # at 563 mm/h the rain cell has shrunk to nothing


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

    method: ClassVar[str] = "ITU-R P.530-19 with P.838-3"

    length_km: float
    frequency_ghz: float
    #: R0.01, the rate exceeded for 0.01 % of the average year.
    rain_rate_mm_h: float
    #: The polarization's tilt: 0 is horizontal, 90 vertical.
    tilt_deg: float
    elevation_deg: float = 0.0
    #: The rates at other percentages, if they are known.
    rates: RainRates | None = None
    #: The ``melting_cases`` of wet snow, if it can reach the path.
    wet_snow: Sequence[tuple[float, float]] = ()
    #: How much deeper the fades are than on a straight path. See ``folded``.
    fold_factor: float = 1.0

    @cached_property
    def a001_db(self) -> float:
        """The attenuation A0.01 = γ·d·r, to which every other percentage is scaled."""
        r = _distance_factor(
            length_km=self.length_km,
            frequency_ghz=self.frequency_ghz,
            rain_rate_mm_h=self.rain_rate_mm_h,
            alpha=self._law.alpha,
        )
        return self._law.loss_db_km(self.rain_rate_mm_h) * self.length_km * r

    def folded(self, legs_km: Sequence[float], included_deg: Sequence[float]) -> Self:
        """Return the path with corners, at which two legs share more of each rain cell.

        A corner of t degrees adds (1 - t/180)² of what its two legs would fade more as separate
        paths. The form is linkplan's own, fitted to German radar at 18 GHz with equal legs.
        """

        def fade_db(length_km: float) -> float:
            return replace(self, length_km=length_km)._curve_db(0.01)

        if not included_deg or not (straight_db := self._curve_db(0.01)):
            return self
        added_db = sum(
            (1 - angle_deg / 180) ** 2 * max(fade_db(d1) + fade_db(d2) - fade_db(d1 + d2), 0)
            for (d1, d2), angle_deg in zip(pairwise(legs_km), included_deg, strict=True)
        )
        return replace(self, fold_factor=1 + added_db / straight_db)

    def fade_db(self, annual_percent: float) -> Estimate:
        """Return the attenuation that is exceeded for a percentage of the average year."""
        percent = min(annual_percent, COMMONEST_PERCENT)
        fade_db = self._rain_db(percent)
        at_least = self._in_range._rain_db(max(percent, RAREST_PERCENT))
        if self.wet_snow and fade_db:
            fade_db = solve_falling(
                lambda db: self.exceeded_percent(db).value, percent, fade_db, 4 * fade_db
            )
        return Estimate(fade_db, 0.0 if annual_percent > percent else at_least, fade_db)

    def exceeded_percent(self, fade_db: float) -> Estimate:
        """Return the percentage of the average year for which rain attenuation exceeds a fade.

        Wet snow only ever adds to it. Where the Recommendation would take less for a path above
        the rain, the figure for rain stands, because the heaviest rain comes in summer.
        """
        if fade_db <= 0:
            return ALWAYS
        rain = self._by_rain(fade_db)
        value = at_least = at_most = 0.0
        for chance, multiplier in self.wet_snow:
            percent = self._by_rain(fade_db / multiplier)
            value += chance * percent.value
            at_least += chance * percent.at_least
            at_most += chance * percent.at_most
        return Estimate(
            max(rain.value, value),
            max(rain.at_least, at_least),
            min(max(rain.at_most, at_most), 100.0),
        )

    def is_extrapolated(self, fade_db: float) -> bool:
        """Tell whether rain causes a fade for less than 0.001 % of the year."""
        return fade_db > self._rarest_db

    def warnings(self, fade_db: float | None = None) -> list[ResultWarning]:
        """Return a warning for each way in which the path or a fade is outside the range."""
        warnings = self._length_warnings()
        if self.frequency_ghz < LOWEST_GHZ:
            warnings.append(warn("rain_frequency_too_low", lowest_ghz=LOWEST_GHZ))
        if fade_db is not None and self.is_extrapolated(fade_db):
            warnings.append(warn("rain_outage_below_range", limit_percent=RAREST_PERCENT))
        elif fade_db is not None and 0 < fade_db < self._commonest_db:
            warnings.append(warn("rain_outage_above_range", limit_percent=COMMONEST_PERCENT))
        return warnings

    def _length_warnings(self) -> list[ResultWarning]:
        if self.length_km <= LONGEST_KM:
            return []
        return [warn("rain_path_too_long", longest_km=LONGEST_KM, length_km=self.length_km)]

    @cached_property
    def _law(self) -> PowerLaw:
        return power_law(
            frequency_ghz=max(self.frequency_ghz, LOWEST_GHZ),
            tilt_deg=self.tilt_deg,
            elevation_deg=self.elevation_deg,
        )

    @cached_property
    def _rates(self) -> RainRates:
        if self.rates and self.rates.exceeded_percent(1e-3) > 0.01:
            return self.rates
        return PowerLawRates(self.rain_rate_mm_h)

    @cached_property
    def _in_range(self) -> "RainPath":
        """A path within the method's range that gives a lower bound: this one, if it is within."""
        if self.frequency_ghz < LOWEST_GHZ:
            return replace(self, rain_rate_mm_h=0.0, rates=None)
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
        """Return the method's own fade, on a straight path and within its range of percentages."""
        c1, c2, c3 = self._shape
        return self.a001_db * c1 * math.pow(percent, -(c2 + c3 * math.log10(percent)))

    def _curve_percent(self, fade_db: float) -> float:
        """Solve the curve, which is a parabola in log p."""
        _, c2, c3 = self._shape
        root = math.sqrt(c2**2 - 4 * c3 * math.log10(fade_db / self._curve_db(COMMONEST_PERCENT)))
        return 10 ** ((root - c2) / (2 * c3))

    def _rain_db(self, percent: float) -> float:
        if percent >= RAREST_PERCENT or not self._rarest_db:
            return self.fold_factor * self._curve_db(percent)
        heavier = self._rates.rate_mm_h(percent) / self._rarest_mm_h
        return self._rarest_db * math.pow(heavier, self._law.alpha)

    @cached_property
    def _commonest_db(self) -> float:
        return self._rain_db(COMMONEST_PERCENT)

    @cached_property
    def _rarest_db(self) -> float:
        return self._rain_db(RAREST_PERCENT)

    @cached_property
    def _rarest_mm_h(self) -> float:
        return self._rates.rate_mm_h(RAREST_PERCENT)

    @cached_property
    def _tangent_slope(self) -> float:
        """How steeply log A rises as log p falls, where the curve ends."""
        return math.log(self._rarest_db / self._rain_db(1.001 * RAREST_PERCENT), 1.001)

    def _by_rain(self, fade_db: float) -> Estimate:
        percent = self._inverse(fade_db)
        if self._in_range is self:
            return percent
        return replace(
            percent, at_least=min(self._in_range._inverse(fade_db).at_least, percent.value)
        )

    def _inverse(self, fade_db: float) -> Estimate:
        if not self._rarest_db:  # even where R0.01 is zero it rains sometimes
            drizzle = replace(self, rain_rate_mm_h=_DESERT_MM_H, rates=None)
            percent = min(drizzle._inverse(fade_db).value, RAREST_PERCENT)
            return Estimate(percent, 0.0, percent)
        if fade_db < self._commonest_db:
            return Estimate(COMMONEST_PERCENT, COMMONEST_PERCENT, 100.0)
        if fade_db <= self._rarest_db:
            return Estimate.of(self._curve_percent(fade_db / self.fold_factor))
        # The cautious tail is counted. The curve's tangent is the hopeful figure.
        deeper = min(fade_db / self._rarest_db, 1e30)
        heavier = math.pow(deeper, 1 / self._law.alpha)
        cautious = min(self._rates.exceeded_percent(self._rarest_mm_h * heavier), RAREST_PERCENT)
        hopeful = RAREST_PERCENT * math.pow(deeper, -1 / max(self._tangent_slope, 1e-3))
        return Estimate(cautious, min(hopeful, cautious), cautious)


@dataclass(frozen=True, kw_only=True)
class CraneRainPath(RainPath):
    """The same by Crane's global model of a path, fed with the ITU's rain rates.

    Crane's own regional tables are not used, so the result differs from a program's that has them.
    The model is for up to 22.5 km. A longer path is given the fade of 22.5 km at a rate that is
    rarer in proportion, a rule that is from memory.

    References
    ----------
    R. K. Crane, Prediction of Attenuation by Rain, IEEE Transactions on Communications 28, 1980,
    as the documentation of MATLAB's cranerainpl gives its equations.
    """

    method: ClassVar[str] = "Crane, on the rain rates of ITU-R P.837-7, with P.838-3"

    def _curve_db(self, percent: float) -> float:
        length_km = min(self.length_km, _CRANE_LONGEST_KM)
        rate_mm_h = self._rates.rate_mm_h(percent * length_km / self.length_km)
        return crane_fade_db(self._law, rain_rate_mm_h=rate_mm_h, length_km=length_km)

    def _curve_percent(self, fade_db: float) -> float:
        length_km = min(self.length_km, _CRANE_LONGEST_KM)

        def spare_db(rate_mm_h: float) -> float:
            return fade_db - crane_fade_db(self._law, rain_rate_mm_h=rate_mm_h, length_km=length_km)

        rate_mm_h = solve_falling(spare_db, 0, 1e-3, _CRANE_MOST_MM_H)
        percent = self._rates.exceeded_percent(rate_mm_h) * self.length_km / length_km
        return min(max(percent, RAREST_PERCENT), COMMONEST_PERCENT)

    def _length_warnings(self) -> list[ResultWarning]:
        if self.length_km <= _CRANE_LONGEST_KM:
            return []
        return [
            warn(
                "rain_path_too_long",
                case="crane",
                longest_km=_CRANE_LONGEST_KM,
                length_km=self.length_km,
            )
        ]


def crane_fade_db(law: PowerLaw, *, rain_rate_mm_h: float, length_km: float) -> float:
    """Return the fade on a path of up to 22.5 km, when it rains at this rate at one point."""
    if not rain_rate_mm_h:
        return 0.0
    rate = min(rain_rate_mm_h, _CRANE_MOST_MM_H)
    b, c = 2.3 * math.pow(rate, -0.17), 0.026 - 0.03 * math.log(rate)
    cell_km = 3.8 - 0.6 * math.log(rate)

    def integral_km(growth: float, to_km: float) -> float:
        return math.expm1(growth * law.alpha * to_km) / (growth * law.alpha) if growth else to_km

    effective_km = integral_km(c + math.log(b) / cell_km, min(length_km, cell_km))
    if length_km > cell_km:
        effective_km += math.pow(b, law.alpha) * (
            integral_km(c, length_km) - integral_km(c, cell_km)
        )
    return law.loss_db_km(rain_rate_mm_h) * effective_km


def _distance_factor(
    *, length_km: float, frequency_ghz: float, rain_rate_mm_h: float, alpha: float
) -> float:
    """Return the distance factor r: the effective path length over the real one.

    Edition 19 limits length, frequency and rain rate in this formula only.
    """
    d, f, rate = min(length_km, 30), max(frequency_ghz, 6), max(rain_rate_mm_h, 3)
    growth: float = 0.477 * d**0.633 * rate ** (0.073 * alpha) * f**0.123
    return 1 / (growth - 10.579 * (1 - math.exp(-0.024 * d)))
