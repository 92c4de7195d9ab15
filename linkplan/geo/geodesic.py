"""The shortest way between two sites on the WGS84 ellipsoid."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from pyproj import Geod

from linkplan.core.arrays import Floats, Indices, PerPath, floats, polynomial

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

# Many geodesics are each one polynomial through these shares of the way.
_POWERS = np.arange(6)
_NODES = (1 - np.cos(np.linspace(0, np.pi, _POWERS.size))) / 2
_THROUGH_NODES = np.linalg.inv(_NODES[:, None] ** _POWERS)
#: Such a polynomial holds if its last term is under this. The next is smaller by thousands.
MOST_LAST_TERM_M = 0.1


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
        count = int(_segment_count(self.length_m, self._step_m))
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
        lon, lat, back_deg = WGS84.fwd(
            self.a.lon, self.a.lat, self.a_azimuth_deg, min(max(along_m, 0), self.length_m)
        )
        if across_m:
            lon, lat, _ = WGS84.fwd(lon, lat, back_deg - 90, across_m)
        return Position(lat, lon)

    def locate(self, lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
        """Return how far along and across the path points lie."""
        start = np.ones_like(lon)
        azimuth_deg, _, distance_m = WGS84.inv(self.a.lon * start, self.a.lat * start, lon, lat)
        turn, arc = np.radians(floats(azimuth_deg) - self.a_azimuth_deg), distance_m / WGS84.a
        along = np.arctan2(np.sin(arc) * np.cos(turn), np.cos(arc))
        return WGS84.a * along, WGS84.a * np.arcsin(np.sin(arc) * np.sin(turn))

    @cached_property
    def _step_m(self) -> float:
        return float(_longest_step_m(max(abs(self.a.lat), abs(self.b.lat)), self.length_m))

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


class Geodesics:
    """Many paths. The arguments of shape (2, n) hold the ends ``a`` and then the ends ``b``."""

    def __init__(self, lon: Floats, lat: Floats, a_azimuth_deg: Floats, length_m: Floats) -> None:
        self.lon, self.lat, self.length_m = lon, lat, length_m
        inner_m = _NODES[1:-1, None] * length_m
        a_lon, a_lat, a_deg = (at_a + 0 * inner_m for at_a in (lon[0], lat[0], a_azimuth_deg))
        inner = WGS84.fwd(a_lon, a_lat, a_deg, inner_m)
        #: Shape (2, nodes, n): the longitudes and latitudes that ``fit`` takes, on any map.
        self.nodes = np.concatenate([[lon[:1], lat[:1]], inner[:2], [lon[1:], lat[1:]]], axis=1)
        self.nodes[0] -= 360 * np.rint((self.nodes[0] - lon[0]) / 360)
        self._terms = self.fit(self.nodes)
        #: Which are too long, or too near a pole, for one polynomial.
        self.is_bent = np.abs(self._terms[-1]).max(axis=0) * DEGREE_M > MOST_LAST_TERM_M
        #: How many straight segments join each one's ``Geodesic.waypoints_m``.
        self.segments = _segment_count(length_m, _longest_step_m(np.abs(lat).max(axis=0), length_m))

    @staticmethod
    def fit(nodes: Floats) -> Floats:
        """Return polynomials in the share of the way, by power, coordinate and path."""
        terms: Floats = np.einsum("pn,cnt->pct", _THROUGH_NODES, nodes - nodes[:, :1], order="C")
        terms[0] = nodes[:, 0]
        return terms

    def at(
        self, path: Indices, along_m: Floats, across_m: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """Return the longitudes and latitudes of points on some of the paths or beside them."""
        terms, length_m = self._terms.take(path, -1), self.length_m[path]
        lon, lat = (polynomial(terms[:, axis], along_m / length_m) for axis in (0, 1))
        if across_m is None:
            return lon, lat
        slopes = [power * term for power, term in enumerate(terms)][1:]
        east, north = polynomial(np.array(slopes), along_m / length_m) / length_m
        cosine = np.cos(np.radians(lat))
        narrowing = cosine * (1 - WGS84.es * (1 - cosine**2)) / (1 - WGS84.es)
        return lon + north / narrowing * across_m, lat - east * narrowing * across_m


def _longest_step_m(lat_deg: PerPath, length_m: PerPath) -> Floats:
    farthest_deg = np.minimum(np.maximum(lat_deg + length_m / 2 / DEGREE_M, 45), 90)
    return floats(np.maximum(_STEP_M / np.sqrt(np.tan(np.radians(farthest_deg))), _SHORTEST_STEP_M))


def _segment_count(length_m: PerPath, step_m: PerPath) -> Indices:
    return np.asarray(np.maximum(np.ceil(np.pi / 2 * length_m / step_m), 16), np.intp)
