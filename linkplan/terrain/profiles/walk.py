"""The cutter's loops, which walk along tracks and fill the voids of their paths.

A track is a path in the columns and rows of one raster, as a polynomial in the share of the way.
Each step is a short loop of its own, because the processor then works on many cells at once.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from linkplan.core.arrays import Floats, Indices, Mask
from linkplan.core.compiled import helper
from linkplan.geo.profile import MOST_POINTS, SAME_PLACE_M
from linkplan.terrain.sources.cells import BLOCK

#: The rows of a table of arcs: where each starts, its three heights, and its owner.
EDGE, _START, _MIDDLE, _END, OWNER = range(5)
#: The owner of an arc beyond a raster's outer posts, where the heights depend on its neighbors.
AT_RIM = -2

#: For each arc: the first post of its cell, the number of its block and then of itself, and flags.
_Cells = NDArray[np.uint32]
_COLUMN, _ROW, _NUMBER, _FLAGS = range(4)
# The first two flags tell whether the next column and row count. On a grid line they do not.
_RIGHT, _BELOW, _RIM, _OUTSIDE = 1, 2, 4, 8

_Terms = tuple[float, float, float, float, float, float]
#: A track's terms for columns and for rows, and the share of its path in a meter.
_Line = tuple[_Terms, _Terms, float]

_SIDE = BLOCK + 1
_TICKS = 2**56  # a segment's length, since the processor steps faster in whole numbers
# Unsigned numbers spare Numba the test for an index that counts from the end.
_NONE, _ONE = np.uintp(0), np.uintp(1)


class PoolGrid(NamedTuple):
    """What the loops need to know of a raster."""

    #: Its place among the cut's rasters.
    number: float
    first_block: float
    blocks_across: float
    last_column: float
    last_row: float
    #: The ``Raster.reach``, and how far past either limit a point still counts as inside.
    before: float
    after: float
    slack_before: float
    slack_after: float
    unit_m: float
    zero_m: float


def walk(
    first: Indices,
    table: Floats,
    found_first: Indices,
    found: Floats,
    first_track: Indices,
    track_grids: Indices,
    terms: Floats,
    grids: Floats,
    length_m: Floats,
    segments: Indices,
    odd: Mask,
    posts: NDArray[Any],
    slots: NDArray[np.int32],
    void: float,
    stepped: bool,
    from_path: int,
) -> tuple[int, int, int]:
    """Copy a ``table`` of arcs into ``found``, with the voids filled from each track in turn.

    It stops where a block is absent, and returns that path, grid and block; the last -1 if done.
    """
    most = min(found.shape[1], MOST_POINTS)
    old, crossings_m = np.empty((5, most)), np.empty(most)
    cells, corners = np.empty((4, most), np.uint32), np.empty((4, most), np.float32)
    waypoints = np.empty((3, segments.max() + 1))
    for path in range(from_path, length_m.size):
        start = found_first[path]
        new = _copy(table, first[path], first[path + 1], found, start)
        for track in range(first_track[path], first_track[path + 1]):
            while not math.isnan(found[_MIDDLE, start]) and start < new - 1:
                start += 1
            if start == new - 1 or odd[path]:
                break
            g = grids[track_grids[track]]
            grid = PoolGrid(g[0], g[1], g[2], g[3], g[4], g[5], g[6], g[7], g[8], g[9], g[10])
            line = _terms_of(terms, track, 0), _terms_of(terms, track, 1), 1 / length_m[path]
            # The later paths need room too, and one path may have only so many arcs.
            room = min(found.shape[1] - first[-1] + first[path + 1], found_first[path] + most) - new
            _place(line, segments[path], length_m[path], waypoints)
            if not _cross(waypoints, segments[path], grid, stepped, crossings_m, room):
                odd[path] = True
                break

            # The arcs from the first void on are set aside, and written anew.
            count, new, arc, crossing = _copy(found, start, new, old, 0), start, 0, 0
            while arc < count:
                if not math.isnan(old[_MIDDLE, arc]):
                    arc, new = arc + 1, _copy(old, arc, arc + 1, found, new)
                    continue
                void_start, owner, edges_m = arc, old[OWNER, arc], found[EDGE, new:]
                while math.isnan(old[_MIDDLE, arc]) and old[OWNER, arc] == owner:
                    arc += 1
                arcs, crossing = _split(
                    old[EDGE, void_start : arc + 1], crossings_m, crossing, edges_m
                )
                _locate(edges_m, arcs, line, grid, stepped, cells)
                absent = _look_up(cells, arcs, posts, slots, stepped, corners)
                if absent >= 0:
                    return path, track_grids[track], absent
                if stepped:
                    new = _join(cells, corners[0], arcs, grid, void, owner, found, new)
                else:
                    _blend(cells, corners, arcs, line, grid, found, new)
                    odd[path] |= _own(cells, corners, arcs, grid, owner, found, new)
                    new += arcs
        found_first[path + 1] = new
    return 0, 0, -1


@helper
def _copy(table: Floats, start: int, stop: int, target: Floats, place: int) -> int:
    """Copy some arcs to a place in another table, and return the place after them."""
    for row in range(5):
        for n in range(stop - start):
            target[row, np.uintp(place + n)] = table[row, np.uintp(start + n)]
    return place + stop - start


@helper
def _terms_of(terms: Floats, track: int, axis: int) -> _Terms:
    t = terms[track, axis]
    return t[0], t[1], t[2], t[3], t[4], t[5]


@helper
def _at(line: _Line, distance_m: float) -> tuple[float, float]:
    """Return the column and the row of a point on a track."""
    c, r, t = line[0], line[1], distance_m * line[2]
    return (
        c[0] + t * (c[1] + t * (c[2] + t * (c[3] + t * (c[4] + t * c[5])))),
        r[0] + t * (r[1] + t * (r[2] + t * (r[3] + t * (r[4] + t * r[5])))),
    )


@helper
def _place(line: _Line, segments: int, length_m: float, waypoints: Floats) -> None:
    """Fill in the distance, the column and the row of each waypoint."""
    # They lie at (1 - cos)/2 of even angles, and each cosine follows from the two before it.
    turn = math.cos(math.pi / segments)
    cosine, before = 1.0, turn
    for n in range(segments + 1):
        waypoints[0, n] = (1 - cosine) * (length_m / 2)
        cosine, before = 2 * turn * cosine - before, cosine
    for n in range(segments + 1):
        waypoints[1, n], waypoints[2, n] = _at(line, waypoints[0, n])


@helper
def _lines(start: float, end: float) -> tuple[int, int, int]:
    """Return how many whole numbers a segment passes, and its ticks to the first and the next."""
    first, last = np.floor(start), np.floor(end)
    if first == last:
        return 0, 2 * _TICKS, 0
    per_cell = _TICKS / (end - start)
    ahead = (first + (end > start) - start) * per_cell
    return int(abs(last - first)), int(ahead), int(min(abs(per_cell), 2.0 * _TICKS))


@helper
def _cross(
    waypoints: Floats,
    segments: int,
    grid: PoolGrid,
    stepped: bool,
    found_m: Floats,
    room: int,
) -> bool:
    """Fill in the ``Raster.crossings`` in order, and then an infinity. Tell whether they fit."""
    count, shift = _NONE, 0.5 * stepped
    low, right, bottom = -grid.before, grid.last_column + grid.after, grid.last_row + grid.after
    for n in range(segments):
        c0, c1, r0, r1 = waypoints[1, n], waypoints[1, n + 1], waypoints[2, n], waypoints[2, n + 1]
        least = min(min(c0, c1), min(r0, r1))
        past = max(max(c0, c1) - grid.last_column, max(r0, r1) - grid.last_row)
        is_inside = (least > 0) & (past < 0)
        if not is_inside and (
            min(max(c0, c1), max(r0, r1)) < -1
            or max(min(c0, c1) - grid.last_column, min(r0, r1) - grid.last_row) > 1
        ):
            continue
        start_m, width_m = waypoints[0, n], waypoints[0, n + 1] - waypoints[0, n]
        columns, across, across_step = _lines(c0 - shift, c1 - shift)
        rows, down, down_step = _lines(r0 - shift, r1 - shift)
        if np.intp(count) + columns + rows + 5 > room:
            return False
        for _ in range(columns + rows):
            found_m[count], count = start_m + min(across, down) * (width_m / _TICKS), count + _ONE
            is_across = (across - down) >> 63  # all ones or all zeros
            across, down = across + (across_step & is_across), down + (down_step & ~is_across)
        if is_inside:
            continue
        for start, end, border in ((c0, c1, low), (c0, c1, right), (r0, r1, low), (r0, r1, bottom)):
            if (start < border) != (end < border):
                x, place = start_m + (border - start) / (end - start) * width_m, count
                while place and found_m[place - _ONE] > x:
                    found_m[place], place = found_m[place - _ONE], place - _ONE
                found_m[place], count = x, count + _ONE
    found_m[count] = math.inf
    return True


@helper
def _split(edges_m: Floats, crossings_m: Floats, crossing: int, found_m: Floats) -> tuple[int, int]:
    """Fill in some edges and the crossings between. Return the arcs' count and next crossing."""
    count, n = _NONE, np.uintp(crossing)
    for arc in range(edges_m.size - 1):
        found_m[count] = last_m = edges_m[arc]
        count, end_m = count + _ONE, edges_m[arc + 1] - SAME_PLACE_M
        while crossings_m[n] < end_m:
            if crossings_m[n] > last_m + SAME_PLACE_M:
                found_m[count] = last_m = crossings_m[n]
                count += _ONE
            n += _ONE
    found_m[count] = edges_m[-1]
    return int(np.intp(count)), int(np.intp(n))


