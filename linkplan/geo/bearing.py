"""Directions from a place, by azimuth and tilt."""

from typing import NamedTuple

import numpy as np

from linkplan.core.arrays import Floats, PerPath, floats


class Bearing(NamedTuple):
    """One direction or many. The azimuth runs clockwise, and the tilt is positive upward."""

    azimuth_deg: PerPath
    tilt_deg: PerPath

    def seen_from(self, axis: "Bearing") -> "Bearing":
        """Return the directions as an antenna sees them that is turned and tilted onto ``axis``."""
        ahead, right, up = self._components(axis)
        return Bearing(
            np.degrees(np.arctan2(right, ahead)), np.degrees(np.arctan2(up, np.hypot(ahead, right)))
        )

    def angle_deg(self, axis: "Bearing | None" = None) -> Floats:
        """Return the angle from ``axis``, which by default has no azimuth and no tilt."""
        ahead, right, up = self._components(axis or Bearing(0.0, 0.0))
        return floats(np.degrees(np.arctan2(np.hypot(right, up), ahead)))

    def _components(self, axis: "Bearing") -> tuple[Floats, Floats, Floats]:
        turn = np.radians(self.azimuth_deg - axis.azimuth_deg)
        tilt, lean = np.radians(self.tilt_deg), np.radians(axis.tilt_deg)
        level, up = np.cos(tilt) * np.cos(turn), np.sin(tilt)
        return (
            level * np.cos(lean) + up * np.sin(lean),
            np.cos(tilt) * np.sin(turn),
            up * np.cos(lean) - level * np.sin(lean),
        )
