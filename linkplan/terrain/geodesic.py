"""The shortest way between two sites on the WGS84 ellipsoid."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from pyproj import Geod

from linkplan.arrays import Floats, floats

WGS84 = Geod(ellps="WGS84")

#: A degree of latitude, near enough for sizing cells and margins.
DEGREE_M = 111_195.0

# Straight lines in degrees between waypoints this far apart stay within a millimetre of the
# geodesic up to 45 degrees of latitude. Nearer the poles the waypoints close up to match.
_STEP_M = 200.0
_SHORTEST_STEP_M = 5.0


class Position(NamedTuple):
    lat: float
    lon: float

    def __str__(self) -> str:
        return f"lat {self.lat:.5f}, lon {self.lon:.5f}"


def wrapped_deg(lon: ArrayLike) -> Floats:
    """Return longitudes, or differences of them, between -180 and 180 degrees."""
    lon = floats(lon)
    return lon - 360 * np.round(lon / 360)


def between(lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
    """Return each end's azimuth and the length, for ends given as arrays of shape (2, n)."""
    *azimuths_deg, length_m = WGS84.inv(lon[:1], lat[:1], lon[1:], lat[1:])
    return np.reshape(azimuths_deg, lon.shape) % 360, np.reshape(length_m, -1)


class Geodesic:
    """A path from ``a`` to ``b``, with coordinates along it and across it, positive to the right.

    Its longitudes run on past 180 degrees without a jump.
    """

    def __init__(self, a: Position, b: Position) -> None:
        self.a, self.b = a, b
        forward_deg, back_deg, length_m = WGS84.inv(a.lon, a.lat, b.lon, b.lat)
        self.length_m: float = length_m
        self.a_azimuth_deg: float = forward_deg % 360
        self.b_azimuth_deg: float = back_deg % 360

    @cached_property
    def waypoints_m(self) -> Floats:
        """Distances between which the path is straight on any map."""
        farthest_deg = max(abs(self.a.lat), abs(self.b.lat)) + self.length_m / 2 / DEGREE_M
        bending = math.tan(math.radians(min(max(farthest_deg, 45), 90)))
        step_m = max(_STEP_M / math.sqrt(bending), _SHORTEST_STEP_M)
        # They crowd toward the ends, where an error moves the far antenna by many times itself.
        angle = np.linspace(0, np.pi, max(math.ceil(np.pi / 2 * self.length_m / step_m), 16) + 1)
        return self.length_m / 2 * (1 - np.cos(angle))

    def at(self, along_m: ArrayLike, across_m: ArrayLike | None = None) -> tuple[Floats, Floats]:
        """Return the longitudes and latitudes of points on the path or beside it."""
        lon, lat, _ = self._waypoints
        x = floats(along_m)
        lon, lat = np.interp(x, self.waypoints_m, lon), np.interp(x, self.waypoints_m, lat)
        if across_m is None:
            return lon, lat
        east, north = (np.interp(x, self.waypoints_m, part) for part in self._rightward_deg_m)
        return lon + east * floats(across_m), lat + north * floats(across_m)

    def position(self, along_m: float, across_m: float | None = None) -> Position:
        """Return one point, with its longitude as users write it."""
        lon, lat = self.at(along_m, across_m)
        return Position(float(lat), float(wrapped_deg(lon)))

    def locate(self, lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
        """Return how far along and across the path points lie."""
        start = np.ones_like(lon)
        azimuth_deg, _, distance_m = WGS84.inv(self.a.lon * start, self.a.lat * start, lon, lat)
        turn, arc = np.radians(floats(azimuth_deg) - self.a_azimuth_deg), distance_m / WGS84.a
        along = np.arctan2(np.sin(arc) * np.cos(turn), np.cos(arc))
        return WGS84.a * along, WGS84.a * np.arcsin(np.sin(arc) * np.sin(turn))

    @cached_property
    def _waypoints(self) -> tuple[Floats, Floats, Floats]:
        one = np.ones_like(self.waypoints_m)
        lon, lat, back_deg = WGS84.fwd(
            self.a.lon * one, self.a.lat * one, self.a_azimuth_deg * one, self.waypoints_m
        )
        return np.unwrap(lon, period=360), lat, back_deg

    @cached_property
    def _rightward_deg_m(self) -> tuple[Floats, Floats]:
        lon, lat, back_deg = self._waypoints
        right_lon, right_lat, _ = WGS84.fwd(lon, lat, back_deg - 90, np.ones_like(lon))
        return wrapped_deg(right_lon - lon), right_lat - lat
