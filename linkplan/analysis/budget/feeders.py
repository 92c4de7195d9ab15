"""The losses between a radio and its antenna: feeder, protection coupler and the rest.

The generic feeders and couplers are round figures for their class of product, from memory of
makers' data sheets. They serve a first estimate.
"""

import math
from typing import NamedTuple

from linkplan.core.warnings import ResultWarning, warn
from linkplan.documents.inputs.link import End, Link


class _FeederType(NamedTuple):
    """Its loss in dB per 100 m is a·√f + b·f + c·f^1.5, with f in GHz."""

    a: float
    b: float
    c: float
    lowest_ghz: float
    highest_ghz: float


_FEEDERS = {
    "coax_10_mm": _FeederType(12.7, 0.85, 0, 0, 6),
    "coax_1_2_inch": _FeederType(6.7, 0.62, 0, 0, 8.8),
    "coax_7_8_inch": _FeederType(3.65, 0.47, 0, 0, 5),
    "elliptical_waveguide": _FeederType(0, 0, 0.28, 3.4, 40),  # of the size made for each band
}
_COUPLER_DB = {"unequal": 1.6, "equal": 3.5}


def line_loss_db(end: End, frequency_ghz: float, *, sending: bool) -> float:
    """Return all the loss between an end's radio and its antenna, in one direction."""
    loss_db = end.feeder_loss_db + end.other_loss_db
    if feeder := end.feeder:
        per_100_m = feeder.loss_db_per_100_m or 0.0
        if feeder.type:
            (a, b, c, _, _), f = _FEEDERS[feeder.type], frequency_ghz
            per_100_m = (a + c * f) * math.sqrt(f) + b * f
        loss_db += per_100_m * feeder.length_m / 100
    return loss_db + (protection_loss_db(end, sending=sending) or 0.0)


def protection_loss_db(end: End, *, sending: bool) -> float | None:
    """Return the loss of an end's 1+1 coupler, if it has one."""
    if not (protection := end.protection):
        return None
    stated_db = protection.tx_loss_db if sending else protection.rx_loss_db
    return _COUPLER_DB[protection.coupler] if stated_db is None else stated_db


def check_feeders(link: Link) -> list[ResultWarning]:
    """Warn of a generic feeder that is not made for the link's frequencies."""
    warnings = []
    for site, end in link.ends.items():
        if end.feeder and end.feeder.type:
            *_, lowest_ghz, highest_ghz = _FEEDERS[end.feeder.type]
            if link.lowest_frequency_ghz < lowest_ghz or max(link.frequencies_ghz) > highest_ghz:
                warnings.append(
                    warn(
                        "feeder_out_of_band",
                        site=site,
                        lowest_ghz=lowest_ghz,
                        highest_ghz=highest_ghz,
                    )
                )
    return warnings
