"""The few arcs of each path on which anything about its ray is decided.

Clearance, needed heights and horizons all touch the upper hull of the ground, once the ground is
lifted by the earth's bulge and the room that the ray wants. A point of that hull is in sight from
each mast's lowest antenna as far as the other end. Only strips that may hold one are cut exactly.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from linkplan.arcs import Arcs
from linkplan.arrays import Floats, Indices, Mask, enumerate_repeats
from linkplan.profile import FOOTING_M
from linkplan.terrain.bulk.paths import Paths
from linkplan.terrain.bulk.sheet import Sheet
from linkplan.terrain.bulk.strips import Lines, Singles, Strips
from linkplan.terrain.bulk.tracks import Tracks, polynomial
from linkplan.terrain.terrain import Terrain

#: Takes the numbers of some paths, and a row of distances and of heights for each, of which those
#: of minus infinity do not count. Gives the most that anybody will add to the ground there, a
#: curve that is concave and zero at both ends.
Lift = Callable[[Indices, Floats, Singles], Floats]

_MOST_POSTS = 16_000_000  # on one sheet
_FEW_POSTS = 2_000_000
_LINES_AT_ONCE, _PATHS_AT_ONCE = 16_000, 512  # so that the arrays stay in the processor's cache
_TICKS_PER_M, _TICK_BITS = 2**20, 40


class Crests(NamedTuple):
    """The ground that matters on some of the paths."""

    rows: Indices
    #: Between the footings.
    arcs: Arcs
    #: Of all the ground.
    moments: Floats


class _Kept(NamedTuple):
    """The strips to cut, and for each track the moments of its other strips."""

    track: Indices
    start_m: Floats
    end_m: Floats
    moments: Floats


def find_crests(
    terrain: Terrain, paths: Paths, lowest_m: Floats, lift: Lift, corners_m: Floats
) -> Iterator[Crests]:
    """Yield the crests of the paths over plain ground, in any order.

    ``lowest_m`` is the lowest antenna that will be asked about at each site, above sea level.
    No arc will reach across any of its path's ``corners_m``.
    """
    if terrain.clutter or terrain.buildings:
        return
    for owner, raster in enumerate(paths.rasters):
        on_land = (paths.terrain_m > max(raster.source.vertical_offset_m, 0)).all(axis=0)
        if not (rows := np.flatnonzero(on_land & (paths.owner == owner))).size:
            continue
        for tracks in _neighborhoods(Tracks.on(raster, paths, rows)):
            low, high = tracks.low.min(axis=1).astype(int), tracks.high.max(axis=1).astype(int)
            sheet = Sheet.read(terrain.elevation, raster, low, high, tracks.boxes)
            lines = Lines.of(tracks, sheet)
            by_length = np.argsort(lines.count)
            for some in np.array_split(by_length, -(-len(tracks) // _PATHS_AT_ONCE)):
                kept = _sift(lines[some], tracks.rows[some], sheet, paths, lowest_m, lift)
                if (crests := _cut(kept, tracks[some], sheet, paths, corners_m)).rows.size:
                    yield crests


def _neighborhoods(tracks: Tracks) -> Iterator[Tracks]:
    """Yield groups that lie close enough together to share a sheet."""
    each = np.prod(tracks.high - tracks.low, axis=0)
    if len(tracks := tracks[each <= _MOST_POSTS]):
        sides = tracks.high.max(axis=1) - tracks.low.min(axis=1)
        if sides.prod() <= min(max(2 * each.sum(), _FEW_POSTS), _MOST_POSTS):
            yield tracks
        else:
            middles = tracks.low + tracks.high
            for half in np.array_split(np.argsort(middles[np.ptp(middles, axis=1).argmax()]), 2):
                yield from _neighborhoods(tracks[half])


def _sift(
    lines: Lines, rows: Indices, sheet: Sheet, paths: Paths, lowest_m: Floats, lift: Lift
) -> _Kept:
    parts, step = [], max(_LINES_AT_ONCE // lines.count.max(), 1)
    for first in range(0, rows.size, step):
        some, these = lines[first : first + step], rows[first : first + step]
        strips, length_m = Strips.of(some, sheet), paths.length_m[these, None]
        x = np.minimum(np.maximum(strips.distance_m, 0), length_m)
        # Near a site the ground may follow a survey, and a strip may lie partly off the path.
        a_m, b_m = np.maximum(paths.pull_m[:, these, None], FOOTING_M)
        number, last = np.arange(x.shape[1]), some.count[:, None] - 1
        inner = (number > 1) & (number < last - 1) & (x > a_m) & (x < length_m - b_m)
        height_m = np.where(inner, strips.height_m, -np.inf)
        with np.errstate(invalid="ignore", divide="ignore"):
            hidden = _hidden(
                x, length_m, height_m, strips, lift(these, x, height_m), lowest_m[:, these, None]
            )
        hidden &= inner[:, :-1] & inner[:, 1:]
        track, strip = np.nonzero(~hidden & (number[:-1] < last))
        parts.append(
            _Kept(track + first, x[track, strip], x[track, strip + 1], strips.moments(hidden))
        )
    return _Kept(*(np.concatenate(part, axis=-1) for part in zip(*parts, strict=True)))


def _hidden(
    x: Floats, length_m: Floats, height_m: Singles, strips: Strips, lift_m: Floats, lowest_m: Floats
) -> Mask:
    """Tell which strips lie wholly under the line from one antenna to ground farther on."""
    top_m = (height_m + lift_m).astype(np.float32)
    bend_m = np.zeros_like(top_m)
    bend_m[:, 1:-1] = np.abs(np.diff(lift_m, 2))
    spare_m = strips.rise_m + (bend_m[:, :-1] + bend_m[:, 1:]) / 4
    hidden = np.zeros(spare_m.shape, bool)
    for antenna_m, far_m, way in zip(lowest_m, (x, length_m - x), (-1, 1), strict=True):
        over_m, far_m = top_m - antenna_m.astype(np.float32), far_m.astype(np.float32)
        slope = over_m / far_m
        steepest = np.fmax.accumulate(slope[:, ::way], axis=1)[:, ::way]
        beyond = steepest[:, 1:] if way < 0 else steepest[:, :-1]
        hidden |= (over_m[:, :-1] + spare_m < beyond * far_m[:, :-1]) & (
            over_m[:, 1:] + spare_m < beyond * far_m[:, 1:]
        )
    return hidden


def _cut(kept: _Kept, tracks: Tracks, sheet: Sheet, paths: Paths, corners_m: Floats) -> Crests:
    """Cut the kept strips into exact arcs, and leave out the paths that are not plain."""
    rows, length_m = tracks.rows, tracks.length_m
    doublings = np.arange(np.log2(3 * sheet.raster.cell_m / FOOTING_M))[:, None]
    a_m, b_m = (
        np.vstack([FOOTING_M * 2**doublings + 0 * pull_m, pull_m])
        for pull_m in paths.pull_m[:, rows]
    )
    near_ends_m = np.vstack([a_m, length_m - b_m, corners_m[:, rows]]).clip(0, length_m)
    ends = np.broadcast_to(np.arange(rows.size), near_ends_m.shape).ravel(), near_ends_m.ravel()
    track, x = _arcs_within(kept, *map(np.append, _crossings(kept, tracks), ends))

    h = sheet.heights_m(*tracks.at(track, x))
    offsets_m = (paths.ground_m - paths.terrain_m)[:, rows]
    if offsets_m.any():
        for offset_m, pull_m, far_m in zip(
            offsets_m, paths.pull_m[:, rows], (x, length_m[track] - x), strict=True
        ):
            h += offset_m[track] * np.maximum(1 - far_m / pull_m[track], 0)
    arcs = Arcs(track, x, h)
    moments = kept.moments + arcs.moments()
    plain = ~np.isnan(moments[0])
    arcs = arcs.only((x[1] > FOOTING_M) & (x[1] < length_m[track] - FOOTING_M))
    return Crests(rows[plain], arcs.of_paths(plain), moments[:, plain])


def _crossings(kept: _Kept, tracks: Tracks) -> tuple[Indices, Floats]:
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


def _arcs_within(kept: _Kept, track: Indices, distance_m: Floats) -> tuple[Indices, Floats]:
    """Split the kept strips at further distances. Returns the arcs' tracks and ``distances_m``."""
    # Each mark is one integer, to be sorted at once: its track, its distance, and whether a strip
    # ends there (0), goes on (1) or starts (2).
    marks = [(kept.track, kept.end_m), (track, distance_m), (kept.track, kept.start_m)]
    keys = np.concatenate(
        [
            ((owner << _TICK_BITS) + np.rint(x * _TICKS_PER_M).astype(np.intp)) * 4 + kind
            for kind, (owner, x) in enumerate(marks)
        ]
    )
    keys.sort()
    is_inside, keys = np.cumsum((keys & 3) - 1) > 0, keys >> 2
    arcs = np.flatnonzero(is_inside[:-1] & (np.diff(keys) > 0))
    start_m, end_m = ((keys[arcs + side] & (2**_TICK_BITS - 1)) / _TICKS_PER_M for side in (0, 1))
    return keys[arcs] >> _TICK_BITS, np.stack([start_m, (start_m + end_m) / 2, end_m])
