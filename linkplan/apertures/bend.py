"""How a path turns at a flat reflector, and how the face must stand."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from linkplan.arrays import Floats, Mask, floats

#: Past this included angle a reflector is taken as in line with the ends. It is a practical
#: limit, not a physical one: the face shows a third of its area, and each degree costs 0.2 dB.
MAX_INCLUDED_DEG = 140.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Bend:
    """The directions of the two legs, both as seen from the reflector; arrays broadcast.

    Azimuths run clockwise from true north, and tilts upward from the horizontal. The face is
    square to the bisector of the legs, and its width is level.
    """

    a_azimuth_deg: ArrayLike
    b_azimuth_deg: ArrayLike
    a_tilt_deg: ArrayLike = 0.0
    b_tilt_deg: ArrayLike = 0.0

    @property
    def plan_included_deg(self) -> Floats:
        """The angle between the legs on the map: 0 is straight back, 180 straight on."""
        return np.abs((floats(self.b_azimuth_deg) - floats(self.a_azimuth_deg) + 180) % 360 - 180)

    @property
    def included_deg(self) -> Floats:
        """The angle between the legs in space."""
        return 2 * np.degrees(np.arccos(self.foreshortening))

    @property
    def is_in_line(self) -> Mask:
        """Whether the path runs too nearly straight on for one reflector."""
        return self.included_deg > MAX_INCLUDED_DEG

    @cached_property
    def foreshortening(self) -> Floats:
        """The share of the face's area that either leg sees: the cosine of half the angle."""
        ahead, right, up = self._bisector
        return np.clip(np.sqrt(ahead**2 + right**2 + up**2), 1e-9, 1)

    @property
    def face_azimuth_deg(self) -> Floats:
        """The azimuth of the face's normal."""
        return (floats(self.a_azimuth_deg) + np.degrees(self._face_from_a_rad)) % 360

    @property
    def face_tilt_deg(self) -> Floats:
        """The tilt of the face's normal. At a negative tilt the top edge leans forward."""
        ahead, right, up = self._bisector
        return np.degrees(np.arctan2(up, np.hypot(ahead, right)))

    @cached_property
    def edge_shares(self) -> tuple[Floats, Floats]:
        """The shares of the face's width and of its height that either leg sees."""
        level = np.cos(np.radians(floats(self.a_tilt_deg)))
        along_width = level * np.sin(self._face_from_a_rad)
        hidden = np.minimum(along_width**2, 1 - 1e-15)
        return np.sqrt(1 - hidden), np.sqrt(self.foreshortening**2 + hidden)

    @property
    def skew(self) -> Floats:
        """The cosine of the face's corner as a leg sees it: 0 between level legs."""
        width_share, height_share = self.edge_shares
        sine = self.foreshortening / (width_share * height_share)
        return np.sqrt(np.abs(1 - sine**2))

    @property
    def polarization_twist_deg(self) -> Floats:
        """How far a linear polarization is turned, from 0 to 90; nothing between level legs."""
        ahead, right, _ = self._bisector
        turn_rad = self._turn_rad
        # The level field across leg a, mirrored in the face, against that across leg b.
        across_b = right * np.cos(turn_rad) - ahead * np.sin(turn_rad)
        cosine = np.cos(turn_rad) - 2 * right * across_b / self.foreshortening**2
        return floats(np.degrees(np.arccos(np.minimum(np.abs(cosine), 1))))

    @property
    def _turn_rad(self) -> Floats:
        return np.radians(floats(self.b_azimuth_deg) - floats(self.a_azimuth_deg))

    @cached_property
    def _bisector(self) -> tuple[Floats, Floats, Floats]:
        """The mean of the legs' unit vectors: along leg a on the map, to its right, and up."""
        a_rad, b_rad = np.radians(floats(self.a_tilt_deg)), np.radians(floats(self.b_tilt_deg))
        turn_rad, b_level = self._turn_rad, np.cos(b_rad)
        return (
            (np.cos(a_rad) + b_level * np.cos(turn_rad)) / 2,
            b_level * np.sin(turn_rad) / 2,
            (np.sin(a_rad) + np.sin(b_rad)) / 2,
        )

    @property
    def _face_from_a_rad(self) -> Floats:
        ahead, right, _ = self._bisector
        return np.arctan2(right, ahead)
