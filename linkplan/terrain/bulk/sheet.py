"""The plain ground of one area as a single array of posts."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from linkplan.arrays import Floats, Indices
from linkplan.errors import InputError
from linkplan.terrain.blocks import read_window
from linkplan.terrain.layer import FileLayer
from linkplan.terrain.mosaic import Mosaic, blend
from linkplan.terrain.plausibility import believed_height_m
from linkplan.terrain.raster import Raster

_AROUND = np.mgrid[0:1:9j, 0:1:9j].reshape(2, -1)


@dataclass(frozen=True)
class DemWindow:
    """Posts on the grid of one raster and in its unit; NaN wherever the ground is not plain."""

    raster: Raster
    #: The column and the row of the first post.
    corner: Indices
    posts: NDArray[np.float32]

    @classmethod
    def read(
        cls, mosaic: Mosaic, raster: Raster, low: Indices, high: Indices, boxes: Floats
    ) -> "DemWindow":
        """Gather the posts from ``low`` to ``high``, of the rasters that some boxes touch."""
        posts = np.full((high - low + 1)[::-1], np.nan, np.float32)
        sheet, taken, is_passed = cls(raster, low, posts), np.zeros(posts.shape, bool), False
        for layer in mosaic.layers:
            if is_passed and not isinstance(layer, FileLayer):
                continue  # it is fetched only to fill gaps
            is_passed |= layer.source is raster.source
            for number, _ in layer.touching(boxes):
                sheet._add(layer.raster(number), taken)
        return sheet

    def heights_m(self, column: Floats, row: Floats) -> Floats:
        """Return the ``Arcs.heights_m`` of arcs that each keep to one cell."""
        left, upper = np.floor(column[1]), np.floor(row[1])
        first, width = self.index(left, upper), self.posts.shape[1]
        flat = self.posts.ravel()
        corners = [flat[step:].take(first).astype(float) for step in (0, 1, width, width + 1)]
        return self.raster.in_meters(blend(corners, column - left, row - upper))

    def index(self, column: Floats, row: Floats) -> Indices:
        """Return where whole columns and rows of the raster lie among the flattened posts."""
        width = self.posts.shape[1]
        return np.asarray(
            (row * width + column - (self.corner[1] * width + self.corner[0])).astype(np.intp)
        )

    def _add(self, other: Raster, taken: NDArray[np.bool_]) -> None:
        """Copy a raster's posts. Where it is unlike ours, or differs from another, none count."""
        first = self._first_post_of(other)
        low, high = self._span_of(other) if first is None else (first, first + other.last[:, 0])
        low = np.maximum(low, self.corner)
        high = np.minimum(high, self.corner + self.posts.shape[::-1] - 1)
        if (high < low).any():
            return
        (left, top), (right, bottom) = low - self.corner, high - self.corner + 1
        ours, had = self.posts[top:bottom, left:right], taken[top:bottom, left:right]
        theirs = np.float32(np.nan) if first is None else _plain(other, low - first, high - first)
        ours[:] = np.where(had & (ours != theirs), np.nan, theirs) if had.any() else theirs
        had[:] = True

    def _first_post_of(self, other: Raster) -> Indices | None:
        """Return where on our grid another raster starts, if it is a tile of the same kind."""
        if _kind(other) != _kind(self.raster):
            return None
        corners = other.last * np.array([[0, 1, 0], [0, 0, 1]])
        shifts = self.raster.to_grid(*other.to_lon_lat(*corners)) - corners
        first: Indices = shifts[:, 0].round().astype(np.intp)
        return first if (shifts == first[:, None]).all() else None

    def _span_of(self, other: Raster) -> tuple[Indices, Indices]:
        """Return the columns and rows of our grid between which another raster has any say."""
        grid = self.raster.to_grid(*other.to_lon_lat(*((other.last + 2) * _AROUND - 1)))
        if not np.isfinite(grid).all():
            return self.corner, self.corner + self.posts.shape[::-1]
        return grid.min(axis=1).astype(np.intp) - 2, grid.max(axis=1).astype(np.intp) + 2


def _kind(raster: Raster) -> tuple[object, ...]:
    header = raster.header
    return id(raster.source), header.crs, header.unit, raster.error_m, raster.is_surface


def _plain(raster: Raster, low: Indices, high: Indices) -> NDArray[np.float32] | np.float32:
    """Return a window of posts, without those that would earn a path a warning or an error."""
    try:
        posts = read_window(raster.entry, low, high, raster.screen)
    except InputError:
        return np.float32(np.nan)
    bounds_m = np.array([0, believed_height_m(raster)])
    least, most = (bounds_m - raster.source.vertical_offset_m) / raster.unit_m
    posts[(posts <= np.float32(max(least, 0))) | (posts > np.float32(most))] = np.nan
    return posts
