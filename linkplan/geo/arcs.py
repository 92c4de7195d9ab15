"""Parabolic arcs of ground, and the search for where some measure of them is greatest.

Clearance, horizons and required heights are all such searches. The arcs may belong to one path or
to thousands, so that a single analysis and a batch use the same code.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from linkplan.core.arrays import Floats, Indices, Mask

#: Takes the number of each point's path, its distance and its height. It must be smooth.
#: It may put an axis before the last two, and so be several measures that are searched together.
Measure = Callable[[Indices, Floats, Floats], Floats]

_SEARCH_STEPS = np.linspace(0, 1, 9)[:, None]
_SEARCH_STEP, _REFINING_STEP = 1 / 8, 1 / 256
_AROUND = np.array([[-1], [0], [1]])


class Peaks(NamedTuple):
    """For each path, the point where a measure is greatest."""

    distance_m: Floats
    height_m: Floats
    value: Floats


@dataclass(frozen=True, eq=False)
class Arcs:
    """Arcs that need not join. Each must be short compared with its distance from a site."""

    #: The path of each arc. The numbers rise from zero and leave none out.
    path: Indices
    #: Shape (3, n): the start, the middle and the end of each arc.
    distances_m: Floats
    heights_m: Floats

    @classmethod
    def of_one_path(cls, distances_m: Floats, heights_m: Floats) -> "Arcs":
        return cls(np.zeros(distances_m.shape[1], np.intp), distances_m, heights_m)

    @classmethod
    def of_points(cls, distance_m: Floats, height_m: Floats) -> "Arcs":
        """Return single points of one path, with nothing between them."""
        return cls.of_one_path(np.array([distance_m] * 3, float), np.array([height_m] * 3, float))

    def of_paths(self, chosen: Mask) -> "Arcs":
        """Return the arcs of some of the paths, which are numbered anew."""
        if chosen.all():
            return self
        arcs = np.flatnonzero(chosen[self.path])
        path = (np.cumsum(chosen) - 1)[self.path[arcs]]
        return Arcs(path, self.distances_m.take(arcs, 1), self.heights_m.take(arcs, 1))

    def repeated(self, count: int) -> "Arcs":
        """Return one path's arcs as several paths, so that several rays are searched at once."""
        x, h = (np.tile(part, count) for part in (self.distances_m, self.heights_m))
        return Arcs(np.arange(count).repeat(self.path.size), x, h)

    def only(self, chosen: Mask) -> "Arcs":
        """Return some of the arcs. Each path must keep one."""
        x, h = (part.compress(chosen, 1) for part in (self.distances_m, self.heights_m))
        return Arcs(self.path[chosen], x, h)

    def raised(self, by_m: Floats | float) -> "Arcs":
        return Arcs(self.path, self.distances_m, self.heights_m + by_m)

    def at(self, arcs: Indices, t: Floats) -> tuple[Floats, Floats]:
        """Return the distances and heights a share ``t`` of the way along some arcs."""
        start_m, _, end_m = self.distances_m.take(arcs, 1)
        return start_m + t * (end_m - start_m), parabola(self.heights_m.take(arcs, 1), t)

    def moments(self) -> Floats:
        """Return the integrals of h and of x·h over each path's arcs, exact by Simpson's rule."""
        x, h = self.distances_m, self.heights_m
        each = [(x[2] - x[0]) / 6 * (y[0] + 4 * y[1] + y[2]) for y in (h, x * h)]
        return np.add.reduceat(each, self._firsts, axis=1)

    def highest(self, measure: Measure) -> Floats:
        """Return the greatest value of a measure on each path."""
        return self._search(measure)[0]

    def peaks(self, measure: Measure) -> Peaks:
        """Return the greatest value of a measure on each path, and where it is."""
        greatest, values, inner = self._search(measure)
        is_winner = values.max(axis=-2) == greatest.take(self.path, -1)
        numbers = np.where(is_winner, np.arange(self.path.size), self.path.size)
        arcs = np.minimum.reduceat(numbers, self._firsts, axis=-1)
        measures = np.indices(arcs.shape, sparse=True)[:-1]
        point = values.swapaxes(-1, -2)[*measures, arcs].argmax(axis=-1)
        return Peaks(
            *self.at(arcs, np.where(point == 1, inner[*measures, arcs], point / 2)), greatest
        )

    @cached_property
    def _firsts(self) -> Indices:
        return np.searchsorted(self.path, np.arange(self.path[-1] + 1))

    def _search(self, measure: Measure) -> tuple[Floats, Floats, Floats]:
        """Return each path's maximum, three values of each arc, and where the inner one lies.

        Over one arc the measure is close to a parabola. An arc is searched more finely only if its
        vertex is inside or near it, and might exceed the best value so far.
        """
        values = measure(self.path, self.distances_m, self.heights_m)
        start, middle, end = values.swapaxes(0, -2)
        best, bow = values.max(axis=-2), 2 * middle - start - end
        greatest = np.maximum.reduceat(best, self._firsts, axis=-1)
        inner, is_curved = np.full(best.shape, 0.5), np.abs(end - start) < 3 * bow
        may_win = is_curved & (best + bow / 4 >= greatest.take(self.path, -1))
        if may_win.any():
            arcs = np.flatnonzero(may_win.reshape(-1, self.path.size).any(axis=0))
            t, value = self._refined(measure, arcs)
            may_win, values = may_win[..., arcs], values.copy()
            inner[..., arcs] = np.where(may_win, t, 0.5)
            values[..., 1, arcs] = np.where(may_win, value, middle[..., arcs])
            greatest = np.maximum.reduceat(values.max(axis=-2), self._firsts, axis=-1)
        return greatest, values, inner

    def _refined(self, measure: Measure, arcs: Indices) -> tuple[Floats, Floats]:
        """Return how far along some arcs a measure is greatest, and its value there."""
        path, heights_m = self.path[arcs], self.heights_m.take(arcs, 1)
        start_m, _, end_m = self.distances_m.take(arcs, 1)

        def measured(t: Floats) -> Floats:
            return measure(path, start_m + t * (end_m - start_m), parabola(heights_m, t))

        sampled = measured(_SEARCH_STEPS)
        highest = sampled.argmax(axis=-2, keepdims=True)
        near = np.minimum(np.maximum(highest, 1), _SEARCH_STEPS.size - 2)
        around = np.take_along_axis(sampled, near + _AROUND, axis=-2)
        t = _vertex(near * _SEARCH_STEP, _SEARCH_STEP, around)
        t = np.minimum(np.maximum(t, _REFINING_STEP), 1 - _REFINING_STEP)
        t = _vertex(t, _REFINING_STEP, measured(t + _REFINING_STEP * _AROUND))
        return t[..., 0, :], measured(t)[..., 0, :]


