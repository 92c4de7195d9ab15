"""A receiver's noise, what interference does to its threshold, and what its filters reject."""

import math
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from linkplan.core.arrays import Floats, floats
from linkplan.propagation.decibels import power_db, power_sum_db

#: Thermal noise in a megahertz, at 290 K.
_NOISE_DBM = -113.98


def noise_dbm(*, bandwidth_mhz: float, noise_figure_db: float) -> float:
    return _NOISE_DBM + float(power_db(bandwidth_mhz)) + noise_figure_db


def degradation_db(i_over_n_db: ArrayLike) -> Floats:
    """Return how far interference raises a receiver's threshold."""
    return power_sum_db(0.0, i_over_n_db)


def i_over_n_db(degraded_db: ArrayLike) -> Floats:
    """Return the interference over the noise that raises a threshold so far."""
    with np.errstate(divide="ignore"):
        return power_db(np.expm1(floats(degraded_db) * math.log(10) / 10))


class Spectrum(NamedTuple):
    """A spectrum or a selectivity, alike on both sides. Beyond its last corner there is nothing."""

    #: Corners from the center outward, joined by straight lines in decibels.
    offset_mhz: tuple[float, ...]
    level_db: tuple[float, ...]
    #: The width that holds all the power at the center's level, if not that under the corners.
    power_mhz: float | None = None

    @classmethod
    def of_fcc_rule(cls, *, bandwidth_mhz: float, frequency_ghz: float) -> Self:
        """Return the limit of 47 CFR 101.111 on a flat spectrum, out to 2.5 times its width.

        Its skirts come on top of the power in the channel.
        """
        if frequency_ghz < 15:
            least_db, most_db = (db - 10 * math.log10(250 * bandwidth_mhz) for db in (50, 80))
            edge_db, db_per_percent = 11.02, 0.8
        else:
            least_db, most_db = 0, 56 - 10 * math.log10(bandwidth_mhz)
            edge_db, db_per_percent = 11, 0.4
        knees = (np.array([least_db, most_db]) - edge_db) / db_per_percent
        beyond = np.array([0, *knees.clip(0, 200), 200])  # in percent of the width, from the edge
        levels_db = -np.clip(edge_db + db_per_percent * beyond, least_db, most_db)
        offsets_mhz = bandwidth_mhz * (0.5 + beyond / 100)
        return cls((offsets_mhz[0], *offsets_mhz), (0.0, *levels_db), bandwidth_mhz)

    @property
    def reach_mhz(self) -> float:
        return self.offset_mhz[-1]

    @property
    def width_mhz(self) -> float:
        """The width of a flat spectrum that has the same power."""
        return self.power_mhz or _overlap_mhz(self, Spectrum((self.reach_mhz,), (0.0,)), 0.0)


def rejection_db(sent: Spectrum, selectivity: Spectrum, offset_mhz: float) -> float:
    """Return how much of a signal's power a receiver keeps out. It is infinite if none enters.

    This is the net filter discrimination together with the ratio of the bandwidths.
    """
    passed_mhz = _overlap_mhz(sent, selectivity, offset_mhz)
    return max(float(power_db(sent.width_mhz / passed_mhz)), 0.0) if passed_mhz else math.inf


def _overlap_mhz(one: Spectrum, other: Spectrum, offset_mhz: float) -> float:
    """Integrate the product of two spectra. Between their corners it is an exponential."""
    low_mhz = max(offset_mhz - one.reach_mhz, -other.reach_mhz)
    high_mhz = min(offset_mhz + one.reach_mhz, other.reach_mhz)
    if high_mhz <= low_mhz:
        return 0.0
    own, others = floats(one.offset_mhz), floats(other.offset_mhz)
    corners = np.concatenate([offset_mhz - own, offset_mhz + own, -others, others])
    edges_mhz = np.unique(corners.clip(low_mhz, high_mhz))
    widths_mhz = np.diff(edges_mhz)
    # Read inside each piece, so that a step at its edge has no effect.
    x = edges_mhz[:-1] + np.array([[0.25], [0.75]]) * widths_mhz
    level_db = np.interp(np.abs(x - offset_mhz), own, one.level_db)
    level_db += np.interp(np.abs(x), others, other.level_db)
    early, late = level_db * math.log(10) / 10
    half_rise = np.maximum(np.abs(late - early), 1e-9)
    return float(np.sum(widths_mhz * np.exp((early + late) / 2) * np.sinh(half_rise) / half_rise))
