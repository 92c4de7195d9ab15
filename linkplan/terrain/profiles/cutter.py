"""Cutting a mosaic along many paths at once, into the same arcs as ``Mosaic.along`` gives for one.

A track is a path in the columns and rows of one raster, as a polynomial in the share of the way.
"""

import math
import threading
from collections.abc import Callable
from functools import reduce
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from linkplan.core.arrays import Floats, Indices, Mask, Runs, enumerate_repeats, floats
from linkplan.core.compiled import compiled, helper
from linkplan.geo.bundle import Bundle, merge
from linkplan.geo.geodesic import MOST_LAST_TERM_M, Geodesics
from linkplan.terrain.quality.cut import Cut
from linkplan.terrain.quality.plausibility import max_plausible_height_m
from linkplan.terrain.sources.cells import BLOCK, read_window
from linkplan.terrain.sources.fetched import NoTile
from linkplan.terrain.sources.layer import Raster, RasterLayer
from linkplan.terrain.sources.mosaic import NEAR_END_M, NO_RASTER, Mosaic, attributes

_POOL_BYTES = 192 * 2**20
_BOX_M, _BOX_SLACK_DEG = 2000.0, 1e-5  # a path stays so near the box round a piece of this length
_SNAP_CELLS = Raster.snap_cells
_BLOCK, _NONE = np.uintp(BLOCK), np.uintp(0)
# Land cover is held in bytes if its legend leaves these two free.
_UNLISTED_CLASS, _NO_CLASS = 254, 255
# What is still to be done with an arc.
_DONE, _WANTED, _AT_RIM, _FOUND = range(4)


def cut_along(mosaic: Mosaic, paths: Geodesics, odd: Mask, *, in_bytes: bool = False) -> Cut:
    """Return the mosaic along paths, and mark as ``odd`` those whose cut is not to be trusted.

    Those meet a height or a header that calls for a warning, or bend too much on a grid.
    """
    near_m = np.outer([] if mosaic.stepped else NEAR_END_M, np.ones(odd.size))
    bundle = Bundle.level(paths.length_m, np.vstack([near_m, paths.length_m - near_m]))
    bundle.heights_m[:], bundle.heights_m[:, bundle.joints] = np.nan, 0
    owner, rasters = np.full(bundle.edges_m.size - 1, NO_RASTER), list[Raster]()
    for layer in mosaic.layers:
        if not (tracks := [_Tracks(*each, paths, odd) for each in _met(layer, paths, bundle, odd)]):
            continue
        first, edges_m, source = bundle.first, bundle.edges_m, np.arange(owner.size)
        is_void = np.isnan(bundle.heights_m[1])
        for each in tracks:
            crossings = each.crossings_m(walls=mosaic.stepped)
            first, edges_m, arcs, _ = merge(edges_m, first, *crossings, is_void[source])
            source = arcs if each is tracks[0] else source[arcs]
        heights_m, owner, state = _carry(source, bundle.heights_m, owner)
        bundle, pool = Bundle(first, edges_m, heights_m), _pool_of(mosaic, in_bytes)
        for each in tracks:
            rasters.append(each.raster)
            pool.read(each, bundle, state, owner, len(rasters) - 1, odd)
        # Beyond a raster's outer posts, the heights depend on its neighbors.
        if (arcs := np.flatnonzero(state == _AT_RIM)).size:
            x = bundle.distances_m(arcs, (0.25, 0.5, 0.75)).T.ravel()
            places = paths.at(bundle.path_of(arcs).repeat(3), x)
            heights_m, found = mosaic.read_arcs(layer, *places, rasters)
            bundle.heights_m[:, arcs] = heights_m
            owner[arcs] = np.where(found == NO_RASTER, owner[arcs], found)
            is_sound = heights_m[1] <= attributes(rasters, pool.most_m)[found]
            odd |= bundle.having(arcs[(found != NO_RASTER) & ~(is_sound | mosaic.stepped)])
    return Cut(bundle.with_heights(bundle.heights_m), owner, rasters, paths.at)


