"""Beamwidths, sidelobes and their envelope, from the pattern cuts of a far field."""

import math
from functools import cached_property

import numpy as np

from linkplan.apertures.patterns import SampledPattern, level_db
from linkplan.apertures.zone_plate.plate import FarField
from linkplan.core.arrays import Floats, Indices
from linkplan.propagation.free_space import wavelength_m

#: Farther from the beam, the feed's spillover is stronger than the plate's own field.
WIDEST_DEG = 45.0
E_PLANE, DIAGONAL, H_PLANE = 0.0, 45.0, 90.0

#: Samples per lobe width, λ/D. Near the beam a lobe may be only a ripple on its flank.
_PER_LOBE, _PER_NEAR_LOBE, _NEAR_LOBES = 8, 32, 12


def widest_deg(beam_deg: float) -> float:
    """Return how far to both sides of a beam its pattern is read, in front of the plate."""
    return min(WIDEST_DEG, 89 - abs(beam_deg))


class Lobes:
    """Levels in dBi on both sides of the beam."""

    def __init__(self, field: FarField) -> None:
        self.field = field
        span_deg = widest_deg(field.beam_deg)
        wavelengths = field.diameter_m / wavelength_m(field.frequency_ghz)
        lobes = max(math.ceil(math.radians(span_deg) * wavelengths), _NEAR_LOBES)
        #: About λ/D.
        self.lobe_deg = span_deg / lobes
        fine = np.arange(lobes * _PER_NEAR_LOBE + 1)
        is_coarse = fine % (_PER_NEAR_LOBE // _PER_LOBE) == 0
        kept = is_coarse | (fine < _NEAR_LOBES * _PER_NEAR_LOBE)
        side_deg = fine[kept] * self.lobe_deg / _PER_NEAR_LOBE
        self.angle_deg = np.concatenate([-side_deg[:0:-1], side_deg])
        #: The evenly spaced angles, which are enough to draw.
        self.even = np.concatenate([is_coarse[kept][:0:-1], is_coarse[kept]])
        self._axis = side_deg.size - 1

    @cached_property
    def e_plane(self) -> SampledPattern:
        return self._co_polar(E_PLANE)

    @cached_property
    def h_plane(self) -> SampledPattern:
        return self._co_polar(H_PLANE)

    @cached_property
    def cross_polar(self) -> SampledPattern:
        """In the diagonal plane, where it is highest for a round plate."""
        field = self.field.cut(self.angle_deg, DIAGONAL).cross
        return SampledPattern(angle_deg=self.angle_deg, level_db=level_db(field))

    @cached_property
    def envelope(self) -> SampledPattern:
        """A level that never rises with the angle, and that both planes stay under on both sides.

        It follows the main beam down to the highest sidelobe, and then joins the lobes' peaks.
        """
        worst_dbi = np.maximum(self.e_plane.level_db, self.h_plane.level_db)
        worst_dbi = np.maximum(worst_dbi, worst_dbi[::-1])[self._axis :]
        angle_deg = self.angle_deg[self._axis :]
        envelope_dbi = np.maximum.accumulate(worst_dbi[::-1])[::-1]
        peaks = _peaks(worst_dbi)
        peaks = peaks[peaks > worst_dbi.argmax()]  # the beam of an offset plate squints a little
        if (peaks := peaks[worst_dbi[peaks] == envelope_dbi[peaks]]).size:
            joined_dbi = np.interp(angle_deg, angle_deg[peaks], worst_dbi[peaks], left=-np.inf)
            envelope_dbi = np.maximum(envelope_dbi, joined_dbi)
        return SampledPattern(angle_deg=angle_deg, level_db=envelope_dbi)

    def _sidelobes(self, cut: SampledPattern) -> Indices:
        """Return where a cut has its local maxima, other than the main beam, the nearest first."""
        peaks = _peaks(cut.level_db)
        peaks = peaks[np.abs(peaks - cut.main_peak) > 1]
        return peaks[np.argsort(np.abs(peaks - self._axis - 0.25))]

    def first_sidelobe_db(self, cut: SampledPattern) -> float | None:
        """Return the nearest sidelobe relative to the axis, if there is any."""
        peaks = self._sidelobes(cut)
        return float(cut.level_db[peaks[0]]) - self.field.gain_dbi if peaks.size else None

    def peak_sidelobe_db(self, cut: SampledPattern) -> float | None:
        """Return the highest sidelobe relative to the axis, if there is any."""
        if not (peaks := self._sidelobes(cut)).size:
            return None
        return float(cut.level_db[peaks].max()) - self.field.gain_dbi

    def _co_polar(self, plane_deg: float) -> SampledPattern:
        field = self.field.cut(self.angle_deg, plane_deg).co
        return SampledPattern(angle_deg=self.angle_deg, level_db=level_db(field))


def _peaks(level: Floats) -> Indices:
    return 1 + np.flatnonzero((level[1:-1] > level[:-2]) & (level[1:-1] >= level[2:]))