@helper
def _locate(
    edges_m: Floats, count: int, line: _Line, grid: PoolGrid, stepped: bool, cells: _Cells
) -> None:
    """Fill in each arc's first column and row, the number of their block, and its flags."""
    low, high = -grid.before - grid.slack_before, grid.after + grid.slack_after
    first_block, blocks_across = np.uint32(grid.first_block), np.uint32(grid.blocks_across)
    shift = 0.5 if stepped else grid.slack_before
    for n in range(count):
        c, r = _at(line, (edges_m[n] + edges_m[n + 1]) / 2)
        least, past = min(c, r), max(c - grid.last_column, r - grid.last_row)
        c, r = min(max(c, 0.0), grid.last_column), min(max(r, 0.0), grid.last_row)
        column, row = np.int32(c + shift), np.int32(r + shift)
        cells[_COLUMN, n], cells[_ROW, n] = column, row
        cells[_NUMBER, n] = first_block + row // BLOCK * blocks_across + column // BLOCK
        cells[_FLAGS, n] = (
            _RIGHT * (c - column >= shift)
            + _BELOW * (r - row >= shift)
            + _RIM * ((least < 0) | (past > 0))
            + _OUTSIDE * ((least < low) | (past > high))
        )


@helper
def _look_up(
    cells: _Cells,
    count: int,
    posts: NDArray[Any],
    slots: NDArray[np.int32],
    stepped: bool,
    corners: NDArray[np.float32],
) -> int:
    """Fill in the values at the corners of cells. Return a block that is absent, or else -1."""
    for n in range(count):
        if cells[_FLAGS, n] & _OUTSIDE:
            cells[_NUMBER, n] = cells[_FLAGS, n] = _OUTSIDE  # any post will do
        elif slots[cells[_NUMBER, n]] < 0:
            return int(np.intp(cells[_NUMBER, n]))
        else:
            row = np.intp(slots[cells[_NUMBER, n]]) * _SIDE + cells[_ROW, n] % BLOCK
            cells[_NUMBER, n] = row * _SIDE + cells[_COLUMN, n] % BLOCK
    for n in range(count):  # alone, so that the processor can wait for many posts at once
        corners[0, n] = posts[cells[_NUMBER, n]]
    for n in range(0 if stepped else count):
        post, right = cells[_NUMBER, n], np.uint32(cells[_FLAGS, n] & _RIGHT)
        below = np.uint32(post + _SIDE * (cells[_FLAGS, n] & _BELOW > 0))
        corners[1, n], corners[2, n] = posts[post + right], posts[below]
        corners[3, n] = posts[below + right]
    return -1


