"""A plate with its feed, and what every way of computing its far field gives."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from linkplan.apertures.patterns import dish_gain_dbi, level_db
from linkplan.apertures.zone_plate.cells import Cells
from linkplan.apertures.zone_plate.zones import ZoneMap
from linkplan.core.arrays import Complexes, Floats, Indices
from linkplan.propagation.decibels import power_db, power_ratio
from linkplan.propagation.free_space import wavelength_m
from linkplan.propagation.quadrature import gauss_points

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


_MOST_POINTS_IN_A_ZONE = 20_000


def zone_map(
    cells: Cells, *, focal_length_m: float, frequency_ghz: float, zones: float, offset_deg: float
) -> ZoneMap:
    """Lay out zones for a design frequency. A plate acts as a thin screen through its middle."""
    return ZoneMap(
        distance_m=focal_length_m + cells.thickness_m / 2,
        step_m=wavelength_m(frequency_ghz) / cells.levels,
        zones=zones,
        offset_deg=offset_deg,
    )


@dataclass(frozen=True, kw_only=True)
class Plate:
    """The hardware, which stays as it is at whatever frequency it is used."""

    design_frequency_ghz: float
    zones: ZoneMap
    cells: Cells
    feed: Feed
    #: How far the feed is swung around the plate's center, away from the focus.
    scan_deg: float = 0.0
    #: Whether to follow refracted rays through the rings, rather than take a thin screen.
    thick_rays: bool = False

    @property
    def focal_length_m(self) -> float:
        """From the feed to the near face."""
        return self.zones.distance_m - self.cells.thickness_m / 2

    @property
    def feed_deg(self) -> float:
        """The angle between the feed's axis and the plate's normal."""
        return self.zones.offset_deg + self.scan_deg

    @property
    def is_round(self) -> bool:
        """Whether plate and feed share one axis."""
        return self.zones.offset_deg == self.scan_deg == 0

    @property
    def edge_taper_db(self) -> float:
        """The level at the rim over that at the center, by the feed's pattern and by spreading."""
        return self.feed.level_db(self.zones.rim_deg) + plate_spreading_db(self.zones.rim_deg)

    @property
    def spilled_dbi(self) -> float:
        """The feed's own gain toward the rim, past which it shines straight on."""
        return self.feed.gain_dbi + self.feed.level_db(self.zones.rim_deg)


class Polarized(NamedTuple):
    """Far fields whose squares are gains."""

    co: Complexes
    cross: Complexes


class FarField(ABC):
    """What an aperture radiates at one frequency. Nothing passes outside its rim, or backward."""

    frequency_ghz: float
    #: As seen from the target.
    diameter_m: float
    #: The angle between the beam and the aperture's normal.
    beam_deg: float = 0.0
    #: What each sample adds to the co-polar field on the beam's axis.
    parts: Complexes
    #: The share of the feed's power that falls inside the rim.
    spillover: float
    #: How far from the beam a cut may go.
    reach_deg: float = 90.0

    @abstractmethod
    def cut(self, angle_deg: Floats, plane_deg: float) -> Polarized:
        """Return the fields at angles from the beam, in a plane such as E (0°) or H (90°)."""

    @property
    def gain_dbi(self) -> float:
        return float(level_db(self.parts.sum()))

    @property
    def efficiency(self) -> float:
        """The gain over that of the whole disc, evenly lit."""
        disc_dbi = dish_gain_dbi(
            diameter_m=self.diameter_m, frequency_ghz=self.frequency_ghz, efficiency=1
        )
        return power_ratio(self.gain_dbi - disc_dbi)

    @property
    def phase_efficiency(self) -> float:
        """The gain over what it would be if every part arrived in step."""
        return power_ratio(self.gain_dbi - float(level_db(np.abs(self.parts).sum())))

    @property
    def illumination(self) -> float:
        """The rest of the efficiency: the taper, opaque zones, and what the cells hold back."""
        return self.efficiency / (self.spillover * self.phase_efficiency)


def zone_samples(edges_m: Floats, *, phase_rad: Floats) -> tuple[Floats, Floats, Indices]:
    """Return points, their weights and their zones, given the phase that each zone spans."""
    each = [
        gauss_points(start, stop, phase_rad=rad, most=_MOST_POINTS_IN_A_ZONE, field="diameter_mm")
        for start, stop, rad in zip(edges_m[:-1], edges_m[1:], phase_rad, strict=True)
    ]
    points, weights = zip(*each, strict=True)
    zone = np.repeat(np.arange(len(each)), [part.size for part in points])
    return np.concatenate(points), np.concatenate(weights), zone