def highest_in(mosaic: Mosaic, boxes: Floats, added_m: Callable[[Raster], float]) -> Floats:
    """Return a height that no ground in each box exceeds, with something added by its raster.

    It is infinite for a box with a void, or at a raster's edge.
    """
    found_m, pool = np.full(boxes.shape[1], np.nan), _pool_of(mosaic, in_bytes=False)
    for layer in mosaic.layers:
        pending = np.flatnonzero(np.isnan(found_m))
        for number, near in layer.touching(boxes.take(pending, 1)):
            raster, some = layer.raster(number), pending[near][np.isnan(found_m[pending[near]])]
            west, south, east, north = boxes.take(some, 1)
            corners = [raster.to_grid(x, y) for x in (west, east) for y in (south, north)]
            low, high = np.floor(reduce(np.minimum, corners)), np.ceil(reduce(np.maximum, corners))
            found_m[some[~((high < -1) | (low > raster.last + 1)).any(axis=0)]] = np.inf
            within = ((low >= 0) & (high <= raster.last)).all(axis=0)
            if isinstance(raster, NoTile):
                found_m[some[within]] = raster.source.vertical_offset_m
            else:
                posts = np.vstack([low, high]).compress(within, 1).astype(np.uintp)
                found_m[some[within]] = pool.highest_m(raster, posts) + added_m(raster)
    return np.where(np.isnan(found_m), np.inf, found_m)


def _met(
    layer: RasterLayer, paths: Geodesics, known: Bundle, odd: Mask
) -> list[tuple[Raster, Indices]]:
    """Return a layer's rasters, each with the paths that meet it where they still lack values."""
    gaps = Runs(known.missing[~odd[known.path_of(known.missing)]])
    start_m, end_m = known.edges_m[gaps.start], known.edges_m[gaps.stop]
    counts = np.ceil((end_m - start_m) / _BOX_M).astype(np.intp)
    gap, piece = enumerate_repeats(counts)
    path, step_m = known.path_of(gaps.start)[gap], ((end_m - start_m) / counts)[gap]
    one, other = (np.array(paths.at(path, start_m[gap] + (piece + n) * step_m)) for n in (0, 1))
    boxes = np.vstack(
        [np.minimum(one, other) - _BOX_SLACK_DEG, np.maximum(one, other) + _BOX_SLACK_DEG]
    )
    return [
        (layer.raster(number), np.flatnonzero(np.bincount(path[near])))
        for number, near in layer.touching(boxes)
    ]


class _Tracks:
    """The tracks of some of the paths on one raster."""

    def __init__(self, raster: Raster, rows: Indices, paths: Geodesics, odd: Mask) -> None:
        nodes = paths.nodes[..., rows]
        with np.errstate(invalid="ignore"):
            terms = paths.fit(raster.to_grid(*nodes.reshape(2, -1)).reshape(nodes.shape))
        holds = np.abs(terms[-1]).max(axis=0) * raster.cell_m < MOST_LAST_TERM_M
        odd[rows[~holds]] = True
        self.raster, self.paths, self.rows = raster, paths, rows[holds]
        self.terms = np.ascontiguousarray(terms.T[holds])

    def crossings_m(self, *, walls: bool) -> tuple[Floats, Indices]:
        """Return the ``Raster.crossings`` as distances, and where those of each path start."""
        raster, paths = self.raster, self.paths
        last = floats(raster.last)
        borders = last * [0, 1] + [-raster.reach[0], raster.reach[1]]
        near = borders if raster.crs.is_geographic else last * [0, 1] + [-1, 1]
        cells = np.minimum(np.abs(self.terms[..., 1:]).sum(axis=2), raster.last.T)
        found_m = np.empty(int(cells.sum()) + 16 * self.rows.size + 1)
        counts = np.zeros_like(paths.segments)
        given = self.rows, self.terms, paths.length_m, paths.segments, borders, near, walls / 2
        while (count := _cross(found_m, counts, *given)) >= found_m.size:
            found_m = np.empty(count + 1)
        return found_m[:count], np.append(0, counts.cumsum())


