"""Multipath fading on one leg, by ITU-R P.530 or Vigants-Barnett: flat and selective outage.

The occurrence factor p0 is that of editions 17 and 19, section 2.3.1. Each edition has its own
geoclimatic factor K, and the two are not interchangeable.

Flat fading follows sections 2.3.2 and 2.3.4. From the depth At = 25 + 1.2 log p0 on, a fade of A dB
is exceeded for p0·10^(-A/10) percent of the worst month; a shallower one for 100·(1 -
exp(-10^(-qA/20))), with an empirical q. The formulas hold from 15/d to 45 GHz on a leg of d km, and
for p0 up to 2,000 %.

Selective fading, a notch inside the channel, follows the signature method of edition 8; later
editions may differ. It has the same range, and is for a receiver without diversity.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from linkplan.core.warnings import ResultWarning, warn
from linkplan.propagation.fading.estimate import Estimate
from linkplan.propagation.fading.worst_month import annual_percent

#: A floor far below any outage that matters, which keeps the transition depth above 10 dB.
LEAST_P0_PERCENT = 1e-12
#: Not far above this, the shallow curve no longer falls steadily with depth.
MOST_P0_PERCENT = 2000.0
#: On a shorter leg the Recommendation lets multipath be ignored, so no range applies there.
NEGLIGIBLE_KM = 5.0
LONGEST_KM = 185.0
HIGHEST_GHZ = 45.0


@dataclass(frozen=True, kw_only=True)
class LegGeometry:
    """One straight leg between two antennas or repeaters."""

    length_km: float
    a_amsl_m: float
    b_amsl_m: float

    @property
    def inclination_mrad(self) -> float:
        return abs(self.b_amsl_m - self.a_amsl_m) / self.length_km

    @property
    def lower_amsl_m(self) -> float:
        return min(self.a_amsl_m, self.b_amsl_m)


@dataclass(frozen=True, kw_only=True)
class Climate17:
    """The climate inputs of edition 17, all of which can be looked up on the ITU's maps."""

    method: ClassVar[str] = "ITU-R P.530-17"

    #: The refractivity gradient in the lowest 65 m, N-units/km, not exceeded for 1 % of the year.
    dn1: float
    #: The standard deviation of terrain heights within 110 km × 110 km.
    roughness_m: float
    #: Without it the equator is assumed, where the year differs least from its worst month.
    latitude_deg: float | None = None

    def log10_p0(self, leg: LegGeometry, frequency_ghz: float) -> float:
        """Return log p0, where p0 = K·d^3.4·(1 + εp)^-1.03·f^0.8·10^(-0.00076·hL) percent."""
        log10_k = -4.4 - 0.0027 * self.dn1 - 0.46 * math.log10(10 + self.roughness_m)
        return (
            log10_k
            + 3.4 * math.log10(leg.length_km)
            - 1.03 * math.log10(1 + leg.inclination_mrad)
            + 0.8 * math.log10(frequency_ghz)
            - 0.00076 * leg.lower_amsl_m
        )

    def year_to_month_db(self, leg: LegGeometry) -> float:
        """Return ΔG, by which deep fades are rarer in the year than in its worst month."""
        latitude_deg = abs(self.latitude_deg or 0.0)
        swing = abs(math.cos(math.radians(2 * latitude_deg))) ** 0.7
        delta_g_db = (
            10.5
            - 5.6 * math.log10(1.1 + swing if latitude_deg <= 45 else 1.1 - swing)
            - 2.7 * math.log10(leg.length_km)
            + 1.7 * math.log10(1 + leg.inclination_mrad)
        )
        return min(delta_g_db, 10.8)


