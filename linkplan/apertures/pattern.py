"""What a tabulated antenna pattern says.

A cut is two arrays: rising angles within ±180° of boresight, and the level at each in dB. A cut
that begins or ends at 0° is one half of a symmetric pattern. Between points the level is linear
in dB. A cut that stops short of the full circle keeps its last level beyond each end.
"""

import numpy as np
from numpy.typing import ArrayLike

from linkplan.arrays import Floats, floats, runs

#: Makers state a beamwidth at a round 3 dB, and not at exactly half the power.
_EDGE_DB = 3.0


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
    """Walk away from the peak, which comes first, to where the level has fallen by 3 dB."""
    below = np.flatnonzero((levels <= -_EDGE_DB) & (offsets > 0))
    if not below.size:
        return None
    pair = [below[0], below[0] - 1]
    return float(np.interp(-_EDGE_DB, levels[pair], offsets[pair]))
