"""Outage where both polarizations carry traffic and one leaks into the other: ITU-R P.530-8.

Cross-polar outage, where both polarizations carry traffic, follows ITU-R P.530-8; later editions
may differ. In clear air it has the range of ``multipath``, and in rain it holds from 8 to 35 GHz.
"""

import math
from dataclasses import dataclass

from linkplan.propagation.fading.multipath import MultipathLeg

#: Where the relation between rain's fade and its depolarization holds.
RAIN_LOWEST_GHZ, RAIN_HIGHEST_GHZ = 8.0, 35.0


@dataclass(frozen=True, kw_only=True)
class CrossPolarIsolation:
    """The isolation of a link that uses one channel on both polarizations."""

    #: XPDg, the guaranteed discrimination on boresight of the poorer of the two antennas.
    antenna_xpd_db: float
    #: C0/I, the carrier-to-interference ratio at the receiver's threshold.
    required_ratio_db: float
    #: XPIF, what a cross-polar interference canceler adds.
    canceler_db: float = 0.0

    @property
    def needed_xpd_db(self) -> float:
        return self.required_ratio_db - self.canceler_db

    @property
    def xpd_margin_db(self) -> float:
        """The margin of XPD0, the discrimination without fading, over what is needed."""
        return min(self.antenna_xpd_db + 5, 40) - self.needed_xpd_db


def clear_air_percent(leg: MultipathLeg, cross_polar: CrossPolarIsolation) -> float:
    """Return the share of the worst month lost with one transmitting antenna.

    PXP = 0.7·η·10^(-(XPD0 - C0/I + XPIF)/10). With no margin the link never works.
    """
    if cross_polar.xpd_margin_db <= 0:
        return 100.0
    return 100 * 0.7 * leg.activity * 10 ** (-cross_polar.xpd_margin_db / 10)


def depolarizing_fade_db(cross_polar: CrossPolarIsolation, frequency_ghz: float) -> float:
    """Return the rain fade A at which XPD = 15 + 30·log f - V·log A falls to what is needed."""
    slope = 12.8 * math.pow(frequency_ghz, 0.19) if frequency_ghz <= 20 else 22.6
    return 10 ** ((15 + 30 * math.log10(frequency_ghz) - cross_polar.needed_xpd_db) / slope)