@dataclass(frozen=True, kw_only=True)
class Climate19:
    """The climate and terrain inputs of editions 18 and 19."""

    method: ClassVar[str] = "ITU-R P.530-19"

    log10_k: float
    #: The measure of subrefraction in the lowest 75 m, in N-units; never negative.
    dn75: float
    mean_terrain_amsl_m: float

    def log10_p0(self, leg: LegGeometry, frequency_ghz: float) -> float:
        """Return log p0, where p0 = K·d^3.51·(f² + 13)^0.447·10^E percent."""
        d, f = leg.length_km, frequency_ghz
        clearance_m = (leg.a_amsl_m + leg.b_amsl_m) / 2 - d**2 / 102 - self.mean_terrain_amsl_m
        lowness = min(-clearance_m / (2.5 * math.sqrt(d)), 500)  # short of overflow
        subrefraction = min(
            math.pow(self.dn75 / 50, 1.8) * math.exp(lowness),
            self.dn75 * math.sqrt(d**3 * f) / 24730,
        )
        return (
            self.log10_k
            + 3.51 * math.log10(d)
            + 0.447 * math.log10(f**2 + 13)
            - 0.376 * math.tanh((clearance_m - 147) / 125)
            - 0.334 * math.pow(leg.inclination_mrad, 0.39)
            - 0.00027 * leg.lower_amsl_m
            + 17.85 * subrefraction
        )

    def year_to_month_db(self, leg: LegGeometry) -> None:
        """Give no ΔG: these editions convert by ITU-R P.841 instead."""


@dataclass(frozen=True, kw_only=True)
class VigantsBarnettClimate:
    """What the North American method needs to know. It takes no account of a path's slope.

    The formula is for deep fades; shallow ones follow the same curve as in ITU-R P.530.
    """

    method: ClassVar[str] = "Vigants-Barnett"

    #: c: 2 on a humid coast, 1.4 humid inland, 1 on average and 0.5 where it is dry.
    climate_factor: float
    #: w, the standard deviation of the path's ground heights.
    path_roughness_m: float
    #: The fading season as a share of the year: 1/2 if hot and humid, 1/4 if temperate.
    season_share: float

    def log10_p0(self, leg: LegGeometry, frequency_ghz: float) -> float:
        """Return log p0, where p0 = 6e-5·c·(w/15.24)^-1.3·f·d³ percent, w being 6.1 to 42.7 m."""
        terrain_factor = (min(max(self.path_roughness_m, 6.1), 42.7) / 15.24) ** -1.3
        c = self.climate_factor * terrain_factor
        return math.log10(6e-5 * c * frequency_ghz * leg.length_km**3)

    def year_to_month_db(self, leg: LegGeometry) -> float:
        return -10 * math.log10(self.season_share)


MultipathClimate = Climate17 | Climate19 | VigantsBarnettClimate


def transition_db(p0_percent: float) -> float:
    """Return At, the depth at which shallow fading gives way to deep."""
    return 25 + 1.2 * math.log10(p0_percent)


def exceeded_percent(*, fade_db: float, p0_percent: float, year_to_month_db: float = 0.0) -> float:
    """Return the share of the worst month for which a fade is exceeded; given ΔG, of the year.

    Deep fades become ten times rarer with each 10 dB. Shallow ones follow an empirical curve that
    joins that line to 63 % at 0 dB. At 0 dB or less, the answer is 100 %.
    """
    if fade_db <= 0:
        return 100.0
    joint_db = transition_db(p0_percent)
    deep_percent = p0_percent * 10 ** (-(max(fade_db, joint_db) + year_to_month_db) / 10)
    if fade_db >= joint_db:
        return deep_percent
    q_joint = -20 * math.log10(-math.log1p(-deep_percent / 100)) / joint_db
    q_t = (q_joint - 2) / _scale(joint_db) - _offset(joint_db)
    q = 2 + _scale(fade_db) * (q_t + _offset(fade_db))
    return -100 * math.expm1(-(10 ** (-q * fade_db / 20)))


