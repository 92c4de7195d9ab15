"""A zone plate: the layout of its zones, its feed, and the interface of its far field.

A zone's edge joins the points through which the path from the feed to a distant target is longer
than the straight one by a whole number of steps. The edges are circles. For an offset beam they are
ellipses, which look like circles from the target.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from linkplan.apertures.patterns import dish_gain_dbi, level_db
from linkplan.apertures.zone_plate.cells import Cells
from linkplan.core.arrays import Complexes, Floats, Indices, floats
from linkplan.core.errors import InputError
from linkplan.propagation.decibels import power_db, power_ratio
from linkplan.propagation.free_space import wavelength_m
from linkplan.propagation.quadrature import gauss_points

MOST_ZONES = 1000

#: A rim that reaches less than this far into a zone is taken to end before it.
_ZONE_TOLERANCE = 1e-6

#: Close to the best for every kind of plate.
USUAL_TAPER_DB = -11.0

_MOST_POINTS_IN_A_ZONE = 20_000


def require_zones(zones: float, most: int = MOST_ZONES) -> None:
    """Refuse a plate with too many zones to compute, or with too few to focus."""
    if zones > most + _ZONE_TOLERANCE:
        raise InputError(
            "diameter_mm",
            f"gives {math.ceil(zones - _ZONE_TOLERANCE):,} zones, over the limit of {most:,}; use "
            "a smaller plate, a longer focal length or fewer levels",
        )
    if zones < 1 - _ZONE_TOLERANCE:
        raise InputError(
            "diameter_mm",
            f"holds only {zones:.2g} of the first zone, so nothing is focused; use a larger "
            "plate or a shorter focal length, both in millimeters",
        )


def zone_edges(zones: float) -> Floats:
    """Return 0, 1, 2 and so on, and last the rim, which may cut a zone."""
    require_zones(zones)
    return np.append(np.arange(math.ceil(zones - _ZONE_TOLERANCE), dtype=float), zones)


def whole_zones(zones: float) -> int:
    """Return how many zones the rim leaves uncut."""
    return math.floor(zones + _ZONE_TOLERANCE)


def distance_to_fill_m(*, radius_m: float, excess_m: float) -> float:
    """Return the feed's distance at which the path by way of this radius has this excess."""
    return (radius_m**2 - excess_m**2) / (2 * excess_m)


@dataclass(frozen=True, kw_only=True)
class ZoneMap:
    """Hristov's eqs. (5.68) to (5.70), of which the circles are a special case."""

    #: From the feed to the middle of the plate.
    distance_m: float
    #: The excess path that one zone spans: the design wavelength over the number of levels.
    step_m: float
    #: The number of zones out to the rim, in general with a fraction.
    zones: float
    #: The angle between the beam and the plate's normal.
    offset_deg: float = 0.0

    def out_to(self, radius_m: float) -> "ZoneMap":
        """Return the same zones, cut off at a radius as seen from the target."""
        return replace(self, zones=float(self.steps_at(floats(radius_m))))

    @property
    def foreshortening(self) -> float:
        """The minor axis of each ellipse over its major axis."""
        return math.cos(math.radians(self.offset_deg))

    @cached_property
    def edges(self) -> Floats:
        """The zones' edges, counted in steps."""
        return zone_edges(self.zones)

    @property
    def diameter_m(self) -> float:
        """The rim's diameter as seen from the target."""
        return 2 * float(self.radius_m(self.zones))

    @property
    def narrowest_m(self) -> float:
        """The least width of a zone that the rim does not cut."""
        return float(np.diff(self.radius_m(whole_zones(self.zones) - np.array([1, 0])))[0])

    @property
    def rim_deg(self) -> float:
        """The rim's angle from the center, as the feed sees it across the minor axis."""
        return math.degrees(math.atan2(self.diameter_m / 2, self.distance_m))

    def radius_m(self, steps: ArrayLike) -> Floats:
        """Return the radius of an edge, or its minor semi-axis."""
        excess_m = floats(steps) * self.step_m
        return np.sqrt(2 * self.distance_m * excess_m + (excess_m / self.foreshortening) ** 2)

    def steps_at(self, radius_m: Floats) -> Floats:
        """Return the inverse of ``radius_m``."""
        slant_m = np.hypot(self.distance_m, radius_m / self.foreshortening)
        return radius_m**2 / (self.distance_m + slant_m) / self.step_m

    def shift_m(self, steps: ArrayLike) -> Floats:
        """Return how far the center of an edge lies from that of the plate, toward the beam."""
        slope = math.tan(math.radians(self.offset_deg))
        return floats(steps) * self.step_m * slope / self.foreshortening

    def shift_rate(self, radius_m: Floats) -> Floats:
        """Return how fast the shift grows with the radius."""
        slant_m = np.hypot(self.distance_m, radius_m / self.foreshortening)
        return self.shift_m(radius_m / slant_m / self.step_m)


@dataclass(frozen=True)
class Feed:
    """A Huygens source whose gain is 2(n + 1) cosⁿψ, and zero beyond 90°; n is ``exponent``."""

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
    """Return the level at a flat plate's rim over that at its center, due to distance alone."""
    return 2 * _cosine_db(rim_deg)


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
    """A plate and its feed. Their dimensions are fixed, at whatever frequency they are used."""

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
        """The feed's own gain toward the rim, which is the level of the spillover."""
        return self.feed.gain_dbi + self.feed.level_db(self.zones.rim_deg)


class Polarized(NamedTuple):
    """The co-polar and cross-polar far fields, scaled so that their squares are gains."""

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
        """The gain over what it would be if every part arrived in phase."""
        return power_ratio(self.gain_dbi - float(level_db(np.abs(self.parts).sum())))

    @property
    def illumination(self) -> float:
        """The rest of the efficiency: the taper, opaque zones, and the losses in the cells."""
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


def _cosine_db(angle_deg: float) -> float:
    return float(power_db(math.cos(math.radians(angle_deg))))