@helper
def _join(
    cells: _Cells,
    values: NDArray[np.float32],
    count: int,
    grid: PoolGrid,
    void: float,
    owner: float,
    found: Floats,
    start: int,
) -> int:
    """Give arcs their level values, join equal neighbors, and return the place after them."""
    edges_m, bits, new = found[EDGE, start:], values.view(np.uint32), start
    for n in range(count):
        is_outside = cells[_FLAGS, n] & _OUTSIDE
        if n == 0 or bits[n] != bits[n - 1] or is_outside != cells[_FLAGS, n - 1] & _OUTSIDE:
            level = (
                math.nan
                if is_outside or values[n] == void
                else float(values[n]) * grid.unit_m + grid.zero_m
            )
            found[EDGE, new], found[OWNER, new] = edges_m[n], owner if is_outside else grid.number
            found[_START, new] = found[_MIDDLE, new] = found[_END, new] = level
            new += 1
    return new


@helper
def _blend(
    cells: _Cells,
    corners: NDArray[np.float32],
    count: int,
    line: _Line,
    grid: PoolGrid,
    found: Floats,
    start: int,
) -> None:
    """Give arcs the ``Profile.arcs_through_quarters`` of their cells."""
    edges_m = found[EDGE, start:]
    for point in range(3):
        heights_m = found[_START + point, start:]
        for n in range(count):
            c, r = _at(line, edges_m[n] + (point + 1) / 4 * (edges_m[n + 1] - edges_m[n]))
            along, down = c - cells[_COLUMN, n], r - cells[_ROW, n]
            upper, lower = np.float64(corners[0, n]), np.float64(corners[2, n])
            upper += along * (corners[1, n] - upper)
            lower += along * (corners[3, n] - lower)
            heights_m[n] = (upper + down * (lower - upper)) * grid.unit_m + grid.zero_m
    start_m, middle_m, end_m = found[_START, start:], found[_MIDDLE, start:], found[_END, start:]
    for n in range(count):
        early, middle, late = start_m[n], middle_m[n], end_m[n]
        start_m[n], end_m[n] = 3 * (early - middle) + late, 3 * (late - middle) + early


@helper
def _own(
    cells: _Cells,
    corners: NDArray[np.float32],
    count: int,
    grid: PoolGrid,
    owner: float,
    found: Floats,
    start: int,
) -> bool:
    """Give arcs their owners, and tell whether any post calls for a warning."""
    owners, middle_m, is_odd = found[OWNER, start:], found[_MIDDLE, start:], False
    for n in range(count):
        flags = cells[_FLAGS, n]
        if flags < _RIM and math.isfinite(middle_m[n]):
            owners[n] = grid.number
        elif flags < _OUTSIDE and math.isfinite(middle_m[n]):
            owners[n] = AT_RIM
        else:
            owners[n] = owner if flags & _OUTSIDE else grid.number
            found[_START, start + n] = middle_m[n] = found[_END, start + n] = math.nan
            for corner in range(0 if flags & _OUTSIDE else 4):
                is_odd |= math.isinf(corners[corner, n])
    return is_odd
