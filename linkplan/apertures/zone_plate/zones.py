"""Where the zones of a flat plate lie.

A zone's edge joins the points through which the path from the feed to a distant target is longer
than the straight one by a whole number of steps. The edges are circles. If the beam leaves at a
slant they are ellipses, which look like circles from the target.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from linkplan.core.arrays import Floats, floats
from linkplan.core.errors import InputError

MOST_ZONES = 1000

#: A rim that reaches less than this far into a zone is taken to end before it.
_SLIVER = 1e-6


def require_zones(zones: float, most: int = MOST_ZONES) -> None:
    """Refuse a plate with too many zones to compute, or with too few to focus."""
    if zones > most + _SLIVER:
        raise InputError(
            "diameter_mm",
            f"gives {math.ceil(zones - _SLIVER):,} zones, over the limit of {most:,}; use a "
            "smaller plate, a longer focal length or fewer levels",
        )
    if zones < 1 - _SLIVER:
        raise InputError(
            "diameter_mm",
            f"holds only {zones:.2g} of the first zone, so nothing is focused; use a larger "
            "plate or a shorter focal length, both in millimeters",
        )


def zone_edges(zones: float) -> Floats:
    """Return 0, 1, 2 and so on, and last the rim, which may cut a zone."""
    require_zones(zones)
    return np.append(np.arange(math.ceil(zones - _SLIVER), dtype=float), zones)


def whole_zones(zones: float) -> int:
    """Return how many zones the rim leaves uncut."""
    return math.floor(zones + _SLIVER)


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
    #: How many there are out to the rim, in general with a fraction.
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
        """Of the rim as seen from the target."""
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
