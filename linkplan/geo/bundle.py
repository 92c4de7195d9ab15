"""The profiles of many paths, in arrays that they share."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from linkplan.core.arrays import Floats, Indices, Mask, Runs, enumerate_repeats, floats, occurring
from linkplan.core.compiled import compiled, helper
from linkplan.geo.arcs import parabola
from linkplan.geo.profile import SAME_PLACE_M, Profile


@dataclass(frozen=True, eq=False)
class Bundle:
    """One ``Profile`` after another.

    The arc from a path's last edge to the next path's first is a joint. Its heights are zero, so no
    run of voids or hollows goes on from one path to the next.
    """

    #: The number of each path's first edge and arc, and lastly the count of all the edges.
    first: Indices
    edges_m: Floats
    heights_m: Floats

    @classmethod
    def of(cls, profile: Profile) -> "Bundle":
        return cls(np.array([0, profile.edges_m.size]), profile.edges_m, profile.heights_m)

    @classmethod
    def through(
        cls, length_m: Floats, path: Indices, distance_m: Floats, height_m: Floats
    ) -> "Bundle":
        """Join points by straight lines. A path's ends are at zero unless they are given."""
        each = np.arange(length_m.size)
        path = np.concatenate([each, each, path])
        x = np.concatenate([0 * length_m, length_m, distance_m])
        order = np.lexsort((x, path))
        path, x, h = path[order], x[order], np.append(np.zeros(2 * each.size), height_m)[order]
        is_last = np.append(x[1:] != x[:-1], True)
        path, joined = path[is_last], Profile.through(x[is_last], h[is_last])
        heights_m = joined.heights_m * (path[1:] == path[:-1])
        return cls(path.searchsorted(np.arange(each.size + 1)), joined.edges_m, heights_m)

    @classmethod
    def level(cls, length_m: Floats, marks_m: Floats | None = None) -> "Bundle":
        """Return profiles that are zero all the way, with an edge at each row of ``marks_m``."""
        if marks_m is not None:
            path = np.tile(np.arange(length_m.size), len(marks_m))
            return cls.through(
                length_m, path, marks_m.clip(0, length_m).ravel(), np.zeros(path.size)
            )
        edges_m = np.outer(length_m, [0, 1]).ravel()
        return cls(np.arange(0, edges_m.size + 1, 2), edges_m, np.zeros((3, edges_m.size - 1)))

    @property
    def profile(self) -> Profile:
        """That of a bundle of one."""
        return Profile(self.edges_m, self.heights_m)

    @property
    def length_m(self) -> Floats:
        return self.edges_m[self.first[1:] - 1]

    @property
    def joints(self) -> Indices:
        return self.first[1:-1] - 1

    @cached_property
    def end_arcs(self) -> Indices:
        """Shape (2, n): each path's first arc and its last."""
        return np.array([self.first[:-1], self.first[1:] - 2])

    @cached_property
    def missing(self) -> Indices:
        """The arcs that have no height."""
        return np.flatnonzero(np.isnan(self.heights_m[1]))

    @cached_property
    def is_zero(self) -> bool:
        return not (self.heights_m[1, :16].any() or self.heights_m.any())

    def path_of(self, arcs: Indices) -> Indices:
        return self.first[1:].searchsorted(arcs, side="right")

    def having(self, arcs: Indices) -> Mask:
        """Tell which paths have any of some arcs."""
        return occurring(self.path_of(arcs), self.first.size - 1)

    def rims(self, runs: Runs) -> tuple[Indices, Mask]:
        """Return the arcs before some runs and after them, and whether their paths have those."""
        ends = np.array([runs.start, runs.stop - 1])
        has_rim = ends != self.end_arcs[:, self.path_of(runs.start)]
        return ends + has_rim * np.array([[-1], [1]]), has_rim

    def distances_m(self, arcs: Indices, shares: ArrayLike = (0, 0.5, 1)) -> Floats:
        """Return a row of distances for each share of the way along some arcs."""
        start_m = self.edges_m[arcs]
        return floats(start_m + np.multiply.outer(shares, self.edges_m[arcs + 1] - start_m))

    def arc_at(self, path: Indices, distance_m: Floats) -> Indices:
        """Return the arc that holds each point. It is quickest if they are in order."""
        if self.first.size == 2:  # so that a single analysis compiles nothing
            return self.profile.arc_at(distance_m)
        return _find_arcs(distance_m, path, self.first, self.edges_m)

    def at(self, path: Indices, distance_m: Floats) -> Floats:
        """Return the height at any points; at a wall, the height beyond it."""
        if self.is_zero:
            return np.zeros(path.size)
        start_m = self.edges_m[arcs := self.arc_at(path, distance_m)]
        share = (distance_m - start_m) / (self.edges_m[arcs + 1] - start_m)
        return parabola(self.heights_m.take(arcs, 1), share)

    def moments(self) -> Floats:
        """Return each path's ``Profile.moments``."""
        return _moments(self.edges_m, self.first, self.heights_m)

    def with_heights(self, heights_m: Floats) -> "Bundle":
        return Bundle(self.first, self.edges_m, heights_m)

    def only(self, arcs: Indices, heights_m: Floats) -> "Bundle":
        """Return some heights on some of the arcs, and zero elsewhere."""
        if not arcs.size:
            return Bundle.level(self.length_m)
        is_edge = np.zeros(self.edges_m.size, bool)
        for edges in (arcs, arcs + 1, self.first[:-1], self.first[1:] - 1):
            is_edge[edges] = True
        kept = np.flatnonzero(is_edge)
        found_m = np.zeros((3, kept.size - 1))
        found_m[:, kept.searchsorted(arcs)] = heights_m
        return Bundle(kept.searchsorted(self.first), self.edges_m[kept], found_m)

    def near_ends(self, reach_m: float) -> "Bundle":
        """Return the arcs that come within some distance of a site, and zero elsewhere."""
        each, (first, last) = np.arange(self.first.size - 1), self.end_arcs
        inner = self.arc_at(each, np.full(each.size, reach_m))
        outer = np.maximum(self.arc_at(each, self.length_m - reach_m), inner + 1)
        start, stop = np.ravel([first, outer], "F"), np.ravel([inner, last], "F") + 1
        run, number = enumerate_repeats(stop - start)
        return self.only(arcs := start[run] + number, self.heights_m.take(arcs, 1))

    def over(self, arcs: Indices) -> "Bundle":
        """Return steps of one over some arcs, and of zero elsewhere."""
        if not arcs.size:
            return Bundle.level(self.length_m)
        is_chosen = np.zeros(self.edges_m.size - 1, bool)
        is_chosen[arcs] = True
        return self.steps(is_chosen)

    def steps(self, of_arcs: Floats | Indices | Mask) -> "Bundle":
        """Return a value for each arc as level steps, with equal neighbors joined."""
        is_kept = np.empty(self.edges_m.size, bool)
        is_kept[1:-1] = of_arcs[1:] != of_arcs[:-1]
        is_kept[self.first[:-1]] = is_kept[self.first[1:] - 1] = True
        kept = np.flatnonzero(is_kept)
        heights_m = np.array([of_arcs[kept[:-1]]] * 3, float)
        steps = Bundle(kept.searchsorted(self.first), self.edges_m[kept], heights_m)
        heights_m[:, steps.joints] = 0
        return steps

    def of_paths(self, chosen: Indices) -> "Bundle":
        """Return some of the paths, which are numbered anew."""
        counts = np.diff(self.first)[chosen]
        first = np.append(0, counts.cumsum())
        edges = np.arange(first[-1]) + (self.first[chosen] - first[:-1]).repeat(counts)
        heights_m = self.heights_m.take(edges[:-1], 1, mode="clip")
        heights_m[:, first[1:-1] - 1] = 0
        return Bundle(first, self.edges_m[edges], heights_m)

    def combine(self, other: "Bundle", how: Callable[[Floats, Floats], Floats]) -> "Bundle":
        """Apply ``how`` to the heights of two bundles of the same paths. It must keep zeros."""
        first, edges_m, mine, theirs = _overlay(
            self.edges_m, self.first, self.heights_m, other.edges_m, other.first, other.heights_m
        )
        return Bundle(first, edges_m, how(mine, theirs))

    def __add__(self, other: "Bundle") -> "Bundle":
        return self if other.is_zero else other if self.is_zero else self.combine(other, np.add)


