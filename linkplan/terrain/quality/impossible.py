"""Cells whose height cannot be true: spikes, pits, and holes of zeros with straight edges.

These rules are linkplan's own. They leave a wide margin to real ground, also where heights in feet
are read as meters. Each has a quick test that sound ground fails, and so costs little.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from linkplan.core.arrays import Indices, Mask

#: A grid of heights in meters, with NaN for voids.
Heights = NDArray[np.float32]

# West, south, east and north of a region, and a height a little above its highest summit.
_SUMMITS_M = [
    (65, 20, 106, 46, 8900),  # Everest
    (-83, -56, -62, 13, 7000),  # Aconcagua
    (-157, 58, -134, 66, 6250),  # Denali
    (28, -6, 42, 16, 5950),  # Kilimanjaro
    (38, 25, 65, 45, 5700),  # Elbrus
    (-106, 13, -88, 22, 5700),  # Pico de Orizaba
    (-100, 28, -52, 60, 2100),  # Mount Mitchell
    (-130, 22, -100, 50, 4450),  # Mount Whitney
]
_OTHER_SUMMITS_M = 4950  # Vinson, Puncak Jaya, Mont Blanc
LOWEST_LAND_M = -450.0  # the shore of the Dead Sea
_DEEPEST_SEA_M = -11_100.0

# No ground rises so far from one cell to the next: this much, and this slope on top of it.
_JUMP_M, _JUMP_SLOPE = 1500.0, 3.0
#: A spike or a pit is narrower than this.
NARROW_CELLS = 5
_ABOVE_SHORE_M, _BELOW_SHORE_M = 30.0, -1.0

# An edge of zeros is straight if it keeps to one row or column for this long, and the land begins
# with a step, unlike a beach. The land must also go on behind it, unlike a wall on level ground.
_STRAIGHT_CELLS, _STRAIGHT_M, _STEP_M, LAND_CELLS = 4, 100.0, 2.0, 8
#: Real coasts have short straight edges, but few as long as this.
LONG_CELLS = 32
_STRAIGHT_SHARE, _TELLING_SHARE = 0.7, 0.6


class GroundLimits(NamedTuple):
    """What one raster's ground can be."""

    #: The length of the file's unit, and the longer side of a cell.
    unit_m: float
    cell_m: float
    summit_m: float
    #: The source's setting. With either value its zeros are real.
    sea_floor: bool | None
    #: Whether it is a well-known product, whose wide zeros are the sea.
    has_level_sea: bool

    @property
    def jump_m(self) -> float:
        return _JUMP_M + _JUMP_SLOPE * self.cell_m

    @property
    def drop_m(self) -> float:
        """No land falls from above the shore to below sea level by so much within one cell."""
        return self.cell_m - LOWEST_LAND_M

    @property
    def straight_cells(self) -> float:
        return max(_STRAIGHT_CELLS, _STRAIGHT_M / self.cell_m)


def highest_summit_m(lon: float, lat: float) -> float:
    """Return a height a little above all the ground in that part of the world."""
    for west, south, east, north, height_m in _SUMMITS_M:
        if west <= lon <= east and south <= lat <= north:
            return height_m
    return _OTHER_SUMMITS_M


def may_have_outliers(heights_m: Heights, limits: GroundLimits) -> bool:
    """Tell quickly whether ``find_outliers`` is worth its time on a block and its margin."""
    lowest_m, highest_m = (each.reduce(heights_m, axis=None) for each in (np.fmin, np.fmax))
    if lowest_m == highest_m:  # then its rim lies in the blocks around it
        return bool(lowest_m < LOWEST_LAND_M or lowest_m > limits.summit_m)
    step_m = limits.drop_m if lowest_m < _BELOW_SHORE_M else limits.jump_m
    return bool(lowest_m < _DEEPEST_SEA_M) or (
        bool(highest_m - lowest_m > step_m)
        and any((np.abs(np.diff(heights_m, axis=axis)) > step_m).any() for axis in (0, 1))
    )


def find_outliers(heights_m: Heights, limits: GroundLimits) -> Mask:
    """Find the spikes and the pits.

    One that is wide must lie above every summit or below sea level, and end at sheer walls.
    """
    from scipy import ndimage

    void = heights_m < _DEEPEST_SEA_M
    void |= _walled_in(heights_m, heights_m > limits.summit_m, limits)
    if not limits.sea_floor:
        void |= _walled_in(heights_m, heights_m < _BELOW_SHORE_M, limits)
    for upward_m in (heights_m, -heights_m):
        unknown = void | np.isnan(heights_m)
        floor_m = ndimage.minimum_filter(np.where(unknown, np.inf, upward_m), NARROW_CELLS)
        base_m = ndimage.maximum_filter(np.where(unknown, -np.inf, floor_m), NARROW_CELLS)
        void |= ~unknown & (upward_m - base_m > limits.jump_m)
    return void


