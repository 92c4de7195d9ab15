"""Radiation patterns: sampled, tabulated, and the envelope of a parabolic dish.

A pattern cut, the pattern in one plane, is two arrays: increasing angles within ±180° of boresight,
and the level at each in dB. A cut that begins or ends at 0° is one half of a symmetric pattern.
Between points the level is linear in dB. A cut that stops short of the full circle keeps its last
level beyond each end.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from linkplan.core.arrays import Floats, floats, runs
from linkplan.propagation.decibels import field_loss_db, field_ratio, power_db
from linkplan.propagation.free_space import wavelength_m

HALF_POWER_DB = 3.0103

#: Nulls are reported as this field, -200 dB, so that every level is a finite number.
_FAINTEST = 1e-10

#: Makers state a beamwidth at a round 3 dB, and not at exactly half the power.
_EDGE_DB = 3.0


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


def relative_level_db(*, angle_deg: ArrayLike, level_db: ArrayLike, at_deg: ArrayLike) -> Floats:
    """Return the level in any direction, relative to the cut's peak."""
    angles, levels = _unfold(angle_deg, level_db)
    return floats(np.interp((floats(at_deg) + 180) % 360 - 180, angles, levels))


def peak_deg(*, angle_deg: ArrayLike, level_db: ArrayLike) -> float:
    """Return the direction of the peak nearest boresight.

    Rounding flattens a peak. It then lies on boresight if the flat top includes that, and
    otherwise in the middle of the top.
    """
    angles, levels = floats(angle_deg), floats(level_db)
    tops = (angles[run] for run in runs(levels == levels.max()))
    top = min(tops, key=lambda top: np.abs(top).min())
    return 0.0 if 0 in top else float(top[top.size // 2])


def beamwidth_deg(*, angle_deg: ArrayLike, level_db: ArrayLike) -> float | None:
    """Return the main lobe's width 3 dB below its peak, or ``None`` if it never falls so far."""
    angles, levels = _unfold(angle_deg, level_db)
    offsets = angles - peak_deg(angle_deg=angle_deg, level_db=level_db)
    if _is_full_circle(angles):
        offsets = np.concatenate([offsets - 360, offsets, offsets + 360])
        order = np.argsort(offsets, kind="stable")
        offsets, levels = offsets[order], np.tile(levels, 3)[order]
    right = _half_power_deg(offsets[offsets >= 0], levels[offsets >= 0])
    left = _half_power_deg(-offsets[offsets <= 0][::-1], levels[offsets <= 0][::-1])
    return None if left is None or right is None else left + right


def dish_gain_dbi(*, diameter_m: float, frequency_ghz: float, efficiency: float) -> float:
    """Return the boresight gain η(πD/λ)², which holds for a dish several wavelengths wide."""
    return float(power_db(efficiency * (math.pi * diameter_m / wavelength_m(frequency_ghz)) ** 2))


def diameter_for_m(*, beamwidth_deg: float, frequency_ghz: float) -> float:
    """Return the diameter at which the main lobe of ``DishPattern`` has this half-power width."""
    return 69.3 * wavelength_m(frequency_ghz) / beamwidth_deg


@dataclass(frozen=True, kw_only=True)
class DishPattern:
    """A parabolic main lobe, then an envelope over the sidelobes: ITU-R F.699-7, section 2.

    A real dish has nulls between its sidelobes and mostly stays under the envelope, so the
    discrimination is conservative. The pattern is for round dishes from 1 to about 70 GHz. For any
    other antenna it is only an estimate from the gain.
    """

    gain_dbi: float
    #: D/λ.
    wavelengths: float

    @classmethod
    def from_diameter(
        cls, *, diameter_m: float, frequency_ghz: float, efficiency: float
    ) -> "DishPattern":
        gain_dbi = dish_gain_dbi(
            diameter_m=diameter_m, frequency_ghz=frequency_ghz, efficiency=efficiency
        )
        return cls(gain_dbi=gain_dbi, wavelengths=diameter_m / wavelength_m(frequency_ghz))

    @classmethod
    def from_gain(cls, gain_dbi: float) -> "DishPattern":
        """Take the size from 20 log(D/λ) = G - 7.7, which is an efficiency of 60 %."""
        return cls(gain_dbi=gain_dbi, wavelengths=float(field_ratio(gain_dbi - 7.7)))

    def discrimination_db(
        self, off_axis_deg: ArrayLike, frequency_ghz: float = 0.0, *, mean: bool = False
    ) -> Floats:
        """Return how far the gain at an angle lies below the gain on boresight.

        With ``mean`` the sidelobes are their mean, by F.1245. If the frequency is given and is
        above 70 GHz, they fall on to 120° as in F.699-8.
        """
        angle_deg, size = np.abs(floats(off_axis_deg)), math.log10(self.wavelengths)
        first_sidelobe_dbi = 2 + 15 * size
        at_one_degree_dbi = 39 - 5 * min(size, 2) if mean else 52 - 10 * min(size, 2)
        back_deg, back_db = (120, 52) if frequency_ghz > 70 else (48, 42)
        falling_db = 25 * np.log10(np.maximum(angle_deg, 1e-6))
        falling_db = np.where(angle_deg < back_deg, np.minimum(falling_db, back_db), back_db)
        sidelobes_dbi = np.minimum(first_sidelobe_dbi, at_one_degree_dbi - falling_db)
        gain_dbi = np.maximum(self.gain_dbi + self.main_lobe_db(angle_deg), sidelobes_dbi)
        discrimination_db: Floats = np.maximum(self.gain_dbi - gain_dbi, 0)
        return discrimination_db

    def main_lobe_db(self, off_axis_deg: Floats) -> Floats:
        """Return the level of the main lobe, as if there were no sidelobes."""
        return -0.0025 * (self.wavelengths * off_axis_deg) ** 2


def _unfold(angle_deg: ArrayLike, level_db: ArrayLike) -> tuple[Floats, Floats]:
    """Mirror half a cut, join the ends of a whole one behind the antenna, and put the peak at 0."""
    angles, levels = floats(angle_deg), floats(level_db) - np.max(floats(level_db))
    if angles[0] == 0 or angles[-1] == 0:
        angles, first = np.unique(np.concatenate([angles, -angles]), return_index=True)
        levels = np.tile(levels, 2)[first]
    gap_deg = 360 - (angles[-1] - angles[0])
    # The gap behind may be twice the widest step, so that a cut can end at ±179°.
    if 0 < gap_deg <= min(2 * np.diff(angles).max(), 90) + 1e-6:
        angles = np.concatenate([angles[-1:] - 360, angles, angles[:1] + 360])
        levels = np.concatenate([levels[-1:], levels, levels[:1]])
    return angles, levels


def _is_full_circle(angles: Floats) -> bool:
    return bool(angles[-1] - angles[0] >= 360)


def _half_power_deg(offsets: Floats, levels: Floats) -> float | None:
    """Return the offset where the level has fallen by 3 dB. The peak is the first point."""
    below = np.flatnonzero((levels <= -_EDGE_DB) & (offsets > 0))
    if not below.size:
        return None
    pair = [below[0], below[0] - 1]
    return float(np.interp(-_EDGE_DB, levels[pair], offsets[pair]))