@dataclass(frozen=True, eq=False)
class PathPoints(Arcs):
    """The same number of single points on every path, as columns, which are quick to search."""

    @classmethod
    def of(cls, distance_m: Floats, height_m: Floats) -> "PathPoints":
        return cls(np.arange(distance_m.shape[1]), distance_m, height_m)

    def of_paths(self, chosen: Mask) -> "PathPoints":
        return self.of(self.distances_m.compress(chosen, 1), self.heights_m.compress(chosen, 1))

    def raised(self, by_m: Floats | float) -> "PathPoints":
        return self.of(self.distances_m, self.heights_m + by_m)

    def highest(self, measure: Measure) -> Floats:
        greatest: Floats = measure(self.path, self.distances_m, self.heights_m).max(axis=-2)
        return greatest

    def peaks(self, measure: Measure) -> Peaks:
        values = measure(self.path, self.distances_m, self.heights_m)
        best = values.argmax(axis=-2), self.path
        return Peaks(self.distances_m[best], self.heights_m[best], values.max(axis=-2))


def parabola(heights_m: Floats, t: Floats) -> Floats:
    """Return the height a share ``t`` of the way along arcs, from their start, middle and end."""
    start, middle, end = heights_m
    height_m: Floats = start + t * (end - start + (1 - t) * (4 * middle - 2 * (start + end)))
    return height_m


def _vertex(t: Floats, step: float, values: Floats) -> Floats:
    """Return the top of the parabola through three steps around t, at most a search step away."""
    before, at, after = values[..., :1, :], values[..., 1:2, :], values[..., 2:, :]
    bow = np.maximum(2 * at - before - after, 1e-300)
    shift, most = step / 2 * (after - before), _SEARCH_STEP * bow
    vertex: Floats = t + np.minimum(np.maximum(shift, -most), most) / bow
    return np.minimum(np.maximum(vertex, 0), 1)
