"""The shortest way between two sites on the WGS84 ellipsoid."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from pyproj import Geod

from linkplan.core.arrays import Floats, floats, polynomial

WGS84 = Geod(ellps="WGS84")

#: A degree of latitude, accurate enough for the sizes of cells and margins.
DEGREE_M = 111_195.0

# Straight lines in degrees between waypoints this far apart stay within a millimeter of the
# geodesic up to 45 degrees of latitude. Nearer the poles the waypoints close up to match.
_STEP_M = 200.0
_SHORTEST_STEP_M = 5.0
# A cubic follows it over this many steps to within a micrometer.
_STEPS_A_PIECE = 25
_THIRDS = np.arange(4)[:, None]
_THROUGH_THIRDS = np.linalg.inv((_THIRDS / 3) ** np.arange(4))


class Position(NamedTuple):
    lat: float
    lon: float

    def __str__(self) -> str:
        return f"lat {self.lat:.5f}, lon {self.lon:.5f}"


def wrapped_deg(lon: ArrayLike) -> Floats:
    """Return longitudes, or differences of them, between -180 and 180 degrees."""
    lon = floats(lon)
    return floats(lon - 360 * np.rint(lon / 360))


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
        # They are closer near the ends, where a small error moves the far antenna by much more.
        count = max(math.ceil(np.pi / 2 * self.length_m / self._step_m), 16)
        return floats(self.length_m / 2 * (1 - np.cos(np.arange(count + 1) * (np.pi / count))))

    def at(self, along_m: ArrayLike, across_m: ArrayLike | None = None) -> tuple[Floats, Floats]:
        """Return the longitudes and latitudes of points on the path or beside it."""
        cubics = self._cubics[:, : 2 if across_m is None else 4]
        count = cubics.shape[-1]
        place = np.minimum(np.maximum(floats(along_m) * (count / self.length_m), 0), count)
        piece = np.minimum(place.astype(np.intp), count - 1)
        lon, lat, *rightward = polynomial(cubics.take(piece, -1), place - piece)
        if across_m is None:
            return lon, lat
        return lon + rightward[0] * floats(across_m), lat + rightward[1] * floats(across_m)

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
    def _step_m(self) -> float:
        farthest_deg = max(abs(self.a.lat), abs(self.b.lat)) + self.length_m / 2 / DEGREE_M
        bending = math.tan(math.radians(min(max(farthest_deg, 45), 90)))
        return max(_STEP_M / math.sqrt(bending), _SHORTEST_STEP_M)

    @cached_property
    def _cubics(self) -> Floats:
        """The coefficients of the cubics, by power, quantity and piece.

        The quantities are longitude, latitude, and the change in each per meter to the right.
        """
        count = math.ceil(self.length_m / self._step_m / _STEPS_A_PIECE)
        x = np.arange(3 * count + 1) * (self.length_m / (3 * count))
        one = np.ones_like(x)
        lon, lat, back_deg = WGS84.fwd(
            self.a.lon * one, self.a.lat * one, self.a_azimuth_deg * one, x
        )
        right_lon, right_lat, _ = WGS84.fwd(lon, lat, back_deg - 90, one)
        east = wrapped_deg(right_lon - lon)
        lon[1:] -= 360 * np.round((lon[1:] - lon[:-1]) / 360).cumsum()
        nodes = np.array([lon, lat, east, right_lat - lat])[:, 3 * np.arange(count) + _THIRDS]
        cubics = (_THROUGH_THIRDS @ (nodes - nodes[:, :1])).swapaxes(0, 1)
        cubics[0] = nodes[:, 0]
        return floats(cubics)
