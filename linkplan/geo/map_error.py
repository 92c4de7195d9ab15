"""What a raster of heights may have wrong, by its stated error, its cell size and the cover.

The constants of hidden tops are fitted to the lidar of one town, Bilbao (PNOA, Instituto Geográfico
Nacional), averaged to cells of 5 to 90 m. ``town`` is fitted to its whole surface, ``forest`` to
its ground and trees, and ``open`` to its bare ground. They are given a somewhat longer tail than
fits best, so that the high chances hold.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from linkplan.core.arrays import Floats, Indices, PerPath, enumerate_repeats, floats

#: The height of trees or buildings where bare earth shows none. It is ITU-R P.1812's for both.
UNMAPPED_M = 15.0

#: The constants hold at this roughness. It is also taken where the map cannot show its own.
USUAL_ROUGHNESS_M = 4.0

#: The roughness at a point depends on this many ``even_points`` to each side.
ROUGHNESS_STEPS = 4

_FITTED_CELL_M = 30.0
_FINEST_STEP_M, _MOST_STEPS = 5.0, 4000
# The lidar's own cells are taken to hide nothing. The fit holds from the second size on.
_EXACT_CELL_M, _FULL_RATE_CELL_M = 2.5, 10.0
NINE_IN_TEN = 1.645  # standard deviations
_WATER_ERROR_M = 1.0  # maps level their water, but tides and floods move it


class Cover(IntEnum):
    """What stands on the ground. Where sources differ, the greater value counts."""

    UNKNOWN = 0
    WATER = 1
    OPEN = 2
    FOREST = 3
    TOWN = 4


# In the order of ``Cover``. The scale and the rate of tops are those in a cell of 30 m. The scale
# grows by a power of the cell's size, and the rate falls by one that is the same for all. The last
# two are how far a surface model lies above the ground, and what bare earth lacks.
_RATE_POWER = -0.2
_SCALE_M, _POWER, _TOPS_PER_M, _SUNK_M, _LACKING_M = np.array(
    [
        (5.0, 0.15, 1 / 42, 3.9, UNMAPPED_M),  # the worse of forest and town
        (0.0, 0.0, 0.0, 0.0, 0.0),
        (0.75, 0.7, 1 / 10, 0.0, 0.0),
        (4.9, 0.15, 1 / 45, 3.9, UNMAPPED_M),  # 3.9 m is SRTM's mean at Raleigh
        (5.0, 0.15, 1 / 42, 1.6, UNMAPPED_M),  # 1.6 m is GLO-30's, by Uhe and others, EGU22-8994
    ]
).T


class MapError(NamedTuple):
    """At one point, or at many."""

    #: The standard deviation of the heights.
    deviation_m: PerPath = 0.0
    #: How often a top stands above the mapped surface, and its mean height above it.
    tops_per_m: PerPath = 0.0
    top_scale_m: PerPath = 0.0
    #: How far the ground lies below the mapped surface, on average.
    sunk_m: PerPath = 0.0
    #: The height of the cover, where the map has none of it.
    lacking_m: PerPath = 0.0

    @classmethod
    def of(
        cls,
        *,
        error_m: ArrayLike,
        cover: ArrayLike,
        cell_m: ArrayLike,
        is_surface: ArrayLike,
        is_bare: ArrayLike,
        roughness_m: ArrayLike = USUAL_ROUGHNESS_M,
        uncertainty_m: ArrayLike = 0.0,
    ) -> "MapError":
        """Return the errors of a map.

        Parameters
        ----------
        error_m
            The error that nine heights in ten stay within.
        cell_m
            Of the raster that shows the tops; zero for a survey.
        is_surface, is_bare
            Whether the ground's heights include the cover; whether no source shows it at all.
        roughness_m
            A surface that is rough from cell to cell hides more within each. See ``roughness_m``.
        uncertainty_m
            How much higher the ground may be, as in a bridged void.
        """
        kind = np.asarray(cover).astype(np.intp)
        lacking_m = _LACKING_M[kind] * is_bare
        cell_m = np.where(lacking_m > 0, np.maximum(cell_m, _FITTED_CELL_M), cell_m)
        rate = ((cell_m - _EXACT_CELL_M) / (_FULL_RATE_CELL_M - _EXACT_CELL_M)).clip(0, 1)
        rate *= (np.maximum(cell_m, _EXACT_CELL_M) / _FITTED_CELL_M) ** _RATE_POWER
        error_m = np.where(kind == Cover.WATER, np.minimum(error_m, _WATER_ERROR_M), error_m)
        rough = np.minimum((floats(roughness_m) + 1) / (USUAL_ROUGHNESS_M + 1), 1.2) ** 0.4
        seen = _FITTED_CELL_M / np.maximum(cell_m, _FITTED_CELL_M)  # a large cell can hide a tower
        return cls(
            deviation_m=deviation_m(error_m, uncertainty_m),
            tops_per_m=_TOPS_PER_M[kind] * rate * rough,
            top_scale_m=_SCALE_M[kind] * (cell_m / _FITTED_CELL_M) ** _POWER[kind] * rough**seen,
            sunk_m=_SUNK_M[kind] * is_surface,
            lacking_m=lacking_m,
        )


def deviation_m(error_m: ArrayLike, uncertainty_m: ArrayLike) -> Floats:
    """Return the standard deviation of heights, from the arguments of ``MapError.of``."""
    return floats(np.hypot(floats(error_m) / NINE_IN_TEN, floats(uncertainty_m) / 2))


def even_steps(*, length_m: PerPath, cell_m: PerPath) -> Indices:
    """Return how many ``even_points`` paths have."""
    steps = np.ceil(length_m / np.maximum(cell_m / 2, _FINEST_STEP_M)).clip(8, _MOST_STEPS)
    return np.asarray(steps, np.intp)


def even_points(*, length_m: PerPath, cell_m: PerPath) -> tuple[Indices, Floats, Floats]:
    """Return two points to a cell along paths: each one's path, distance and share of length."""
    length_m = np.atleast_1d(floats(length_m))
    path, number = enumerate_repeats(steps := even_steps(length_m=length_m, cell_m=cell_m))
    step_m = (length_m / steps)[path]
    return path, (number + 0.5) * step_m, step_m


def roughness_m(path: Indices, heights_m: Floats, is_bare: PerPath = 0) -> Floats:
    """Return how rough the heights at ``even_points`` are.

    That is the root mean square, over two cells, of the second difference from cell to cell.
    Bare earth and voids say nothing of the tops, and get the usual roughness.
    """
    counts = np.bincount(path)
    first = counts.cumsum() - counts
    # Each path gets two more points at each end. Near the ends, the nearest difference stands in.
    on = np.arange(counts.size).repeat(counts + 4)
    inner = np.maximum(np.arange(on.size) - 4 * on - 4, first[on])
    inner = np.minimum(inner, (first + counts - 5)[on])
    squares = ((2 * heights_m[2:-2] - heights_m[:-4] - heights_m[4:]) ** 2)[inner]
    sums = squares[:-4] + squares[1:-3] + squares[2:-2] + squares[3:-1] + squares[4:]
    found_m = np.sqrt(sums[np.arange(path.size) + 4 * path] / 5)
    return np.where(np.isnan(found_m) | (is_bare > 0), USUAL_ROUGHNESS_M, found_m)