@compiled
def _overlay(
    edges_m: Floats,
    first: Indices,
    heights_m: Floats,
    other_edges_m: Floats,
    other_first: Indices,
    other_heights_m: Floats,
) -> tuple[Indices, Floats, Floats, Floats]:
    """Return ``first`` and ``edges_m`` with the edges of two bundles, and the heights of each."""
    size, count = edges_m.size + other_edges_m.size, 0
    found_first, found_m = np.zeros(first.size, np.intp), np.empty(size)
    mine, theirs = np.empty((3, size)), np.empty((3, size))
    for path in range(first.size - 1):
        own, other, x1 = first[path], other_first[path], 0.0
        length_m = edges_m[first[path + 1] - 1]
        while x1 < length_m:
            x0 = x1
            while edges_m[own + 1] <= x0 + SAME_PLACE_M:
                own += 1
            while other_edges_m[other + 1] <= x0 + SAME_PLACE_M:
                other += 1
            x1 = min(edges_m[own + 1], other_edges_m[other + 1])
            x1 = x1 if x1 < length_m - 2 * SAME_PLACE_M else length_m
            found_m[count] = x0
            _part_of(edges_m, heights_m, own, x0, x1, mine, count)
            _part_of(other_edges_m, other_heights_m, other, x0, x1, theirs, count)
            count += 1
        found_m[count], mine[:, count], theirs[:, count] = length_m, 0, 0
        found_first[path + 1] = count = count + 1
    return found_first, found_m[:count], mine[:, : count - 1], theirs[:, : count - 1]