@dataclass(frozen=True, kw_only=True)
class MultipathLeg(LegGeometry):
    """A leg at one frequency. The kind of its climate chooses the method."""

    frequency_ghz: float
    climate: MultipathClimate

    @cached_property
    def p0_percent(self) -> float:
        """The occurrence factor, held within the range of the fade curve."""
        return max(10 ** min(self._log10_p0, math.log10(MOST_P0_PERCENT)), LEAST_P0_PERCENT)

    @cached_property
    def activity(self) -> float:
        """η, the fraction of the worst month for which multipath is present."""
        return -math.expm1(-0.2 * math.pow(self.p0_percent / 100, 0.75))

    def worst_month_percent(self, fade_db: float) -> float:
        """Return the share of the worst month for which a flat fade is exceeded."""
        return exceeded_percent(fade_db=fade_db, p0_percent=self.p0_percent)

    def annual_percent(self, fade_db: float) -> float:
        """Return the share of the average year for which a flat fade is exceeded."""
        if self._year_to_month_db is None:
            return annual_percent(self.worst_month_percent(fade_db))
        return exceeded_percent(
            fade_db=fade_db, p0_percent=self.p0_percent, year_to_month_db=self._year_to_month_db
        )

    def deep_fade_annual_percent(self, worst_month_percent: float) -> float:
        """Convert a share of the worst month to the year, for an event caused by deep fading."""
        if self._year_to_month_db is None or worst_month_percent >= 100:
            return annual_percent(worst_month_percent)
        return worst_month_percent * 10 ** (-self._year_to_month_db / 10)

    def bounded(self, percent: Estimate) -> Estimate:
        """Widen an outage's bounds to 0 or 100 % where the leg is outside the method's range."""
        unsure_below = self._too_low or self._extrapolated
        unsure_above = self._p0_too_high or self._extrapolated
        if percent.at_least == 100 or not (unsure_below or unsure_above):
            return percent
        at_least = 0.0 if unsure_below else percent.at_least
        return Estimate(percent.value, at_least, 100.0 if unsure_above else percent.at_most)

    def warnings(self) -> list[ResultWarning]:
        """Return a warning for each way in which the leg is outside the method's range."""
        warnings = []
        if self._p0_too_high:
            warnings.append(
                warn(
                    "multipath_occurrence_too_high",
                    length_km=self.length_km,
                    limit_percent=MOST_P0_PERCENT,
                )
            )
        if self._too_low:
            warnings.append(
                warn(
                    "multipath_frequency_too_low",
                    length_km=self.length_km,
                    lowest_ghz=self._lowest_ghz,
                )
            )
        if self._extrapolated:
            warnings.append(
                warn(
                    "multipath_extrapolated",
                    highest_ghz=HIGHEST_GHZ,
                    longest_km=LONGEST_KM,
                    frequency_ghz=self.frequency_ghz,
                    length_km=self.length_km,
                )
            )
        if isinstance(self.climate, Climate17) and self.climate.latitude_deg is None:
            warnings.append(warn("multipath_latitude_unknown"))
        return warnings

    @cached_property
    def _log10_p0(self) -> float:
        frequency_ghz = self._lowest_ghz if self._too_low else self.frequency_ghz
        return self.climate.log10_p0(self, frequency_ghz)

    @cached_property
    def _year_to_month_db(self) -> float | None:
        return self.climate.year_to_month_db(self)

    @property
    def _lowest_ghz(self) -> float:
        return 15 / self.length_km

    @cached_property
    def _too_low(self) -> bool:
        return self.length_km >= NEGLIGIBLE_KM and self.frequency_ghz < self._lowest_ghz

    @cached_property
    def _p0_too_high(self) -> bool:
        return self._log10_p0 > math.log10(MOST_P0_PERCENT)

    @cached_property
    def _extrapolated(self) -> bool:
        too_high = self.length_km >= NEGLIGIBLE_KM and self.frequency_ghz > HIGHEST_GHZ
        return too_high or self.length_km > LONGEST_KM


@dataclass(frozen=True, kw_only=True)
class ReceiverSignature:
    """The notches that a receiver just tolerates, as its maker measures them with one echo."""

    width_mhz: float
    minimum_phase_depth_db: float
    non_minimum_phase_depth_db: float
    #: The echo's delay in that measurement.
    reference_delay_ns: float = 6.3


def selective_percent(leg: MultipathLeg, signature: ReceiverSignature) -> float:
    """Return the share of the worst month lost to distortion, whatever the fade margin.

    Ps = 2.15·η·W·(τm²/τr)·(10^(-BM/20) + 10^(-BNM/20)), with W in GHz and delays in ns.
    """
    mean_delay_ns = 0.7 * math.pow(leg.length_km / 50, 1.3)
    depths_db = (signature.minimum_phase_depth_db, signature.non_minimum_phase_depth_db)
    area = signature.width_mhz / 1000 * sum(10 ** (-depth_db / 20) for depth_db in depths_db)
    fraction = 2.15 * leg.activity * area * mean_delay_ns**2 / signature.reference_delay_ns
    return 100 * min(fraction, 1.0)


def _scale(fade_db: float) -> float:
    return (1 + 0.3 * 10 ** (-fade_db / 20)) * 10 ** (-0.016 * fade_db)


def _offset(fade_db: float) -> float:
    return 4.3 * (10 ** (-fade_db / 20) + fade_db / 800)
