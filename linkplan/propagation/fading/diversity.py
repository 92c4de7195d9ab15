"""The improvement of multipath outage by space diversity and frequency diversity.

These are the forms of ITU-R P.530-8; later editions may differ. Neither kind helps against rain.

Most real designs lie outside the range that the formulas were fitted to. There each is worked out
both as the leg is and at the nearest edge of the range, and the smaller improvement is counted.
That rule is linkplan's own.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from linkplan.core.warnings import ResultWarning, warn
from linkplan.propagation.fading.estimate import Estimate
from linkplan.propagation.fading.multipath import MultipathLeg, VigantsBarnettClimate

WIDEST_SEPARATION_GHZ, WIDEST_RELATIVE_SEPARATION = 0.5, 0.05


class FittedRange(NamedTuple):
    """The values of one quantity to which a formula was fitted."""

    least: float
    most: float
    quantity: str

    def both(self, value: float) -> set[float]:
        """Return a value and the nearest that is within the range."""
        return {value, min(max(value, self.least), self.most)}


FREQUENCIES = FittedRange(2, 11, "frequency_ghz")
SPACE_LENGTHS, SPACINGS = FittedRange(43, 240, "length_km"), FittedRange(3, 23, "spacing_m")
FREQUENCY_LENGTHS = FittedRange(30, 70, "length_km")
VIGANTS_SPACINGS, VIGANTS_MOST_IMPROVEMENT = FittedRange(0, 15, "spacing_m"), 200.0


@dataclass(frozen=True, kw_only=True)
class SpaceDiversity:
    """A second receiving antenna, above or below the first."""

    spacing_m: float
    #: Between the two antennas, feeders included; its sign does not matter.
    gain_difference_db: float = 0.0

    def coefficients(self, leg: MultipathLeg) -> list[float]:
        """Return I·10^(-A/10), for the leg as it is and at the edges of the range.

        I = (1 - exp(-0.04·S^0.87·f^-0.12·d^0.48·p0^-1.04))·10^((A - V)/10). With Vigants-Barnett's
        multipath it is Vigants's I = 1.2e-3·f·S²·10^((A - V)/10)/d, which is from memory.
        """
        weaker = 10 ** (-abs(self.gain_difference_db) / 10)
        if isinstance(leg.climate, VigantsBarnettClimate):
            spacing_m = min(self.spacing_m, VIGANTS_SPACINGS.most)
            return [weaker * 1.2e-3 * leg.frequency_ghz * spacing_m**2 / leg.length_km]
        return [
            -weaker * math.expm1(-0.04 * s**0.87 * f**-0.12 * d**0.48 * leg.p0_percent**-1.04)
            for s in SPACINGS.both(self.spacing_m)
            for f in FREQUENCIES.both(leg.frequency_ghz)
            for d in SPACE_LENGTHS.both(leg.length_km)
        ]

    def out_of_range(self, leg: MultipathLeg) -> list[tuple[float, FittedRange]]:
        """Return each value that lies outside the formula's range, with that range."""
        if isinstance(leg.climate, VigantsBarnettClimate):
            return _outside((self.spacing_m, VIGANTS_SPACINGS))
        return _outside(
            (leg.frequency_ghz, FREQUENCIES),
            (leg.length_km, SPACE_LENGTHS),
            (self.spacing_m, SPACINGS),
        )


@dataclass(frozen=True, kw_only=True)
class FrequencyDiversity:
    """A second channel that carries the same traffic (1+1)."""

    separation_ghz: float

    def coefficients(self, leg: MultipathLeg) -> list[float]:
        """Return I·10^(-A/10) = 80/(f·d)·Δf/f, for the leg as it is and at the range's edges."""
        separation_ghz = min(self.separation_ghz, _separations(leg).most)
        return [
            80 / (f * d) * separation_ghz / f
            for f in FREQUENCIES.both(leg.frequency_ghz)
            for d in FREQUENCY_LENGTHS.both(leg.length_km)
        ]

    def out_of_range(self, leg: MultipathLeg) -> list[tuple[float, FittedRange]]:
        """Return each value that lies outside the formula's range, with that range."""
        return _outside(
            (leg.frequency_ghz, FREQUENCIES),
            (leg.length_km, FREQUENCY_LENGTHS),
            (self.separation_ghz, _separations(leg)),
        )


Diversity = SpaceDiversity | FrequencyDiversity


def remaining_outage(diversity: Diversity, leg: MultipathLeg, fade_db: float) -> Estimate:
    """Return 1/I, the share of the flat outage that is left. It is never more than 1."""
    most = VIGANTS_MOST_IMPROVEMENT if isinstance(leg.climate, VigantsBarnettClimate) else math.inf
    depth = 10 ** (min(fade_db, 300) / 10)
    shares = [1 / min(max(each * depth, 1), most) for each in diversity.coefficients(leg)]
    return Estimate(max(shares), min(shares), max(shares))


def remaining_selective_percent(
    diversity: Diversity, leg: MultipathLeg, *, selective_percent: float, flat_percent: float
) -> float:
    """Return what selective fading adds to the flat outage that diversity leaves.

    All are of the worst month. The correlation of the two branches' selective fading follows from
    that of their flat fading, and the two outages add by their 0.75th powers. The constants agree
    with two programs; neither shows that edition 19 has the same.
    """
    x = min(diversity.coefficients(leg)) * leg.p0_percent / 100 / leg.activity  # I·Pns/η
    if not x:
        return selective_percent
    y = 0.9746 * math.pow(x, 2.17) if x >= 0.74 else 0.6921 * math.pow(x, 1.034)
    if y >= 0.5:
        independence = 0.1762
    elif y >= 0.0372:
        independence = 0.195 * math.pow(y, 0.109 - 0.13 * math.log10(y))
    else:
        independence = 0.3957 * math.pow(y, 0.5136)
    left_percent = selective_percent**2 / (100 * leg.activity * independence)
    both_percent = math.pow(math.pow(left_percent, 0.75) + math.pow(flat_percent, 0.75), 4 / 3)
    return min(max(both_percent - flat_percent, 0), selective_percent)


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