@helper
def _part_of(
    edges_m: Floats, heights_m: Floats, arc: int, x0: float, x1: float, found_m: Floats, place: int
) -> None:
    """Fill in the three heights of a part of an arc."""
    start, middle, end = heights_m[0, arc], heights_m[1, arc], heights_m[2, arc]
    per_m, bow = 1 / (edges_m[arc + 1] - edges_m[arc]), 4 * middle - 2 * (start + end)
    for point in range(3):
        t = (x0 + point / 2 * (x1 - x0) - edges_m[arc]) * per_m
        found_m[point, place] = start + t * (end - start + (1 - t) * bow)


@compiled
def _find_arcs(distance_m: Floats, path: Indices, first: Indices, edges_m: Floats) -> Indices:
    found, arc = np.empty(path.size, np.intp), 0
    for point in range(path.size):
        low, last = first[path[point]], first[path[point] + 1] - 2
        arc = min(max(arc, low), last)
        while arc < last and edges_m[arc + 1] <= distance_m[point]:
            arc += 1
        while arc > low and edges_m[arc] > distance_m[point]:
            arc -= 1
        found[point] = arc
    return found


@compiled
def _moments(edges_m: Floats, first: Indices, heights_m: Floats) -> Floats:
    found = np.empty((2, first.size - 1))
    for path in range(first.size - 1):
        area = moment = 0.0
        for arc in range(np.uintp(first[path]), np.uintp(first[path + 1] - 1)):
            x0, x1, twice_m = edges_m[arc], edges_m[arc + np.uintp(1)], 2 * heights_m[1, arc]
            early, late = heights_m[0, arc] + twice_m, heights_m[2, arc] + twice_m
            area += (x1 - x0) * (early + late)
            moment += (x1 - x0) * (x0 * early + x1 * late)
        found[0, path], found[1, path] = area / 6, moment / 6
    return found
