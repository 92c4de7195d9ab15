"""The dish to compare a plate with: a perfect paraboloid with the same kind of feed.

This is Baggen's chapter 6. Like the plate it has no blockage and no errors of shape, so it is
better than a real dish, and than the dish of a link.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from linkplan.apertures.zone_plate.bessel import RoundField
from linkplan.apertures.zone_plate.plate import Feed, Plate, zone_samples
from linkplan.propagation.decibels import power_db
from linkplan.propagation.free_space import wavelength_m


@dataclass(frozen=True, kw_only=True)
class Paraboloid:
    """A dish whose rim lies in front of its feed: the focal length is over a quarter diameter."""

    diameter_m: float
    focal_length_m: float
    feed: Feed

    @classmethod
    def beside(cls, plate: Plate) -> "Paraboloid":
        """Return the dish of a plate's diameter, focal length and taper, but not a deep one."""
        diameter_m = plate.zones.diameter_m
        focal_length_m = max(plate.focal_length_m, diameter_m / 2)
        dish = cls(diameter_m=diameter_m, focal_length_m=focal_length_m, feed=plate.feed)
        return dish.tapered(plate.edge_taper_db)

    @property
    def rim_deg(self) -> float:
        return 2 * math.degrees(math.atan(self.diameter_m / (4 * self.focal_length_m)))

    def tapered(self, taper_db: float) -> "Paraboloid":
        """Return the dish with the feed that gives this edge taper, or else the broadest."""
        feed = Feed.falling(by_db=self._spreading_db - taper_db, at_deg=self.rim_deg)
        return replace(self, feed=feed)

    def far_field(self, frequency_ghz: float) -> RoundField:
        k, edges_m = 2 * np.pi / wavelength_m(frequency_ghz), np.linspace(0, self.diameter_m / 2, 3)
        radius_m, weight_m, _ = zone_samples(edges_m, phase_rad=k * np.diff(edges_m))
        half_angle = np.arctan(radius_m / (2 * self.focal_length_m))
        lit = self.feed.field(np.cos(2 * half_angle)) * np.cos(half_angle) ** 2
        parts = (k * lit * radius_m * weight_m / self.focal_length_m).astype(complex)
        return RoundField(
            frequency_ghz=frequency_ghz,
            diameter_m=self.diameter_m,
            spillover=self.feed.share_within(self.rim_deg),
            radius_m=radius_m,
            parts=parts,
            imbalance=0 * parts,
        )

    @property
    def _spreading_db(self) -> float:
        return float(power_db(math.cos(math.radians(self.rim_deg) / 2) ** 4))
