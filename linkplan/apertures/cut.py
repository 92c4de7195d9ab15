"""A sampled cut through a radiation pattern."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from linkplan.arrays import Floats
from linkplan.propagation.decibels import field_loss_db

HALF_POWER_DB = 3.0103

#: Nulls are reported as this field, -200 dB, so that every level is a finite number.
_FAINTEST = 1e-10


def level_db(field: ArrayLike) -> Floats:
    """Return the level of a field, which stays finite in a null."""
    return -field_loss_db(np.maximum(np.abs(field), _FAINTEST))


@dataclass(frozen=True, kw_only=True, eq=False)
class SampledPattern:
    """Levels at rising angles from the direction of the far antenna."""

    angle_deg: Floats
    level_db: Floats

    @property
    def main_peak(self) -> int:
        """The index of the top of the lobe that holds 0°."""
        peak = int(np.argmin(np.abs(self.angle_deg)))
        for step in (1, -1):
            while 0 < peak < self.angle_deg.size - 1 and (
                self.level_db[peak + step] > self.level_db[peak]
            ):
                peak += step
        return peak

    @property
    def beamwidth_deg(self) -> float | None:
        """The half-power width of the lobe that holds 0°, or ``None`` if the cut ends in it."""
        peak = self.main_peak
        left, right = (self._half_power_deg(slice(peak, None, step)) for step in (-1, 1))
        return None if left is None or right is None else right - left

    def _half_power_deg(self, flank: slice) -> float | None:
        angle_deg, drop_db = self.angle_deg[flank], self.level_db[flank][0] - self.level_db[flank]
        if drop_db.max() < HALF_POWER_DB:
            return None
        past = int(np.argmax(drop_db >= HALF_POWER_DB))
        pair = slice(past - 1, past + 1)
        return float(np.interp(HALF_POWER_DB, drop_db[pair], angle_deg[pair]))
