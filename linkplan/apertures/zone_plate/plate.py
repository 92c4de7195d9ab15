"""A plate with its feed, and what every way of computing its far field gives."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from linkplan.apertures.cut import level_db
from linkplan.apertures.dish import dish_gain_dbi
from linkplan.apertures.quadrature import gauss_points
from linkplan.apertures.zone_plate.cells import Cells
from linkplan.apertures.zone_plate.feed import Feed, plate_spreading_db
from linkplan.apertures.zone_plate.zones import ZoneMap
from linkplan.arrays import Complexes, Floats, Indices
from linkplan.propagation.decibels import power_ratio
from linkplan.propagation.free_space import wavelength_m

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
