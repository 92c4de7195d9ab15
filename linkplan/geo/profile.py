"""Height along a path, known between the samples as well as at them.

Inside one cell of a raster the bilinear surface is a parabola along any straight line. A profile
is therefore kept as a chain of parabolic arcs, and no crest can fall between two samples. Walls
are steps from one arc to the next; missing ground is NaN.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from linkplan.core.arrays import Floats, Indices, Mask, enumerate_repeats, polynomial, runs
from linkplan.geo.arcs import Arcs, Peaks, parabola

#: Ground this close to a site is the mast's footing, and is not an obstacle.
FOOTING_M = 1.0

#: The limit on the points of a given profile, and on the cells that a path may cross.
MOST_POINTS = 200_000

#: Edges this close together are one.
SAME_PLACE_M = 1e-4
#: Of arc length away from a site, where the Fresnel zone widens fastest.
GROWTH = 1.25

_HALVES, _QUARTERS = np.array([[0, 0.5, 1], [0.25, 0.5, 0.75]])[:, :, None]
_SMALLEST_STEP_M = 0.01
_WALL_THICKNESS_M = 0.002


class Peak(NamedTuple):
    """The point of a profile where some measure is greatest."""

    distance_m: float
    height_m: float
    value: float

    @classmethod
    def first_of(cls, peaks: Peaks) -> "Peak":
        return cls(*(float(part[0]) for part in peaks))


@dataclass(frozen=True, eq=False)
class Profile:
    """A chain of parabolic arcs from distance zero to the end of the path."""

    #: The n + 1 increasing distances at which the arcs meet.
    edges_m: Floats
    #: Shape (3, n): the height at the start, the middle and the end of each arc.
    heights_m: Floats

    @classmethod
    def through(cls, distance_m: ArrayLike, height_m: ArrayLike) -> "Profile":
        """Join points by straight lines."""
        h = np.asarray(height_m, dtype=float)
        return cls(np.asarray(distance_m, float), np.array([h[:-1], (h[:-1] + h[1:]) / 2, h[1:]]))

    @classmethod
    def steps(cls, edges_m: ArrayLike, height_m: ArrayLike) -> "Profile":
        """Hold one level height between each pair of edges."""
        return cls(np.asarray(edges_m, float), np.array([height_m] * 3, float))

    @classmethod
    def level(cls, length_m: float) -> "Profile":
        """Return a profile that is zero all the way."""
        return cls.steps([0, length_m], [0])

    @staticmethod
    def arcs_through_quarters(height_m: Floats) -> Floats:
        """Return the ``heights_m`` of arcs, from heights taken at their ``quarter_points``.

        Those points lie well inside each arc, so a wall or a void at its edge has no effect.
        """
        first, middle, last = height_m
        start, end = 3 * (first - middle) + last, 3 * (last - middle) + first
        return np.array([start, np.where(np.isnan(start), np.nan, middle), end])

    @property
    def length_m(self) -> float:
        return float(self.edges_m[-1])

    @cached_property
    def distances_m(self) -> Floats:
        """The distance of each entry of ``heights_m``."""
        return _along_arcs(self.edges_m, _HALVES)

    @cached_property
    def missing(self) -> Mask:
        """Which arcs have no height."""
        missing: Mask = np.isnan(self.heights_m[1])
        return missing

    @property
    def can_obstruct(self) -> Mask:
        """Which arcs have a height, and their middle more than ``FOOTING_M`` from both sites."""
        middle_m = self.distances_m[1]
        between: Mask = (middle_m > FOOTING_M) & (middle_m < self.length_m - FOOTING_M)
        return between & ~self.missing

    @property
    def ends_m(self) -> Floats:
        """Shape (2, 1): the first height and the last."""
        return self.heights_m[[[0], [2]], [[0], [-1]]]

    def moments(self) -> Floats:
        """Return the ``Arcs.moments`` of the whole profile."""
        return Arcs.of_one_path(self.distances_m, self.heights_m).moments()

    def at(self, distance_m: ArrayLike) -> Floats:
        """Return the height at any distances; at a wall, the height beyond it."""
        x = np.asarray(distance_m, dtype=float)
        if self._level_m is not None:
            return np.full(x.shape, self._level_m)
        return self._on_arcs(self.arc_at(x), x)

    def arc_at(self, distance_m: Floats) -> Indices:
        """Return the number of the arc that holds each distance."""
        return self.edges_m[1:-1].searchsorted(distance_m, side="right")

    def stretches(self, arcs: Mask) -> list[tuple[float, float]]:
        """Return where each run of chosen arcs starts and ends."""
        return [(float(self.edges_m[r.start]), float(self.edges_m[r.stop])) for r in runs(arcs)]

    def split(self, distance_m: ArrayLike) -> "Profile":
        """Return the same curve with further edges."""
        return self._on_edges(merge_edges(self.length_m, self.edges_m, distance_m))

    def merged(self) -> "Profile":
        """Return a profile of level steps with its equal neighbors joined."""
        level = self.heights_m[1]
        same = (level[1:] == level[:-1]) | (self.missing[1:] & self.missing[:-1])
        starts = np.append(True, ~same)
        return Profile(self.edges_m[np.append(starts, True)], self.heights_m[:, starts])

    def combine(self, other: "Profile", how: Callable[[Floats, Floats], Floats]) -> "Profile":
        """Apply ``how`` to the heights of two profiles of the same path."""
        if other._level_m is not None:
            return Profile(self.edges_m, how(self.heights_m, other.heights_m))
        mine = self.split(other.edges_m)
        return Profile(mine.edges_m, how(mine.heights_m, other._on_edges(mine.edges_m).heights_m))

    def __add__(self, other: "Profile | float") -> "Profile":
        if isinstance(other, Profile):
            return self if other._level_m == 0 else self.combine(other, np.add)
        return Profile(self.edges_m, self.heights_m + other) if other else self

    def reversed(self) -> "Profile":
        """Return the profile as seen from the other end."""
        return Profile(self.length_m - self.edges_m[::-1], self.heights_m[::-1, ::-1])

    @cached_property
    def arcs(self) -> Arcs | None:
        """The ground that ``can_obstruct``, in shorter arcs near the ends; ``None`` if none can."""
        fine = self.split(graded_edges(self.length_m))
        keep = fine.can_obstruct
        return Arcs.of_one_path(fine.distances_m, fine.heights_m).only(keep) if keep.any() else None

    def peak(self, measure: Callable[[Floats, Floats], Floats]) -> Peak | None:
        """Find where a smooth ``measure(distance_m, height_m)`` is greatest on the ``arcs``."""
        return Peak.first_of(self.arcs.peaks(lambda _, x, h: measure(x, h))) if self.arcs else None

    def polyline(self, tolerance_m: float = 0.05) -> tuple[Floats, Floats]:
        """Return increasing distances and their heights, whose chords follow the arcs.

        A wall gets a point at its top and another at its foot. A gap gets one NaN.
        """
        start, middle, end = self.heights_m
        sag_m = np.fmax(np.abs(middle - (start + end) / 2), 0)
        pieces = np.maximum(np.ceil(np.sqrt(sag_m / tolerance_m)), 1).astype(np.intp)
        arc, piece = enumerate_repeats(pieces)
        inner, widths_m = piece > 0, np.diff(self.edges_m)
        arc, t = arc[inner], piece[inner] / pieces[arc[inner]]

        before, after = np.append(start[0], end), np.append(start, end[-1])
        wall = np.flatnonzero(np.abs(after - before) > _SMALLEST_STEP_M)
        rising = after[wall] > before[wall]
        wall_m = np.minimum(widths_m[wall - rising] / 3, _WALL_THICKNESS_M)
        parts = [
            (self.edges_m, np.fmax(before, after)),
            (self.edges_m[arc] + t * widths_m[arc], parabola(self.heights_m.take(arc, 1), t)),
            (self.edges_m[wall] + np.where(rising, -wall_m, wall_m), np.fmin(before, after)[wall]),
            (self.distances_m[1, self.missing], middle[self.missing]),
        ]
        x, h = map(np.concatenate, zip(*parts, strict=True))
        order = np.argsort(x, kind="stable")
        x, h = x[order], h[order]
        keep = np.ones(x.size, dtype=bool)
        keep[1:-1] = ~(np.isnan(h[1:-1]) & np.isnan(h[:-2]))
        return x[keep], h[keep]

    @cached_property
    def _level_m(self) -> float | None:
        """The height of a profile that is one level step, as most of clutter and water are."""
        start, middle, end = self.heights_m[:, 0].tolist()
        return middle if self.edges_m.size == 2 and start == middle == end else None

    @cached_property
    def _terms(self) -> Floats:
        """Each arc's start, and its height as a polynomial in the distance from there."""
        (start, middle, end), width_m = self.heights_m, self.edges_m[1:] - self.edges_m[:-1]
        bow = (4 * middle - 2 * (start + end)) / width_m
        return np.array([self.edges_m[:-1], start, (end - start) / width_m + bow, -bow / width_m])

    def _on_edges(self, edges_m: Floats) -> "Profile":
        x = _along_arcs(edges_m, _HALVES)
        return Profile(edges_m, self._on_arcs(self.arc_at(x[1]), x))

    def _on_arcs(self, arc: Indices, x: Floats) -> Floats:
        terms = self._terms.take(arc, 1)
        return polynomial(terms[1:], x - terms[0])


