"""The ground under thousands of paths at once, reduced to the arcs that can matter to a ray.

Clearance, required heights and horizons are all set by the upper hull of the ground, once the
earth's bulge and the required clearance are added to it. That hull lies on or above any line
between two points of the ground, so a few of its corners hide nearly all the rest. ``bulk_grid``
defines tracks, strips and plain ground.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from linkplan.core.arrays import Floats, Indices, Mask, enumerate_repeats, floats, polynomial
from linkplan.geo.arcs import Arcs
from linkplan.geo.profile import FOOTING_M
from linkplan.terrain.profiles.bulk_grid import (
    ROUNDING_M,
    DemWindow,
    Floats32,
    Lines,
    Paths,
    Strips,
    Tracks,
)
from linkplan.terrain.sources.mosaic import NEAR_END_M
from linkplan.terrain.terrain import Terrain

Reals = NDArray[np.floating[Any]]

_LINES_AT_ONCE = 64_000  # so that the arrays stay in the processor's cache
_COARSE_SAMPLES = slice(2, None, 8)
_CORNERS = 4  # more corners hide little more ground
_FAR_BELOW = np.array([[-1e9], [0]])  # a line that hides nothing
_TICKS_PER_M, _TICK_BITS = 2**28, 48
_MOST_POSTS = 16_000_000  # in one window
_FEW_POSTS = 2_000_000
_PATHS_AT_ONCE = 2048
_CELLS_AT_ONCE = 1_000_000


class HeightAllowance(NamedTuple):
    """The most that will be added to the ground of each path: two concave shapes."""

    #: The heights at midpath of a parabola and of an ellipse.
    bulge_m: Reals
    clearance_m: Reals

    def at(self, from_a_m: Reals, from_b_m: Reals) -> Reals:
        parabola = from_a_m * from_b_m * 4 / (from_a_m + from_b_m) ** 2
        return np.asarray(self.bulge_m * parabola + self.clearance_m * np.sqrt(parabola))


class RayBounds(Protocol):
    """Bounds on all the rays that will be tested against the paths."""

    #: The lowest antenna at each ``a`` and each ``b``, above sea level.
    lowest_m: Floats
    #: How far to each side of each path the ground may be asked for.
    beside_m: Floats

    def allowance(self, rows: Indices, x: Floats32, height_m: Floats32) -> HeightAllowance:
        """Return the allowance of some paths from a row of points on each; -inf is no point."""


@dataclass(frozen=True)
class _Candidates:
    """The strips that may not be hidden, and the values that each track needs later."""

    track: Indices
    start_m: Floats
    end_m: Floats
    #: The ``Arcs.moments`` of the other strips.
    moments: Floats
    #: The fields of a ``HeightAllowance``.
    allowance: Floats
    #: Lines from the lowest antenna at ``a`` over the corners to that at ``b``: for each, its
    #: height at ``a`` and its slope.
    lines: Floats

    def keeps(self, arcs: Arcs, length_m: Floats) -> Mask:
        """Tell which of the strips' arcs may matter."""
        x, h = arcs.distances_m, arcs.heights_m
        from_b_m = length_m[arcs.path] - x
        added_m = HeightAllowance(*self.allowance.take(arcs.path, -1)).at(x, from_b_m)
        over_m = h + added_m - _floor_m(self.lines.take(arcs.path, -1), x)
        # Between its three points, a parabola rises by an eighth of this; an ellipse, under half.
        ground_bow_m, added_bow_m = (np.abs(2 * y[1] - y[0] - y[2]) for y in (h, added_m))
        hidden = over_m.max(axis=0) + ground_bow_m / 8 + added_bow_m / 2 < -ROUNDING_M
        return np.asarray(~hidden & (x[1] > FOOTING_M) & (from_b_m[1] > FOOTING_M))


