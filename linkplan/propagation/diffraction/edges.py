"""A row of knife edges between two antennas, and the string stretched over them."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from linkplan.arrays import Floats, Indices, floats
from linkplan.errors import InputError
from linkplan.propagation.free_space import wavelength_m
from linkplan.propagation.fresnel import fresnel_radius_m, nu_of
from linkplan.propagation.hull import highest_in_order, upper_hull
from linkplan.propagation.ray import Ray

Index = int | slice | Indices
_ALL = slice(None)


@dataclass(frozen=True, eq=False)
class Edges:
    """Points in the plane of a path: antenna ``a``, the tops of the edges in order, antenna ``b``.

    Heights count from the direct ray and include the earth's bulge, so all rays are straight.
    """

    distance_m: Floats
    above_m: Floats
    frequency_ghz: float

    @classmethod
    def on(cls, ray: Ray, *, distance_m: ArrayLike, height_m: ArrayLike) -> "Edges":
        """Stand edges on a ray's datum, in any order. Of two in one place the higher counts."""
        x, h = np.ravel(floats(distance_m)), np.ravel(floats(height_m))
        if not np.all((x > 0) & (x < ray.length_m) & np.isfinite(h)):
            raise InputError("edges", "give every edge a height and a place between the two ends")
        x, h = highest_in_order(x, h)
        return cls.between_ends(x, -ray.clearance_m(x, h), ray.length_m, ray.frequency_ghz)

    @classmethod
    def between_ends(
        cls, distance_m: Floats, above_m: Floats, length_m: float, frequency_ghz: float
    ) -> "Edges":
        """Add the antennas to edges that are in order and measured from the direct ray."""
        x, y = np.concatenate([[0], distance_m, [length_m]]), np.concatenate([[0], above_m, [0]])
        return cls(x, y, frequency_ghz)

    @property
    def count(self) -> int:
        """The number of edges. They are points 1 to ``count``."""
        return self.distance_m.size - 2

    @property
    def length_m(self) -> float:
        return float(self.distance_m[-1])

    @property
    def wavelength_m(self) -> float:
        return wavelength_m(self.frequency_ghz)

    @cached_property
    def string(self) -> Indices:
        """The points that a string touches when pulled taut over the edges, with both ends."""
        return upper_hull(self.distance_m, self.above_m)

    @cached_property
    def depth_m(self) -> Floats:
        """How far each point lies under the string."""
        return np.maximum(self.string_m(self.distance_m) - self.above_m, 0.0)

    @cached_property
    def bend_rad(self) -> Floats:
        """The angle through which the string turns down at each point."""
        slopes = np.diff(self.above_m[self.string]) / np.diff(self.distance_m[self.string])
        bend_rad = np.zeros_like(self.distance_m)
        bend_rad[self.string[1:-1]] = np.maximum(-np.diff(slopes), 0.0)
        return bend_rad

    @property
    def sharpest_bend_deg(self) -> float:
        return math.degrees(self.bend_rad.max())

    @cached_property
    def neighbors(self) -> tuple[Indices, Indices]:
        """For each edge, the nearest points of the string before it and after it."""
        edge = np.arange(1, self.count + 1)
        return (
            self.string[np.searchsorted(self.string, edge, side="left") - 1],
            self.string[np.searchsorted(self.string, edge, side="right")],
        )

    @cached_property
    def local_nu(self) -> Floats:
        """For each edge, ν between its ``neighbors``; negative if it is under the string."""
        return self.nu(slice(1, -1), between=self.neighbors)

    def height_m(self, ray: Ray, point: Index = _ALL) -> Floats:
        """Return the heights on a ray's datum, without the earth's bulge."""
        return floats(self.above_m[point] + ray.clearance_m(self.distance_m[point], 0.0))

    def string_m(self, distance_m: ArrayLike) -> Floats:
        """Return the height of the string over the direct ray."""
        return floats(
            np.interp(floats(distance_m), self.distance_m[self.string], self.above_m[self.string])
        )

    def nu(self, edge: Index, *, between: tuple[Index, Index] = (0, -1)) -> Floats:
        """Return ν of edges on the way from one point to another; by default, the antennas."""
        return self.nu_at(self.distance_m[edge], self.above_m[edge], between=between)

    def nu_at(
        self, distance_m: ArrayLike, above_m: ArrayLike, *, between: tuple[Index, Index]
    ) -> Floats:
        """Return ν that any other edge would have on the way from one point to another."""
        x, y = self.distance_m, self.above_m
        start, end = between
        d1, d2 = floats(distance_m) - x[start], x[end] - floats(distance_m)
        rise_m = floats(above_m) - (y[start] * d2 + y[end] * d1) / (d1 + d2)
        radius_m = fresnel_radius_m(d1_m=d1, d2_m=d2, frequency_ghz=self.frequency_ghz)
        return nu_of(rise_m, radius_m=radius_m)

    def only(self, points: Indices) -> "Edges":
        """Return some of the points, which must include both ends."""
        return replace(self, distance_m=self.distance_m[points], above_m=self.above_m[points])
