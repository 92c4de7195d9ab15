"""A row of knife edges between two antennas, and the classic approximations of its loss.

Each approximation is built from the exact loss of one edge, with no empirical correction. None is
reliable on every path: ``rigorous`` computes the loss that they estimate. All are scalar and
paraxial, and leave out ground reflection.

The "string" is the stretched string of ITU-R P.526: the upper convex hull of the two antennas and
the tops of the edges.

The constructions are the textbook forms. They have been checked against a separate computation, but
not against the original papers.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from linkplan.core.arrays import Floats, Indices, floats
from linkplan.core.errors import InputError
from linkplan.geo.arcs import Arcs
from linkplan.propagation.diffraction.delta_bullington import bullington_nu
from linkplan.propagation.diffraction.knife_edge import CLEAR_NU, counted_loss_db
from linkplan.propagation.free_space import fresnel_radius_m, nu_of, wavelength_m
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
        """Take edges on a ray's datum, in any order. Of two in one place the higher is kept."""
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
        """The indices of the points that the stretched string touches, both ends included."""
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


def main_edge_loss_db(edges: Edges) -> float:
    """Return the loss of the edge with the greatest ν, as if it stood alone."""
    return float(counted_loss_db(edges.nu(slice(1, -1)).max(initial=CLEAR_NU)))


def deygout_loss_db(edges: Edges) -> float:
    """Return the loss of the main edge, plus that of the path on each side of it, and so on.

    Too high where edges are close together or have a similar ν.
    """
    return _sum_of_main_edges_db(edges, Edges.nu)


def deygout_3_loss_db(edges: Edges) -> float:
    """Return Deygout's sum for the main edge and one more on each side."""
    return _sum_of_main_edges_db(edges, Edges.nu, levels=2)


def epstein_peterson_loss_db(edges: Edges) -> float:
    """Return the sum over the edges on the string, each taken between its neighbors there.

    Too low where edges are close together and deep in shadow.
    """
    taut = edges.only(edges.string)
    return float(counted_loss_db(taut.local_nu).sum()) if taut.count else main_edge_loss_db(edges)


def giovaneli_loss_db(edges: Edges) -> float:
    """Return Deygout's sum over the edges on the string, with raised terminals.

    Each terminal is raised to the line from the main edge over its neighbor, which is the ray that
    really reaches the edge.
    """
    taut = edges.only(edges.string)
    return _sum_of_main_edges_db(taut, _raised_nu) if taut.count else main_edge_loss_db(edges)


def bullington_loss_db(edges: Edges) -> float:
    """Return the loss of one edge placed where the two horizon rays cross.

    Too low wherever more than one edge matters.
    """
    if not edges.count:
        return 0.0
    level = Ray(
        length_m=edges.length_m,
        a_height_m=0,
        b_height_m=0,
        frequency_ghz=edges.frequency_ghz,
        k_factor=math.inf,
    )
    tops = Arcs.of_points(edges.distance_m[1:-1], edges.above_m[1:-1])
    return counted_loss_db(bullington_nu(level, tops)).item()


#: The approximations that take any number of edges.
APPROXIMATIONS = {
    "deygout": deygout_loss_db,
    "deygout_3": deygout_3_loss_db,
    "epstein_peterson": epstein_peterson_loss_db,
    "giovaneli": giovaneli_loss_db,
    "bullington": bullington_loss_db,
}


def three_edge_loss_db(edges: Edges) -> float:
    """Return the three-edge product: Giovaneli's construction about the middle one of three.

    Valid where ``is_convex_hill``; elsewhere it can be 30 dB too high.

    References
    ----------
    H. D. Hristov, Fresnel Zones in Wireless Links, Zone Plate Lenses and Antennas,
    eqs. (3.86) to (3.91).
    """
    if edges.count != 3:
        raise InputError("edges", "give exactly three edges for the three-edge product")
    nu = (
        edges.nu(1, between=(0, 2)),
        _raised_nu(edges, 2, between=(0, 4)),
        edges.nu(3, between=(2, 4)),
    )
    return float(counted_loss_db(np.array(nu)).sum())


def is_convex_hill(edges: Edges) -> bool:
    """Tell whether there are three edges and the string touches them all."""
    return edges.count == 3 and edges.string.size == 5


def _sum_of_main_edges_db(
    edges: Edges, nu_of_main: Callable[..., ArrayLike], levels: float = math.inf
) -> float:
    counted, spans = [], [(0, edges.count + 1, 1)]
    while spans:
        start, end, level = spans.pop()
        if end - start < 2 or level > levels:
            continue
        nu = edges.nu(slice(start + 1, end), between=(start, end))
        if nu.max() > CLEAR_NU:
            main = start + 1 + int(nu.argmax())
            counted.append(nu_of_main(edges, main, between=(start, end)))
            spans += [(start, main, level + 1), (main, end, level + 1)]
    return float(counted_loss_db(np.array(counted)).sum())


def _raised_nu(edges: Edges, main: int, *, between: tuple[int, int]) -> float:
    """Return ν of an edge after raising each terminal to the line over the edge's neighbor."""
    x, y = edges.distance_m, edges.above_m.copy()
    for terminal, neighbor in zip(between, (main - 1, main + 1), strict=True):
        slope = (y[neighbor] - y[main]) / (x[neighbor] - x[main])
        y[terminal] = max(y[terminal], y[main] + slope * (x[terminal] - x[main]))
    return float(replace(edges, above_m=y).nu(main, between=between))
