"""The feed: a Huygens source whose gain is 2(n + 1) cosⁿψ, and nothing beyond 90°."""

import math
from dataclasses import dataclass

import numpy as np

from linkplan.arrays import Floats
from linkplan.propagation.decibels import power_db

#: Close to the best for every kind of plate.
USUAL_TAPER_DB = -11.0


@dataclass(frozen=True)
class Feed:
    exponent: float

    @classmethod
    def falling(cls, *, by_db: float, at_deg: float) -> "Feed":
        """Return the feed that is this far down at an angle, or else the broadest there is."""
        return cls(max(by_db / -_cosine_db(at_deg), 0.0))

    @classmethod
    def for_plate(cls, *, taper_db: float, rim_deg: float) -> "Feed":
        """Return the feed that gives a flat plate this edge taper, or else the broadest."""
        return cls.falling(by_db=plate_spreading_db(rim_deg) - taper_db, at_deg=rim_deg)

    @property
    def gain_dbi(self) -> float:
        return float(power_db(2 * (self.exponent + 1)))

    @property
    def beamwidth_deg(self) -> float:
        """The full width at half power."""
        return 2 * math.degrees(math.acos(0.5 ** (1 / self.exponent))) if self.exponent else 180.0

    def level_db(self, angle_deg: float) -> float:
        """Return the pattern, relative to its axis."""
        return self.exponent * _cosine_db(angle_deg)

    def field(self, cosine: Floats) -> Floats:
        """Return the root of the gain."""
        ahead = np.maximum(cosine, 0) ** (self.exponent / 2) * (cosine > 0)
        return math.sqrt(2 * (self.exponent + 1)) * ahead

    def share_within(self, angle_deg: float) -> float:
        """Return the share of the power in a cone around the axis: Baggen's eq. (3.9)."""
        return 1 - math.pow(math.cos(math.radians(angle_deg)), self.exponent + 1)


def plate_spreading_db(rim_deg: float) -> float:
    """Return how much fainter a flat plate's rim is than its center, for being farther off."""
    return 2 * _cosine_db(rim_deg)


def huygens_polarization(ray: Floats, *, axis: Floats, along: Floats) -> Floats:
    """Return the field's direction on each ray, of a source polarized ``along`` a direction.

    Vectors are columns of three. This is also the co-polar direction by Ludwig's third definition.
    """
    turned: Floats = along[:, None] - (along @ ray) * (ray + axis[:, None]) / (1 + axis @ ray)
    return turned


def _cosine_db(angle_deg: float) -> float:
    return float(power_db(math.cos(math.radians(angle_deg))))
