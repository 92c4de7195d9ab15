"""How prone a leg is to multipath: the occurrence factor p0 of ITU-R P.530-17 and -19, 2.3.1.

A deep fade of A dB is exceeded for p0·10^(-A/10) percent of the worst month. The formulas hold
from 15/d to 45 GHz, for a length of d km. Each edition has its own geoclimatic factor K, and the
two are not interchangeable.
"""

import math
from dataclasses import dataclass
from typing import ClassVar


@dataclass(frozen=True, kw_only=True)
class Geometry:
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
    """What edition 17 needs to know of the region, all of which can be looked up."""

    method: ClassVar[str] = "ITU-R P.530-17"

    #: The refractivity gradient in the lowest 65 m, N-units/km, not exceeded for 1 % of the year.
    dn1: float
    #: The standard deviation of terrain heights within 110 km × 110 km.
    roughness_m: float
    #: Without it, the year is taken to be as like its worst month as anywhere on earth.
    latitude_deg: float | None = None

    def log10_p0(self, leg: Geometry, frequency_ghz: float) -> float:
        """Return log p0, where p0 = K·d^3.4·(1 + εp)^-1.03·f^0.8·10^(-0.00076·hL) percent."""
        log10_k = -4.4 - 0.0027 * self.dn1 - 0.46 * math.log10(10 + self.roughness_m)
        return (
            log10_k
            + 3.4 * math.log10(leg.length_km)
            - 1.03 * math.log10(1 + leg.inclination_mrad)
            + 0.8 * math.log10(frequency_ghz)
            - 0.00076 * leg.lower_amsl_m
        )

    def year_to_month_db(self, leg: Geometry) -> float:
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
    """What editions 18 and 19 need to know of the region and of the ground under the leg."""

    method: ClassVar[str] = "ITU-R P.530-19"

    log10_k: float
    #: The measure of subrefraction in the lowest 75 m, in N-units; never negative.
    dn75: float
    mean_terrain_amsl_m: float

    def log10_p0(self, leg: Geometry, frequency_ghz: float) -> float:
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