@lru_cache(maxsize=16)
def graded_edges(length_m: float) -> Floats:
    """Return distances that are closer near both ends of a path, starting at ``FOOTING_M``."""
    count = math.ceil(math.log(length_m / 2 / FOOTING_M, GROWTH))
    from_end_m = FOOTING_M * GROWTH ** np.arange(count)
    edges_m = np.concatenate([from_end_m, [length_m / 2], length_m - from_end_m[::-1]])
    edges_m.flags.writeable = False
    return edges_m


def merge_edges(length_m: float, *distances_m: ArrayLike) -> Floats:
    """Return the distinct distances from 0 to ``length_m``, both included, in order."""
    x = np.concatenate([(0.0,), *distances_m], axis=None)
    x.sort()
    x = x[x.searchsorted(0) : x.searchsorted(length_m - SAME_PLACE_M)]
    return np.concatenate([x[:1], x[1:][x[1:] - x[:-1] > SAME_PLACE_M], (length_m,)])


def quarter_points(edges_m: Floats) -> Floats:
    """Return the distances a quarter, a half and three quarters of the way along each arc."""
    return _along_arcs(edges_m, _QUARTERS)


def in_km(stretches_m: list[tuple[float, float]]) -> list[list[float]]:
    """Return stretches of a path in kilometers, as the values of a warning."""
    return [[start_m / 1000, end_m / 1000] for start_m, end_m in stretches_m]


def _along_arcs(edges_m: Floats, fractions: Floats) -> Floats:
    distance_m: Floats = edges_m[:-1] + fractions * (edges_m[1:] - edges_m[:-1])
    return distance_m
