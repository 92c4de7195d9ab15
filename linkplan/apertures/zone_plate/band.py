"""The band over which a plate holds its gain."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from linkplan.apertures.zone_plate.plate import Plate
from linkplan.apertures.zone_plate.radiation import on_axis

_DROP_DB = 3.0
_MOST_SAMPLES = 400_000
#: The band's edges are sought between these multiples of the design frequency.
_LOWEST, _HIGHEST = 0.1, 3.0


class Band(NamedTuple):
    design_ghz: float
    peak_gain_dbi: float
    #: Where the gain is 3 dB under the peak, or ``None`` if it does not fall so far.
    lower_ghz: float | None
    upper_ghz: float | None

    @property
    def percent(self) -> float | None:
        if self.lower_ghz is None or self.upper_ghz is None:
            return None
        return 100 * (self.upper_ghz - self.lower_ghz) / self.design_ghz


def band_of(plate: Plate, *, beam_deg: float) -> Band:
    """Return the band around the design frequency, with the plate, its feed and its aim fixed."""
    design_ghz = plate.design_frequency_ghz
    # The focus is lost where the rim has slipped by one turn against the center.
    slip = min(plate.cells.levels / plate.zones.zones, 1.0)

    @cache
    def gain_dbi(ratio: float) -> float:
        return on_axis(plate, ratio * design_ghz, beam_deg=beam_deg, most=_MOST_SAMPLES).gain_dbi

    peak = minimize_scalar(
        lambda ratio: -gain_dbi(ratio),
        bounds=(1 - slip / 2, 1 + slip / 2),
        options={"xatol": slip / 500},
    )

    def edge_ghz(step: float) -> float | None:
        def spare_db(ratio: float) -> float:
            return float(gain_dbi(ratio) + peak.fun + _DROP_DB)

        for ratio in peak.x + step * np.arange(1, 16):
            if not _LOWEST <= ratio <= _HIGHEST:
                break
            if spare_db(ratio) < 0:
                return design_ghz * float(brentq(spare_db, ratio - step, ratio, xtol=slip / 1e4))
        return None

    return Band(design_ghz, -float(peak.fun), edge_ghz(-slip / 6), edge_ghz(slip / 6))
