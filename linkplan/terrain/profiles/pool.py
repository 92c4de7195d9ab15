"""The blocks of a mosaic's rasters in one array, where a compiled loop can reach them all.

A loop that needs an absent block returns its number, and is called again once that is loaded.
"""

import math
import threading
from collections.abc import Callable
from functools import reduce
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from linkplan.core.arrays import Floats
from linkplan.core.compiled import compiled
from linkplan.terrain.quality.plausibility import max_plausible_height_m
from linkplan.terrain.sources.cells import BLOCK, OpenFile, read_window
from linkplan.terrain.sources.fetched import NoTile
from linkplan.terrain.sources.layer import Raster
from linkplan.terrain.sources.mosaic import Mosaic

_POOL_BYTES = 192 * 2**20
_BLOCK = np.uintp(BLOCK)
# Land cover is held in bytes if its legend leaves these two free.
_UNLISTED_CLASS, _NO_CLASS = 254, 255

_pools: "WeakKeyDictionary[Mosaic, Pool]" = WeakKeyDictionary()


class Pool:
    """A block has the first row and column of its neighbors too.

    A post that calls for a warning is infinite. Hold the ``lock`` while using the arrays.
    """

    def __init__(self, *, stepped: bool, in_bytes: bool) -> None:
        self.stepped, kind, side = (
            stepped,
            np.dtype(np.uint8 if in_bytes else np.float32),
            BLOCK + 1,
        )
        self.blocks = np.empty((_POOL_BYTES // (side**2 * kind.itemsize), side, side), kind)
        #: What a void holds.
        self.void = float(_NO_CLASS) if in_bytes else math.nan
        #: For each block of each raster, row by row, its place in ``blocks`` or -1.
        self.slots = np.zeros(0, np.int32)
        self.lock = threading.Lock()
        self._first_blocks: dict[Raster, int] = {}
        self._most_m: dict[Raster, float] = {}
        self._held, self._next = np.full(len(self.blocks), -1), 0

    @classmethod
    def of(cls, mosaic: Mosaic, classes: list[int] | None = None) -> "Pool":
        """Return a mosaic's pool. The ``classes`` of land cover may let it hold four times more."""
        if mosaic not in _pools:
            in_bytes = max(classes or [_NO_CLASS]) < _UNLISTED_CLASS
            _pools.setdefault(mosaic, cls(stepped=mosaic.stepped, in_bytes=in_bytes))
        return _pools[mosaic]

    def most_m(self, raster: Raster) -> float:
        """Return the height up to which a raster calls for no warning."""
        if raster not in self._most_m:
            self._most_m[raster] = max_plausible_height_m(raster)
        return self._most_m[raster]

    def numbering(self, raster: Raster) -> tuple[int, int]:
        """Return the number of a raster's first block, and how many blocks make a row."""
        across, down = (raster.last[:, 0] // BLOCK + 1).tolist()
        if raster not in self._first_blocks:
            self._first_blocks[raster] = self.slots.size
            self.slots = np.append(self.slots, np.full(across * down, -1, np.int32))
        return self._first_blocks[raster], across

    def load(self, raster: Raster, block: int, file: OpenFile) -> None:
        """Put a block in the place of the oldest."""
        posts, slot = self._posts(raster, block, file), self._next
        if self._held[slot] >= 0:
            self.slots[self._held[slot]] = -1
        self.blocks[slot, : posts.shape[0], : posts.shape[1]] = posts
        self.slots[block], self._held[slot] = slot, block
        self._next = (slot + 1) % len(self.blocks)

    def _posts(self, raster: Raster, block: int, file: OpenFile) -> NDArray[np.float32]:
        if isinstance(raster, NoTile):
            return np.zeros((2, 2), np.float32)
        first, across = self.numbering(raster)
        low = np.array(divmod(block - first, across)[::-1]) * BLOCK
        high = np.minimum(low + BLOCK - self.stepped, raster.last[:, 0])
        posts = read_window(raster.entry, low, high, raster.valid_range, file)
        is_void = np.isnan(posts)
        if self.blocks.itemsize == 1:
            posts[(posts < 0) | (posts > _UNLISTED_CLASS)] = _UNLISTED_CLASS
            posts[is_void] = _NO_CLASS
        elif not self.stepped:
            posts[raster.in_meters(posts) > self.most_m(raster)] = np.inf  # type: ignore[arg-type]
            row, column = np.divmod(np.flatnonzero(is_void), posts.shape[1])
            is_false = ~np.isnan(raster.stored_m(row + low[1], column + low[0]))
            posts[row[is_false], column[is_false]] = np.inf
        return posts

    def highest_m(self, raster: Raster, boxes: NDArray[np.uintp]) -> Floats:
        """Return the highest post in boxes, each from a first column and row to a last."""
        found, box = np.empty(boxes.shape[1]), 0
        with self.lock, OpenFile() as file:
            first, across = map(np.uintp, self.numbering(raster))
            while True:
                box, absent = _highest(boxes, found, self.blocks, self.slots, first, across, box)
                if absent < 0:
                    return raster.in_meters(found)
                self.load(raster, absent, file)


def highest_in(mosaic: Mosaic, boxes: Floats, added_m: Callable[[Raster], float]) -> Floats:
    """Return a height that no ground in each box exceeds, with something added by its raster.

    It is infinite for a box with a void, or at a raster's edge.
    """
    found_m, pool = np.full(boxes.shape[1], np.nan), Pool.of(mosaic)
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


@compiled
def _highest(
    boxes: NDArray[np.uintp],
    found: Floats,
    blocks: NDArray[Any],
    slots: NDArray[np.int32],
    first_block: np.uintp,
    blocks_across: np.uintp,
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
                block = first_block + row // _BLOCK * blocks_across + column // _BLOCK
                if slots[block] < 0:
                    return box, int(np.intp(block))
                post = np.float64(blocks[slots[block], row % _BLOCK, column % _BLOCK])
                most, total = max(most, post), total + post
        found[box] = most if math.isfinite(total) else math.inf
    return 0, -1
