"""Height along a path, known between the samples as well as at them.

Inside one cell of a raster the bilinear surface is a parabola along any straight line. A profile
is therefore kept as a chain of parabolic arcs, and no crest can fall between two samples. Walls
are steps from one arc to the next; missing ground is NaN.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from linkplan.arrays import Floats, Indices, Mask, enumerate_repeats, runs

#: Ground this close to a site is where the mast stands, and is no obstacle.
FOOTING_M = 1.0

#: The limit on the points of a given profile, and on the cells that a path may cross.
MOST_POINTS = 200_000

_GROWTH = 1.25  # of arc length away from a site, where the Fresnel zone widens fastest
_ARCS_COMBED, _COMB = 6, np.linspace(0, 1, 33)[:, None]
_SAME_PLACE_M = 1e-4
_SMALLEST_STEP_M = 0.01
_WALL_THICKNESS_M = 0.002

Measure = Callable[[Floats, Floats], Floats]


class Peak(NamedTuple):
    """The point of a profile where some measure is greatest."""

    distance_m: float
    height_m: float
    value: float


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
        return cls(np.asarray(distance_m, float), np.stack([h[:-1], (h[:-1] + h[1:]) / 2, h[1:]]))

    @classmethod
    def steps(cls, edges_m: ArrayLike, height_m: ArrayLike) -> "Profile":
        """Hold one level height between each pair of edges."""
        return cls(np.asarray(edges_m, float), np.tile(np.asarray(height_m, float), (3, 1)))

    @classmethod
    def level(cls, length_m: float) -> "Profile":
        """Return a profile that is zero all the way."""
        return cls.steps([0, length_m], [0])

    @staticmethod
    def arcs_through_quarters(height_m: Floats) -> Floats:
        """Return the ``heights_m`` of arcs, from heights taken at their ``quarter_points``.

        Those points lie well inside each arc, so a wall or a void at its edge cannot leak in.
        """
        first, middle, last = height_m
        start, end = 3 * (first - middle) + last, 3 * (last - middle) + first
        return np.stack([start, np.where(np.isnan(start), np.nan, middle), end])

    @property
    def length_m(self) -> float:
        return float(self.edges_m[-1])

    @cached_property
    def distances_m(self) -> Floats:
        """The distance of each entry of ``heights_m``."""
        return _along_arcs(self.edges_m, (0.0, 0.5, 1.0))

    @property
    def missing(self) -> Mask:
        """Which arcs have no height."""
        missing: Mask = np.isnan(self.heights_m[1])
        return missing

    def at(self, distance_m: ArrayLike) -> Floats:
        """Return the height at any distances; at a wall, the height beyond it."""
        x = np.asarray(distance_m, dtype=float)
        return self._on_arcs(self.arc_at(x), x)

    def arc_at(self, distance_m: Floats) -> Indices:
        """Return the number of the arc that holds each distance."""
        return np.searchsorted(self.edges_m[1:-1], distance_m, side="right")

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
        mine = self.split(other.edges_m)
        return Profile(mine.edges_m, how(mine.heights_m, other._on_edges(mine.edges_m).heights_m))

    def __add__(self, other: "Profile | float") -> "Profile":
        if isinstance(other, Profile):
            return self.combine(other, np.add)
        return Profile(self.edges_m, self.heights_m + other) if other else self

    def reversed(self) -> "Profile":
        """Return the profile as seen from the other end."""
        return Profile(self.length_m - self.edges_m[::-1], self.heights_m[::-1, ::-1])

    def peak(self, measure: Measure) -> Peak | None:
        """Find where ``measure(distance_m, height_m)`` is greatest between the two footings.

        The measure must be smooth. Over one arc it is then close to a parabola, whose vertex
        says where to look between the arc's three points; the best few arcs are then combed.
        Missing ground is passed over; the answer is ``None`` if there is no other.
        """
        x, h = self._between_footings
        if not x.size:
            return None
        start, middle, end = values = measure(x, h)
        bend = np.minimum(start - 2 * middle + end, -1e-300)
        t = 0.5 + np.clip((start - end) / 4, bend / 2, -bend / 2) / bend
        best = np.maximum(values.max(axis=0), measure(x[0] + t * (x[2] - x[0]), _parabola(h, t)))
        arcs = np.argsort(best)[-_ARCS_COMBED:]
        t = np.vstack([t[arcs], np.broadcast_to(_COMB, (_COMB.size, arcs.size))])
        x, h = x[0, arcs] + t * (x[2, arcs] - x[0, arcs]), _parabola(h[:, arcs], t)
        values = measure(x, h)
        top = values.argmax()
        return Peak(float(x.flat[top]), float(h.flat[top]), float(values.flat[top]))

    def polyline(self, tolerance_m: float = 0.05) -> tuple[Floats, Floats]:
        """Return increasing distances and their heights, whose chords follow the arcs.

        A wall gets a point at its top and another at its foot. A gap gets one NaN.
        """
        start, middle, end = self.heights_m
        sag_m = np.nan_to_num(np.abs(middle - (start + end) / 2))
        pieces = np.ceil(np.sqrt(sag_m / tolerance_m)).astype(np.intp).clip(min=1)
        arc, piece = enumerate_repeats(pieces)
        inner, widths_m = piece > 0, np.diff(self.edges_m)
        arc, t = arc[inner], piece[inner] / pieces[arc[inner]]

        before, after = np.append(start[0], end), np.append(start, end[-1])
        wall = np.flatnonzero(np.abs(after - before) > _SMALLEST_STEP_M)
        rising = after[wall] > before[wall]
        room_m = np.minimum(widths_m[wall - rising] / 3, _WALL_THICKNESS_M)
        parts = [
            (self.edges_m, np.fmax(before, after)),
            (self.edges_m[arc] + t * widths_m[arc], _parabola(self.heights_m[:, arc], t)),
            (self.edges_m[wall] + np.where(rising, -room_m, room_m), np.fmin(before, after)[wall]),
            (self.distances_m[1, self.missing], middle[self.missing]),
        ]
        x, h = np.hstack([np.stack(part) for part in parts])
        order = np.argsort(x, kind="stable")
        x, h = x[order], h[order]
        keep = np.ones(x.size, dtype=bool)
        keep[1:-1] = ~(np.isnan(h[1:-1]) & np.isnan(h[:-2]))
        return x[keep], h[keep]

    @cached_property
    def _between_footings(self) -> tuple[Floats, Floats]:
        fine = self.split(graded_edges(self.length_m))
        middle_m = fine.distances_m[1]
        keep = (middle_m > FOOTING_M) & (middle_m < self.length_m - FOOTING_M) & ~fine.missing
        return fine.distances_m[:, keep], fine.heights_m[:, keep]

    def _on_edges(self, edges_m: Floats) -> "Profile":
        x = _along_arcs(edges_m, (0.0, 0.5, 1.0))
        return Profile(edges_m, self._on_arcs(self.arc_at(x[1]), x))

    def _on_arcs(self, arc: Indices, x: Floats) -> Floats:
        t = (x - self.edges_m[arc]) / (self.edges_m[arc + 1] - self.edges_m[arc])
        return _parabola(self.heights_m[:, arc], t)


def graded_edges(length_m: float) -> Floats:
    """Return distances that crowd toward both ends of a path, starting at the footings."""
    count = np.log(length_m / 2 / FOOTING_M) / np.log(_GROWTH)
    from_end_m = FOOTING_M * _GROWTH ** np.arange(np.ceil(count))
    return np.concatenate([from_end_m, [length_m / 2], length_m - from_end_m[::-1]])


def merge_edges(length_m: float, *distances_m: ArrayLike) -> Floats:
    """Return the distinct distances from 0 to ``length_m``, both included, in order."""
    x = np.sort(np.concatenate([np.ravel(part) for part in (0.0, *distances_m)]), kind="stable")
    x = x[(x >= 0) & (x < length_m - _SAME_PLACE_M)]
    return np.append(x[np.diff(x, prepend=-np.inf) > _SAME_PLACE_M], length_m)


def quarter_points(edges_m: Floats) -> Floats:
    """Return the distances a quarter, a half and three quarters of the way along each arc."""
    return _along_arcs(edges_m, (0.25, 0.5, 0.75))


def span_km(stretches_m: list[tuple[float, float]]) -> str:
    """Name the first few stretches of a path for a message."""
    spans = [f"{start_m / 1000:.2f} to {end_m / 1000:.2f} km" for start_m, end_m in stretches_m]
    return ", ".join(spans[:3]) + (f" and {len(spans) - 3} more places" if spans[3:] else "")


def _along_arcs(edges_m: Floats, fractions: tuple[float, ...]) -> Floats:
    distance_m: Floats = edges_m[:-1] + np.array(fractions)[:, None] * np.diff(edges_m)
    return distance_m


def _parabola(heights_m: Floats, t: Floats) -> Floats:
    start, middle, end = heights_m
    height_m: Floats = start + t * (end - start + (1 - t) * (4 * middle - 2 * (start + end)))
    return height_m
