"""Outage from a multipath notch inside the channel, by the signature method of ITU-R P.530-8.

It has the range of ``multipath``, and is for a receiver without diversity. Later editions may
differ.
"""

import math
from dataclasses import dataclass

from linkplan.propagation.fading.multipath import MultipathLeg


@dataclass(frozen=True, kw_only=True)
class ReceiverSignature:
    """The notches that a receiver just tolerates, as its maker measures them with one echo."""

    width_mhz: float
    minimum_phase_depth_db: float
    non_minimum_phase_depth_db: float
    #: The echo's delay in that measurement.
    reference_delay_ns: float = 6.3


def selective_percent(leg: MultipathLeg, signature: ReceiverSignature) -> float:
    """Return the share of the worst month lost to distortion, which no fade margin cures.

    Ps = 2.15·η·W·(τm²/τr)·(10^(-BM/20) + 10^(-BNM/20)), with W in GHz and delays in ns.
    """
    mean_delay_ns = 0.7 * math.pow(leg.length_km / 50, 1.3)
    depths_db = (signature.minimum_phase_depth_db, signature.non_minimum_phase_depth_db)
    area = signature.width_mhz / 1000 * sum(10 ** (-depth_db / 20) for depth_db in depths_db)
    fraction = 2.15 * leg.activity * area * mean_delay_ns**2 / signature.reference_delay_ns
    return 100 * min(fraction, 1.0)