class _Pool:
    """Blocks of a mosaic's rasters in one array, where a compiled loop can reach them all.

    A block has the first row and column of its neighbors too. A post that calls for a warning is
    infinite.
    """

    def __init__(self, *, stepped: bool, in_bytes: bool) -> None:
        self.stepped, kind = stepped, np.dtype(np.uint8 if in_bytes else np.float32)
        side = BLOCK + 1
        self.blocks = np.empty((_POOL_BYTES // (side**2 * kind.itemsize), side, side), kind)
        #: For each raster, where its blocks are, or -1; and the entry that points to each block.
        self._slots: dict[Raster, NDArray[np.int32]] = {}
        self._holders: dict[int, tuple[NDArray[np.int32], int]] = {}
        self._most_m: dict[Raster, float] = {}
        self._next, self._lock = 0, threading.Lock()

    def most_m(self, raster: Raster) -> float:
        if raster not in self._most_m:
            self._most_m[raster] = max_plausible_height_m(raster)
        return self._most_m[raster]

    def read(
        self,
        tracks: _Tracks,
        bundle: Bundle,
        state: NDArray[np.uint8],
        owner: Indices,
        number: int,
        odd: Mask,
    ) -> None:
        """Give the wanted arcs their heights in a raster, and its ``number`` as their owner."""
        raster = tracks.raster
        if self.most_m(raster) == -math.inf:
            odd[tracks.rows] = True
            return
        columns, rows = raster.last[:, 0].tolist()
        is_classes = raster.source.kind == "land_cover"
        unit_m = 1.0 if is_classes else float(raster.unit_m)
        zero_m = 0.0 if is_classes else float(raster.source.vertical_offset_m)
        form = columns, rows, not isinstance(raster, NoTile), self.stepped, unit_m, zero_m
        lacking = _NO_CLASS if self.blocks.itemsize == 1 else math.nan
        cut = bundle.edges_m, bundle.first, bundle.heights_m, state, owner, number, odd
        with self._lock:
            slots, stop = self._slots_of(raster), (0, 0, 0)
            given = tracks.rows, tracks.terms, form, self.blocks, slots, float(lacking)
            while (stop := _read(*cut, *given, *stop[:2]))[2] >= 0:
                self._load(raster, slots, stop[2])

    def highest_m(self, raster: Raster, boxes: NDArray[np.uintp]) -> Floats:
        """Return the highest post in boxes, each from a first column and row to a last."""
        found, stop = np.empty(boxes.shape[1]), (0, 0)
        with self._lock:
            slots = self._slots_of(raster)
            while (stop := _highest(boxes, found, self.blocks, slots, stop[0]))[1] >= 0:
                self._load(raster, slots, stop[1])
        return raster.in_meters(found)

    def _slots_of(self, raster: Raster) -> NDArray[np.int32]:
        if raster not in self._slots:
            self._slots[raster] = np.full(raster.last[::-1, 0] // BLOCK + 1, -1, np.int32)
        return self._slots[raster]

    def _load(self, raster: Raster, slots: NDArray[np.int32], block: int) -> None:
        low = np.array(divmod(block, slots.shape[1])[::-1]) * BLOCK
        high = np.minimum(low + BLOCK - self.stepped, raster.last[:, 0])
        posts = read_window(raster.entry, low, high, raster.valid_range)
        if self.blocks.itemsize == 1:
            is_void = np.isnan(posts)
            posts[(posts < 0) | (posts > _UNLISTED_CLASS)] = _UNLISTED_CLASS
            posts[is_void] = _NO_CLASS
        elif not self.stepped:
            row, column = np.nonzero(np.isnan(posts))
            is_false = ~np.isnan(raster.stored_m(row + low[1], column + low[0]))
            posts[raster.in_meters(posts) > self.most_m(raster)] = np.inf  # type: ignore[arg-type]
            posts[row[is_false], column[is_false]] = np.inf
        slot, self._next = self._next, (self._next + 1) % len(self.blocks)
        if slot in self._holders:
            table, place = self._holders[slot]
            table.flat[place] = -1
        self.blocks[slot, : posts.shape[0], : posts.shape[1]] = posts
        slots.flat[block], self._holders[slot] = slot, (slots, block)


_pools: WeakKeyDictionary[Mosaic, _Pool] = WeakKeyDictionary()


def _pool_of(mosaic: Mosaic, in_bytes: bool) -> _Pool:
    return _pools.get(mosaic) or _pools.setdefault(
        mosaic, _Pool(stepped=mosaic.stepped, in_bytes=in_bytes)
    )


def fits_in_bytes(codes: list[int]) -> bool:
    """Tell whether the classes of a legend can be held in a quarter of the memory."""
    return bool(codes) and max(codes) < _UNLISTED_CLASS


_Terms = tuple[float, float, float, float, float, float]


@helper
def _terms_of(terms: Floats, track: int, axis: int) -> _Terms:
    t = terms[track, axis]
    return t[0], t[1], t[2], t[3], t[4], t[5]


@helper
def _at(terms: _Terms, t: float) -> float:
    return terms[0] + t * (
        terms[1] + t * (terms[2] + t * (terms[3] + t * (terms[4] + t * terms[5])))
    )


@helper
def _lines(start: float, end: float, shift: float) -> tuple[float, float]:
    """Return the share of a segment at which it first crosses a line, and the share between two."""
    if start == end:
        return 2.0, 0.0
    line = np.ceil(start - shift) if end > start else np.floor(start - shift)
    per_cell = 1 / (end - start)
    return (line + shift - start) * per_cell, abs(per_cell)


@helper
def _meets(start: float, end: float, low: float, high: float) -> bool:
    return (min(start, end) <= high) & (max(start, end) >= low)


@compiled
def _cross(
    found_m: Floats,
    counts: Indices,
    rows: Indices,
    terms: Floats,
    length_m: Floats,
    segments: Indices,
    borders: Floats,
    near: Floats,
    shift: float,
) -> int:
    """Fill in the crossings and each path's count. Return their total, whether or not they fit."""
    count, room = 0, found_m.size - 1
    for track in range(rows.size):
        path, before = rows[track], count
        columns, lines = _terms_of(terms, track, 0), _terms_of(terms, track, 1)
        # The waypoints lie at (1 - cos)/2 of even angles, and each cosine follows from two before.
        turn = math.cos(math.pi / segments[path])
        cosine, last_cosine, t1, c1, r1 = 1.0, turn, 0.0, columns[0], lines[0]
        for _ in range(segments[path]):
            cosine, last_cosine = 2 * turn * cosine - last_cosine, cosine
            t0, c0, r0, t1 = t1, c1, r1, (1 - cosine) / 2
            c1, r1 = _at(columns, t1), _at(lines, t1)
            if not (
                _meets(c0, c1, near[0, 0], near[0, 1]) and _meets(r0, r1, near[1, 0], near[1, 1])
            ):
                continue
            start_m, width_m = t0 * length_m[path], (t1 - t0) * length_m[path]
            (across, across_step), (down, down_step) = _lines(c0, c1, shift), _lines(r0, r1, shift)
            while across <= 1 or down <= 1:
                found_m[min(count, room)] = start_m + min(across, down) * width_m
                is_across, count = across < down, count + 1
                across, down = across + across_step * is_across, down + down_step * (not is_across)
            for axis, start, end in ((0, c0, c1), (1, r0, r1)):
                for side in range(2):
                    border = borders[axis, side]
                    if start != end and _meets(start, end, border, border):
                        x = start_m + (border - start) / (end - start) * width_m
                        place = min(count, room)
                        while place > before and found_m[place - 1] > x:
                            found_m[place], place = found_m[place - 1], place - 1
                        found_m[place], count = x, count + 1
        counts[path] = count - before
    return count


@compiled
def _carry(
    source: Indices, heights_m: Floats, owner: Indices
) -> tuple[Floats, Indices, NDArray[np.uint8]]:
    """Return the heights, owners and states of arcs, from those that they were split from."""
    found_m, owners = np.empty((3, source.size)), np.empty(source.size, np.intp)
    state = np.empty(source.size, np.uint8)
    for arc in range(source.size):
        old = np.uintp(source[arc])
        for point in range(3):
            found_m[point, arc] = heights_m[point, old]
        owners[arc], state[arc] = owner[old], _WANTED if np.isnan(heights_m[1, old]) else _DONE
    return found_m, owners, state


@helper
def _place(terms: _Terms, edges_m: Floats, per_m: float, share: float, found: Floats) -> None:
    """Fill in a track's places at a share of the way along some arcs."""
    for n in range(edges_m.size - 1):
        found[n] = _at(terms, (edges_m[n] + share * (edges_m[n + 1] - edges_m[n])) * per_m)


@helper
def _posts(place: float) -> tuple[np.uintp, np.uintp]:
    """Return the post at or before a place, and 1 if the next one counts too."""
    post = np.uintp(place + _SNAP_CELLS)
    return post, np.uintp(place - post >= _SNAP_CELLS)


@helper
def _number(slots: NDArray[np.int32], row: np.uintp, column: np.uintp) -> int:
    """Return the number of the block that holds a post."""
    return int(np.intp(row // _BLOCK) * slots.shape[1] + np.intp(column // _BLOCK))


@helper
def _blend(corners: Floats, n: int, along: float, down: float) -> float:
    upper = corners[0, n] + along * (corners[1, n] - corners[0, n])
    return float(upper + down * (corners[2, n] + along * (corners[3, n] - corners[2, n]) - upper))


@compiled
def _read(
    edges_m: Floats,
    first: Indices,
    heights_m: Floats,
    state: NDArray[np.uint8],
    owner: Indices,
    number: int,
    odd: Mask,
    rows: Indices,
    terms: Floats,
    form: tuple[int, int, bool, bool, float, float],
    blocks: NDArray[Any],
    slots: NDArray[np.int32],
    lacking: float,
    from_track: int,
    from_arc: int,
) -> tuple[int, int, int]:
    """Read arcs until a block is absent. Return that track, arc and block; the last -1 if done."""
    last_column, last_row, has_posts, stepped, unit_m, zero_m = form
    most, rim = np.diff(first).max(), 1 if has_posts else _SNAP_CELLS
    skipped = 1 if stepped else 0  # a level cell needs only the middle point
    # Each arc's quarter points, its cell's first post and the values at its corners.
    grid, cell, corners = np.empty((2, 3, most)), np.zeros((2, most)), np.zeros((4, most))
    for track in range(from_track, rows.size):
        path = rows[track]
        begin, stop = max(first[path], from_arc), first[path + 1] - 1
        per_m, absent = 1 / edges_m[stop], -1
        while begin < stop and state[begin] != _WANTED:
            begin += 1
        for axis in range(2):
            for point in range(skipped, 3 - skipped):
                found = grid[axis, point]
                _place(
                    _terms_of(terms, track, axis),
                    edges_m[begin : stop + 1],
                    per_m,
                    (point + 1) / 4,
                    found,
                )

        # Looking up and working out are apart, so that the processor can do many of each at once.
        states, owners = state[begin:stop], owner[begin:stop]
        for n in range(stop - begin):
            if states[n] != _WANTED:
                continue
            c, r = grid[0, 1, n], grid[1, 1, n]
            if not (has_posts & (c >= 0) & (c <= last_column) & (r >= 0) & (r <= last_row)):
                if -rim <= c <= last_column + rim and -rim <= r <= last_row + rim:
                    states[n] = _AT_RIM
                continue
            column, right = (np.uintp(c + 0.5), _NONE) if stepped else _posts(c)
            row, below = (np.uintp(r + 0.5), _NONE) if stepped else _posts(r)
            slot, y, x = slots[row // _BLOCK, column // _BLOCK], row % _BLOCK, column % _BLOCK
            if slot < 0:
                stop, absent = begin + n, _number(slots, row, column)
                break
            states[n], owners[n], corners[0, n] = _FOUND, number, blocks[slot, y, x]
            if not stepped:
                cell[0, n], cell[1, n], corners[1, n] = column, row, blocks[slot, y, x + right]
                corners[2, n], corners[3, n] = (
                    blocks[slot, y + below, x],
                    blocks[slot, y + below, x + right],
                )

        for point in range(skipped, 3 - skipped):
            values = grid[0, point]
            for n in range(stop - begin):
                along, down = values[n] - cell[0, n], grid[1, point, n] - cell[1, n]
                values[n] = corners[0, n] if stepped else _blend(corners, n, along, down)
        start_m, middle_m, end_m = (
            heights_m[0, begin:stop],
            heights_m[1, begin:stop],
            heights_m[2, begin:stop],
        )
        for n in range(stop - begin):
            if states[n] != _FOUND:
                continue
            middle = grid[0, 1, n]
            if middle == lacking or not math.isfinite(middle):
                states[n] = _WANTED
                for corner in range(4):
                    odd[path] |= math.isinf(corners[corner, n])
                continue
            early, late = (middle, middle) if stepped else (grid[0, 0, n], grid[0, 2, n])
            start_m[n] = (3 * (early - middle) + late) * unit_m + zero_m
            end_m[n] = (3 * (late - middle) + early) * unit_m + zero_m
            middle_m[n], states[n] = middle * unit_m + zero_m, _DONE
        if absent >= 0:
            return track, stop, absent
    return 0, 0, -1


@compiled
def _highest(
    boxes: NDArray[np.uintp],
    found: Floats,
    blocks: NDArray[Any],
    slots: NDArray[np.int32],
    from_box: int,
) -> tuple[int, int]:
    """Search boxes until a block is absent. Return that box and block; the last -1 if done."""
    for box in range(from_box, found.size):
        left, top, right, bottom = boxes[0, box], boxes[1, box], boxes[2, box], boxes[3, box]
        most, total = -math.inf, 0.0
        if max(right - left, bottom - top) > _BLOCK:  # its blocks might not all fit in the pool
            found[box] = math.inf
            continue
        for down in range(bottom - top + np.uintp(1)):
            for across in range(right - left + np.uintp(1)):
                row, column = top + np.uintp(down), left + np.uintp(across)
                slot = slots[row // _BLOCK, column // _BLOCK]
                if slot < 0:
                    return box, _number(slots, row, column)
                post = np.float64(blocks[slot, row % _BLOCK, column % _BLOCK])
                most, total = max(most, post), total + post
        found[box] = most if math.isfinite(total) else math.inf
    return 0, -1
