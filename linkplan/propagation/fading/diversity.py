"""The improvement of flat multipath outage by space diversity and frequency diversity.

These are the forms of ITU-R P.530-8; later editions may differ. Neither kind helps against rain.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from linkplan.core.warnings import ResultWarning, warn
from linkplan.propagation.fading.estimate import Estimate
from linkplan.propagation.fading.multipath import MultipathLeg

WIDEST_SEPARATION_GHZ, WIDEST_RELATIVE_SEPARATION = 0.5, 0.05


class FittedRange(NamedTuple):
    """The values of one quantity to which a formula was fitted."""

    least: float
    most: float
    quantity: str


FREQUENCIES = FittedRange(2, 11, "frequency_ghz")
SPACE_LENGTHS, SPACINGS = FittedRange(43, 240, "length_km"), FittedRange(3, 23, "spacing_m")
FREQUENCY_LENGTHS = FittedRange(30, 70, "length_km")


@dataclass(frozen=True, kw_only=True)
class SpaceDiversity:
    """A second receiving antenna, above or below the first."""

    spacing_m: float
    #: Between the two antennas, feeders included; its sign does not matter.
    gain_difference_db: float = 0.0

    def improvement(self, leg: MultipathLeg, fade_db: float) -> float:
        """Return I = (1 - exp(-0.04·S^0.87·f^-0.12·d^0.48·p0^-1.04))·10^((A - V)/10), or 1."""
        spacing_m = min(self.spacing_m, SPACINGS.most)
        separation = 0.04 * spacing_m**0.87 * leg.frequency_ghz**-0.12 * leg.length_km**0.48
        independence = -math.expm1(-separation * leg.p0_percent**-1.04)
        return max(independence * 10 ** ((fade_db - abs(self.gain_difference_db)) / 10), 1.0)

    def out_of_range(self, leg: MultipathLeg) -> list[tuple[float, FittedRange]]:
        """Return each value that lies outside the formula's range, with that range."""
        return _outside(
            (leg.frequency_ghz, FREQUENCIES),
            (leg.length_km, SPACE_LENGTHS),
            (self.spacing_m, SPACINGS),
        )


@dataclass(frozen=True, kw_only=True)
class FrequencyDiversity:
    """A second channel that carries the same traffic (1+1)."""

    separation_ghz: float

    def improvement(self, leg: MultipathLeg, fade_db: float) -> float:
        """Return I = 80/(f·d)·(Δf/f)·10^(A/10), or 1."""
        relative = min(self.separation_ghz, _separations(leg).most) / leg.frequency_ghz
        return max(80 / (leg.frequency_ghz * leg.length_km) * relative * 10 ** (fade_db / 10), 1.0)

    def out_of_range(self, leg: MultipathLeg) -> list[tuple[float, FittedRange]]:
        """Return each value that lies outside the formula's range, with that range."""
        return _outside(
            (leg.frequency_ghz, FREQUENCIES),
            (leg.length_km, FREQUENCY_LENGTHS),
            (self.separation_ghz, _separations(leg)),
        )


Diversity = SpaceDiversity | FrequencyDiversity


def remaining_outage(diversity: Diversity, leg: MultipathLeg, fade_db: float) -> Estimate:
    """Return 1/I. Outside the formula's range, its bounds are 0 and 1."""
    share = 1 / diversity.improvement(leg, fade_db)
    return Estimate(share, 0.0, 1.0) if diversity.out_of_range(leg) else Estimate.of(share)


def diversity_warnings(diversity: Diversity, leg: MultipathLeg) -> list[ResultWarning]:
    """Return a warning if a leg or its diversity is outside the formula's range."""
    if not (out_of_range := diversity.out_of_range(leg)):
        return []
    values: dict[str, Any] = {}
    for value, (least, most, name) in out_of_range:
        values |= {name: value, f"least_{name}": least, f"most_{name}": most}
    return [
        warn("diversity_extrapolated", is_space=isinstance(diversity, SpaceDiversity), **values)
    ]


def _separations(leg: MultipathLeg) -> FittedRange:
    widest_ghz = min(WIDEST_SEPARATION_GHZ, WIDEST_RELATIVE_SEPARATION * leg.frequency_ghz)
    return FittedRange(0, widest_ghz, "separation_ghz")


def _outside(*checks: tuple[float, FittedRange]) -> list[tuple[float, FittedRange]]:
    return [(value, fitted) for value, fitted in checks if not fitted.least <= value <= fitted.most]