def _candidates(
    lines: Lines, rows: Indices, window: DemWindow, paths: Paths, bounds: RayBounds
) -> _Candidates:
    """Return the strips of some tracks that are not sure to be hidden."""
    step = max(_LINES_AT_ONCE // lines.count.max(), 1)
    parts = []
    for first in range(0, rows.size, step):
        part = _candidates_in_chunk(
            lines[first : first + step], rows[first : first + step], window, paths, bounds
        )
        part.track[:] += first
        parts.append(vars(part).values())
    return _Candidates(*(np.concatenate(field, axis=-1) for field in zip(*parts, strict=True)))


def _candidates_in_chunk(
    lines: Lines, rows: Indices, window: DemWindow, paths: Paths, bounds: RayBounds
) -> _Candidates:
    strips, length_m = Strips.of(lines, window), paths.length_m[rows]
    x = np.maximum(strips.distance_m.astype(np.float32), 0)
    from_b_m = np.maximum((length_m[:, None] - strips.distance_m).astype(np.float32), 0)
    # Near a site the ground may blend to a surveyed height, and a strip may be partly off the path.
    widest_m = 1.5 * window.raster.cell_m + FOOTING_M
    number, last = np.arange(x.shape[1], dtype=np.int32), lines.count[:, None].astype(np.int32) - 1
    inner = (np.minimum(x, from_b_m) > widest_m) & (number < last)
    height_m = np.where(inner, strips.height_m, -np.inf)
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        allowance = floats(
            bounds.allowance(rows, x[:, _COARSE_SAMPLES], height_m[:, _COARSE_SAMPLES])
        )
        added_m = HeightAllowance(*allowance.astype(np.float32)[..., None]).at(x, from_b_m)
        top_m = height_m + added_m
        floor = _under_the_hull(x, from_b_m, top_m, bounds.lowest_m[:, rows], length_m)
        over_m = top_m - _floor_m(floor.astype(np.float32)[..., None], x)
        # The allowance bows over a strip by less than a quarter of its bends at both lines.
        over_m[:, 1:-1] += np.abs(2 * added_m[:, 1:-1] - added_m[:, :-2] - added_m[:, 2:])
        hidden = np.maximum(over_m[:, :-1], over_m[:, 1:]) + strips.rise_m < 0
    hidden &= inner[:, :-1] & inner[:, 1:]
    track, strip = np.divmod(np.flatnonzero(~hidden & (number[:-1] < last)), hidden.shape[1])
    start_m, end_m = strips.distance_m[track, [strip, strip + 1]].clip(0, length_m[track])
    return _Candidates(track, start_m, end_m, strips.moments(hidden), allowance, floor)


def _under_the_hull(
    x: Floats32, from_b_m: Floats32, top_m: Reals, lowest_m: Floats, length_m: Floats
) -> Floats:
    """Return the lines that join some corners of each hull: the horizons, then the highest."""
    each = np.arange(length_m.size)
    corners = [
        ((top_m - antenna_m[:, None].astype(np.float32)) / far_m).argmax(axis=1)
        for antenna_m, far_m in zip(lowest_m, (x, from_b_m), strict=True)
    ]
    while True:
        in_order = np.sort(corners, axis=0)
        xs = np.vstack([0 * length_m, x[each, in_order], length_m])
        ys = np.vstack([lowest_m[0], top_m[each, in_order], lowest_m[1]])
        slopes = (ys[1:] - ys[:-1]) / (xs[1:] - xs[:-1])
        lines = np.stack([ys[:-1] - slopes * xs[:-1], slopes], axis=1)
        lines = np.where((xs[1:] == xs[:-1])[:, None], lines[0], lines)
        if len(corners) == _CORNERS:
            return np.where(np.isfinite(lines).all(axis=(0, 1)), lines, _FAR_BELOW)
        between = lines[1:-1].astype(np.float32)[..., None]
        corners.append((top_m - _floor_m(between, x)).argmax(axis=1))


def _floor_m(lines: Reals, x: Reals) -> Reals:
    return np.asarray(reduce(np.minimum, (at_a_m + slope * x for at_a_m, slope in lines)))


def _exact_arcs(kept: _Candidates, tracks: Tracks, window: DemWindow, paths: Paths) -> Arcs:
    """Return the arcs of the kept strips, split wherever anything that is added has a corner."""
    rows, length_m = tracks.rows, tracks.length_m
    steps_m = np.array([FOOTING_M, *NEAR_END_M])[:, None] + 0 * length_m
    blends_m = paths.blend_m[:, rows]
    offsets_m = (paths.ground_m - paths.terrain_m)[:, rows]
    a_m, b_m = (np.vstack([steps_m, blend_m]) for blend_m in blends_m * (offsets_m != 0))
    marks_m = [a_m, length_m - b_m]
    distance_m = np.vstack(marks_m).clip(0, length_m).ravel()
    marked = np.arange(distance_m.size) % rows.size
    track, crossing_m = _crossings(kept, tracks)
    track, x = _arcs_within(kept, np.append(track, marked), np.append(crossing_m, distance_m))
    return Arcs(
        track, x, window.heights_m(*tracks.at(track, x)) + _blend_m(tracks, paths, track, x)
    )


def _blend_m(tracks: Tracks, paths: Paths, track: Indices, x: Floats) -> Floats | float:
    """Return what is added to the ground so that it meets any surveyed height at the sites."""
    if not (offsets_m := (paths.ground_m - paths.terrain_m)[:, tracks.rows]).any():
        return 0.0
    blends_m = paths.blend_m[:, tracks.rows]
    a_m, b_m = (
        offsets_m[end, track] * np.maximum(1 - far_m / blends_m[end, track], 0)
        for end, far_m in enumerate((x, tracks.length_m[track] - x))
    )
    return floats(a_m + b_m)


def _crossings(kept: _Candidates, tracks: Tracks) -> tuple[Indices, Floats]:
    """Return where the kept strips cross the grid's other lines."""
    across = 1 - np.abs(tracks.terms[:, 1]).argmax(axis=0)
    terms = tracks.terms[across, :, np.arange(len(tracks))].T
    shares = np.stack([kept.start_m, kept.end_m]) / tracks.length_m[kept.track]
    start, end = polynomial(terms.take(kept.track, 1), shares)
    least = np.floor(np.minimum(start, end))
    strip, more = enumerate_repeats((np.floor(np.maximum(start, end)) - least).astype(np.intp))
    line, track, (first, last) = least[strip] + 1 + more, kept.track[strip], shares[:, strip]
    per_cell = (last - first) / (end - start)[strip]
    share = first + (line - start[strip]) * per_cell
    share -= (polynomial(terms.take(track, 1), share) - line) * per_cell
    return track, share.clip(first, last) * tracks.length_m[track]


def _arcs_within(kept: _Candidates, track: Indices, distance_m: Floats) -> tuple[Indices, Floats]:
    """Split the kept strips at further distances. Returns the arcs' tracks and ``distances_m``."""
    # Each mark is one integer, to be sorted at once: its track, its distance, and whether a strip
    # ends there (0), goes on (1) or starts (2).
    marks = [(kept.track, kept.end_m), (track, distance_m), (kept.track, kept.start_m)]
    keys = np.concatenate(
        [
            ((owner << _TICK_BITS) + (x * _TICKS_PER_M).astype(np.intp)) * 4 + kind
            for kind, (owner, x) in enumerate(marks)
        ]
    )
    keys.sort()
    is_inside, keys = np.cumsum((keys & 3) - 1) > 0, keys >> 2
    arcs = np.flatnonzero(is_inside[:-1] & (np.diff(keys) > 0))
    start_m, end_m = ((keys[arcs + side] & (2**_TICK_BITS - 1)) / _TICKS_PER_M for side in (0, 1))
    return keys[arcs] >> _TICK_BITS, np.stack([start_m, (start_m + end_m) / 2, end_m])


class Crests(NamedTuple):
    """The ground that matters on some of the paths."""

    rows: Indices
    #: The arcs more than ``FOOTING_M`` from both sites.
    arcs: Arcs
    #: The ``Arcs.moments`` of all the ground.
    moments: Floats
    window: DemWindow
    tracks: Tracks

    def ground_m(self, paths: Paths, track: Indices, distance_m: Floats) -> tuple[Floats, Floats]:
        """Return the ground at any points of these paths: as mapped, and blended to the sites."""
        (mapped_m,) = self.window.heights_m(*self.tracks.at(track, distance_m[None]))
        return mapped_m, mapped_m + _blend_m(self.tracks, paths, track, distance_m)


def find_crests(terrain: Terrain, paths: Paths, bounds: RayBounds) -> Iterator[Crests]:
    """Yield the crests of the paths over plain ground, in any order."""
    # Once glibc has freed so large a block, it keeps that much memory at hand. Otherwise it hands
    # every array back to the system and has it cleared again, which takes a fifth of the time.
    np.empty(30_000_000, np.uint8)
    for window, tracks in _windows(terrain, paths, bounds.beside_m):
        lines = Lines.of(tracks, window)
        parts = max(len(tracks) / _PATHS_AT_ONCE, lines.count.sum() / _CELLS_AT_ONCE)
        for some in np.array_split(np.argsort(lines.count), np.ceil(parts)):
            rows = tracks.rows[some]
            kept = _candidates(lines[some], rows, window, paths, bounds)
            arcs = _exact_arcs(kept, tracks[some], window, paths)
            moments = kept.moments + arcs.moments()
            if (plain := ~np.isnan(moments[0])).any():
                arcs = arcs.only(kept.keeps(arcs, paths.length_m[rows])).of_paths(plain)
                graded = arcs.graded(paths.length_m[rows[plain]])
                yield Crests(rows[plain], graded, moments[:, plain], window, tracks[some[plain]])


def _windows(
    terrain: Terrain, paths: Paths, beside_m: Floats
) -> Iterator[tuple[DemWindow, Tracks]]:
    if terrain.clutter or terrain.buildings or any(x.skipped for x in terrain.elevation.layers):
        return
    for owner, raster in enumerate(paths.rasters):
        on_land = (paths.terrain_m > max(raster.source.vertical_offset_m, 0)).all(axis=0)
        if (rows := np.flatnonzero(on_land & (paths.owner == owner))).size:
            for tracks in _neighborhoods(Tracks.on(raster, paths, rows, beside_m[rows])):
                low, high = tracks.low.min(axis=1).astype(int), tracks.high.max(axis=1).astype(int)
                yield DemWindow.read(terrain.elevation, raster, low, high, tracks.boxes), tracks


def _neighborhoods(tracks: Tracks) -> Iterator[Tracks]:
    """Yield groups that lie close enough together to share a window."""
    each = np.prod(tracks.high - tracks.low, axis=0)
    if len(tracks := tracks[each <= _MOST_POSTS]):
        sides = tracks.high.max(axis=1) - tracks.low.min(axis=1)
        if sides.prod() <= min(max(2 * each.sum(), _FEW_POSTS), _MOST_POSTS):
            yield tracks
        else:
            middles = tracks.low + tracks.high
            for half in np.array_split(np.argsort(middles[np.ptp(middles, axis=1).argmax()]), 2):
                yield from _neighborhoods(tracks[half])