def _walled_in(heights_m: Heights, suspect: Mask, limits: GroundLimits) -> Mask:
    """Return those patches of suspect cells whose rims are mostly steps that no ground has."""
    from scipy import ndimage

    labels, count = ndimage.label(suspect)
    rim, sheer = np.zeros((2, count + 1))
    for label, h, inside in zip(*map(_turned, (labels, heights_m, suspect)), strict=True):
        at_rim = inside[:, 1:] & ~inside[:, :-1] & ~np.isnan(h[:, :-1])
        outer_m, patch = h[:, :-1][at_rim], label[:, 1:][at_rim]
        fall_m = outer_m - h[:, 1:][at_rim]
        # From a low shore, only a far deeper fall is surely no sea.
        most_m = np.where(outer_m >= _ABOVE_SHORE_M, limits.drop_m, 2 * limits.jump_m)
        rim += np.bincount(patch, minlength=count + 1)
        sheer += np.bincount(patch, (fall_m > most_m) | (-fall_m > limits.jump_m), count + 1)
    return np.asarray((2 * sheer > rim)[labels])


def _turned(grid: NDArray[Any]) -> Iterator[NDArray[Any]]:
    """Yield views of a grid with each of its four sides on the left."""
    yield from (grid, grid[:, ::-1], grid.T, grid.T[:, ::-1])


class ZeroEdges(NamedTuple):
    """The zeros that have another height to their left, by column and then by row."""

    row: Indices
    column: Indices
    #: The length of the straight edge that each is part of; zero if it is part of none.
    straight_cells: Indices


def zero_edges(heights_m: Heights) -> list[ZeroEdges]:
    """Return the edges of the zeros, in each of the four views of a grid."""
    zero = heights_m == 0
    other = ~(zero | np.isnan(heights_m))
    return [*map(_left_edges, *map(_turned, (heights_m, zero, other)))]


def _left_edges(heights_m: Heights, zero: Mask, other: Mask) -> ZeroEdges:
    at_edge = zero[:, 1:] & other[:, :-1]
    if at_edge.flags.f_contiguous:  # in the order of memory, which is far quicker
        column, row = np.divmod(np.flatnonzero(at_edge.T), at_edge.shape[0])
    else:
        row, column = np.divmod(np.flatnonzero(at_edge), at_edge.shape[1])
        order = np.argsort(column, kind="stable")
        row, column = row[order], column[order]
    land_m = heights_m[row, np.maximum(column - np.arange(LAND_CELLS)[:, None], 0)]
    slope_m = (land_m[3] - land_m[0]) / 3
    is_step = (land_m[0] >= _STEP_M) & ~(slope_m > land_m[0] / 2) & (land_m != 0).all(axis=0)
    edge = np.cumsum((np.diff(row, prepend=-2) != 1) | (np.diff(column, prepend=-1) != 0))
    length = np.bincount(edge)
    is_straight = np.bincount(edge, is_step) >= _STRAIGHT_SHARE * length
    return ZeroEdges(row, column + 1, (length * is_straight)[edge])


def may_have_holes(heights_m: Heights, limits: GroundLimits) -> bool:
    """Tell quickly whether a block's zeros are worth a look at the raster all around it."""
    if limits.sea_floor is not None or not (heights_m == 0).any():
        return False
    sides = zero_edges(heights_m)
    if not (cells := np.concatenate([side.straight_cells for side in sides])).size:
        return not limits.has_level_sea
    if (cells >= limits.straight_cells).mean() >= _TELLING_SHARE:
        return True
    # Beside a real coast, a hole shows by two long sides, or by opposite sides that match.
    long_cells = max(LONG_CELLS, limits.straight_cells)
    left, right, top, bottom = (
        set(zip(row[is_straight].tolist(), length[is_straight].tolist(), strict=True))
        for row, _, length in sides
        for is_straight in [length >= limits.straight_cells]
    )
    is_box = bool(left & right and top & bottom)
    return is_box or sum(bool((side.straight_cells >= long_cells).any()) for side in sides) >= 2


def find_holes(heights_m: Heights, limits: GroundLimits) -> Mask:
    """Find the patches of zeros that have two or more straight sides, and no coast."""
    sides = zero_edges(heights_m)
    if sum((side.straight_cells >= limits.straight_cells).any() for side in sides) < 2:
        return np.zeros(heights_m.shape, bool)
    from scipy import ndimage

    labels, count = ndimage.label(heights_m == 0)
    walls, edges, straight = np.zeros((3, count + 1))
    for side, label in zip(sides, _turned(labels), strict=True):
        patch = label[side.row, side.column]
        # An island or a building within the zeros has zeros before it, and does not count.
        _, first = np.unique(patch.astype(np.intp) * label.shape[0] + side.row, return_index=True)
        first = first[label[side.row[first], 0] != patch[first]]
        is_straight = side.straight_cells[first] >= limits.straight_cells
        of_side = np.bincount(patch[first], is_straight, count + 1)
        walls += of_side > 0
        straight += of_side
        edges += np.bincount(patch[first], minlength=count + 1)
    return np.asarray(((walls >= 2) & (straight >= _STRAIGHT_SHARE * edges))[labels])


def has_straight_edge(heights_m: Heights) -> bool:
    """Tell whether a long straight edge of zeros passes the middle of a square grid."""
    middle, zero = heights_m.shape[0] // 2, heights_m == 0
    near = slice(middle - 3, middle + 4)
    # Such an edge has a row or a column of zeros beside one of land.
    if all(np.abs(np.diff(zero.sum(axis=axis)[near])).max() < LONG_CELLS // 2 for axis in (0, 1)):
        return False
    return any(
        ((cells >= LONG_CELLS) & (np.abs(row - middle) <= 2) & (np.abs(column - middle) <= 2)).any()
        for row, column, cells in zero_edges(heights_m)
    )
