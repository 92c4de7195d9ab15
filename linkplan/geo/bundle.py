"""The profiles of many paths, in arrays that they share."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from linkplan.core.arrays import Floats, Indices, Mask, Runs, floats, occurring
from linkplan.core.compiled import compiled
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
        return not self.heights_m.any()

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

    def over(self, arcs: Indices) -> "Bundle":
        """Return steps of one over some arcs, and of zero elsewhere."""
        if not arcs.size:
            return Bundle.level(self.length_m)
        is_chosen = np.zeros(self.edges_m.size - 1, bool)
        is_chosen[arcs] = True
        return self.steps(is_chosen)

    def joined(self, *of_arcs: Floats | Indices | Mask) -> tuple["Bundle", Indices]:
        """Return level steps of the first values, and the arc at which each step starts.

        Neighbors are joined where they are equal in all the values.
        """
        is_kept = np.zeros(self.edges_m.size, bool)
        for values in of_arcs:
            before, after = values[:-1], values[1:]
            changes = np.flatnonzero(before != after)
            is_kept[1 + changes[~(np.isnan(before[changes]) & np.isnan(after[changes]))]] = True
        is_kept[self.first[:-1]] = is_kept[self.first[1:] - 1] = True
        kept = np.flatnonzero(is_kept)
        heights_m = np.array([of_arcs[0][kept[:-1]]] * 3, float)
        steps = Bundle(kept.searchsorted(self.first), self.edges_m[kept], heights_m)
        heights_m[:, steps.joints] = 0
        return steps, kept[:-1]

    def steps(self, of_arcs: Floats | Indices | Mask) -> "Bundle":
        """Return a value for each arc as level steps, with equal neighbors joined."""
        return self.joined(of_arcs)[0]

    def combine(self, other: "Bundle", how: Callable[[Floats, Floats], Floats]) -> "Bundle":
        """Apply ``how`` to the heights of two bundles of the same paths. It must keep zeros."""
        everywhere = np.ones(self.edges_m.size, bool)
        first, edges_m, *arcs = merge(
            self.edges_m, self.first, other.edges_m, other.first, everywhere
        )
        mine, theirs = (
            _heights_on(edges_m, source, each.edges_m, each.heights_m)
            for each, source in zip((self, other), arcs, strict=True)
        )
        return Bundle(first, edges_m, how(mine, theirs))

    def __add__(self, other: "Bundle") -> "Bundle":
        return self if other.is_zero else other if self.is_zero else self.combine(other, np.add)


@compiled
def merge(
    edges_m: Floats, first: Indices, more_m: Floats, more_first: Indices, may_split: Mask
) -> tuple[Indices, Floats, Indices, Indices]:
    """Add further edges, which are in order on each path, to the arcs that may be split.

    Returns ``first`` and ``edges_m``, and for each new arc which arc of either set it lies in.
    """
    size, count = edges_m.size + more_m.size, 0
    merged_first, merged_m = np.empty(first.size, np.intp), np.empty(size)
    mine, theirs = np.empty(size, np.intp), np.empty(size, np.intp)
    for path in range(first.size - 1):
        merged_first[path], last_m = count, -1.0
        own, other = first[path], more_first[path]
        end, other_end = first[path + 1] - 1, more_first[path + 1]
        while True:
            if other < other_end and more_m[other] < edges_m[own]:
                x, other = more_m[other], other + 1
                if x < 0 or not may_split[own - 1]:
                    continue
            else:
                x, own = edges_m[own], own + 1
            if x >= edges_m[end] - SAME_PLACE_M:
                break
            if x - last_m > SAME_PLACE_M:
                merged_m[count], last_m, count = x, x, count + 1
            mine[count - 1], theirs[count - 1] = own - 1, other - 1
        merged_m[count], mine[count], theirs[count] = edges_m[end], end, other_end - 1
        count += 1
    merged_first[-1] = count
    return merged_first, merged_m[:count], mine[: count - 1], theirs[: count - 1]


@compiled
def _heights_on(new_m: Floats, source: Indices, edges_m: Floats, heights_m: Floats) -> Floats:
    """Return the heights of arcs that each lie within a ``source`` arc."""
    found = np.empty((3, source.size))
    for arc in range(source.size):
        old = source[arc]
        start, middle, end = heights_m[0, old], heights_m[1, old], heights_m[2, old]
        per_m, bow = 1 / (edges_m[old + 1] - edges_m[old]), 4 * middle - 2 * (start + end)
        for point in range(3):
            t = (new_m[arc] + point / 2 * (new_m[arc + 1] - new_m[arc]) - edges_m[old]) * per_m
            found[point, arc] = start + t * (end - start + (1 - t) * bow)
    return found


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
        for arc in range(first[path], first[path + 1] - 1):
            x0, x1 = edges_m[arc], edges_m[arc + 1]
            early, late = (
                heights_m[0, arc] + 2 * heights_m[1, arc],
                heights_m[2, arc] + 2 * heights_m[1, arc],
            )
            area += (x1 - x0) * (early + late)
            moment += (x1 - x0) * (x0 * early + x1 * late)
        found[0, path], found[1, path] = area / 6, moment / 6
    return found
