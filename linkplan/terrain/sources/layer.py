"""The rasters of one source: where their cells lie, what they hold, and which cover a place."""

import os
import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike
from pyproj import CRS
from rasterio import Affine

from linkplan.core.arrays import Floats, Indices, Mask, enumerate_repeats
from linkplan.core.errors import InputError
from linkplan.core.units import meters_per
from linkplan.geo.geodesic import Position, wrapped_deg
from linkplan.geo.map_error import Cover, MapError
from linkplan.terrain.quality.impossible import GroundLimits, highest_summit_m
from linkplan.terrain.sources.catalog import Entry, list_files
from linkplan.terrain.sources.cells import ValidRange, read_cells
from linkplan.terrain.sources.files.contents import SkippedFile
from linkplan.terrain.sources.header import applied, from_wgs84
from linkplan.terrain.sources.source import LegendName, Source

_BEYOND_ANY_HEIGHT = 32_000  # in meters or in feet
_SURFACE_PRODUCTS = ("copernicus", "srtm", "dted", "surface")
# Planning figures for the error that about nine heights in ten stay within.
_PRODUCT_ERROR_M = {"copernicus": 4.0, "srtm": 10.0}
_COARSE_CELL_M = 20.0

_CHUNK = 256  # boxes are tested in chunks first, since neighbors in a list lie close together
_SLACK_DEG = 1e-9
# What lidar surveys deliver beside the ground: heights above it, and pictures of it.
_NOT_GROUND = re.compile(
    r"(?<![a-z])(chm|[nc]dsm|ndom|hag|vhm|hillshade|intensity)(?![a-z])"
    r"|canopy[ _-]?(top[ _-]?)?height"
)
# These may also name a place, such as Forest Heights.
_PERHAPS_NOT_GROUND = re.compile(r"(tree|forest|vegetation|building)[ _-]?(top[ _-]?)?height")
_GROUND = re.compile(r"(?<![a-z])(dem|dtm|dgm)(?![a-z])")


class Raster:
    """Grid coordinates count columns and rows from the center of the first cell."""

    #: A point this close to a grid line is on it.
    snap_cells = 1e-6
    #: Whether its folder also has files that were left out as no ground.
    has_by_products = False

    def __init__(self, entry: Entry, source: Source) -> None:
        self.entry, self.header, self.source = entry, entry.header, source
        self.name = Path(self.header.member or entry.path).name
        self.cell_m: float = self.header.cell_m[1]
        self._to_crs = from_wgs84(self.header.crs)
        self._is_wgs84 = self._to_crs.name == "noop"
        self._inverse = ~Affine(*self.header.transform)

    @cached_property
    def unit(self) -> str:
        unit = self.source.vertical_unit or self.header.unit or "m"
        if meters_per(unit) is None:
            remedy = f"state it, as in {self.name},vertical_unit=m"
            raise InputError(self.name, f'has heights in the unknown unit "{unit}"; {remedy}')
        return unit

    @cached_property
    def unit_m(self) -> float:
        return meters_per(self.unit) or 1

    @cached_property
    def valid_range(self) -> ValidRange:
        in_cm = self.source.kind != "land_cover" and self.unit_m == meters_per("cm")
        limit = _BEYOND_ANY_HEIGHT * (100 if in_cm else 1)
        source, (lat, lon) = self.source, self.middle
        valid = ValidRange(limit, zeros=source.sea_floor is not None, scale=source.scale)
        # Trees and roofs do stand on zeros with straight edges.
        if self.named_kind != "elevation":
            return valid
        is_known = self.header.product in _SURFACE_PRODUCTS
        summit_m = highest_summit_m(lon, lat)
        return valid._replace(
            ground=GroundLimits(self.unit_m, self.cell_m, summit_m, source.sea_floor, is_known)
        )

    @property
    def is_surface(self) -> bool:
        """Whether the heights include trees and roofs."""
        if self.source.model:
            return self.source.model == "surface"
        return self.header.product in _SURFACE_PRODUCTS

    @cached_property
    def named_kind(self) -> str:
        """The kind of source that the file's name shows it to be, unless the settings decide."""
        if self.source.kind != "elevation" or self.source.model:
            return self.source.kind
        if self.header.product in get_args(LegendName) and not _GROUND.search(self.name.lower()):
            return "land_cover"
        return "clutter_height" if _is_by_product(self.entry) else "elevation"

    @property
    def is_unstated(self) -> bool:
        """Whether nothing says if the heights include trees and roofs, and they well may.

        Nearly all coarse products are surface models.
        """
        return not (self.source.model or self.is_surface) and self.cell_m >= _COARSE_CELL_M

    @property
    def is_bare(self) -> bool:
        return not (self.is_surface or self.is_unstated)

    @property
    def cover(self) -> Cover:
        stated = self.source.cover or ("forest" if self.source.path == "demo" else "unknown")
        return Cover[stated.upper()]

    def map_error(self) -> MapError:
        """Return what the raster may have wrong where no other source says more."""
        return MapError.of(
            error_m=self.error_m,
            cover=self.cover,
            cell_m=self.cell_m,
            is_surface=self.is_surface,
            is_bare=self.is_bare,
        )

    @property
    def error_m(self) -> float:
        """The likely error of a height. For an unknown product, a guess from the cell size."""
        if self.source.error_m is not None:
            return self.source.error_m
        return _PRODUCT_ERROR_M.get(self.header.product, min(max(self.cell_m / 5, 1.0), 10.0))

    @property
    def middle(self) -> Position:
        west, south, east, north = self.header.bounds
        return Position((south + north) / 2, float(wrapped_deg((west + east) / 2)))

    @cached_property
    def crs(self) -> CRS:
        return CRS.from_wkt(self.header.crs)

    @cached_property
    def crs_name(self) -> str:
        """The name of its CRS or, if that has none, of its projection."""
        projection, name = self.crs.coordinate_operation, self.crs.name
        return projection.method_name if projection and name in ("unknown", "unnamed") else name

    @cached_property
    def reach(self) -> tuple[float, float]:
        """How many cells the raster covers before its first post and after its last.

        A tile with posts on the whole degrees at both edges shares them with its neighbors.
        """
        corners = self._place([0, self.header.columns - 1], [0, self.header.rows - 1])
        shares_edges = self.crs.is_geographic and np.allclose(corners, np.round(corners), 0, 1e-7)
        return (0.0, 0.0) if shares_edges else (0.5, 0.5)

    def cells(self, row: Indices, column: Indices) -> Floats:
        """Return heights in meters, or class codes. The rows and the columns broadcast."""
        values = read_cells(self.entry, row, column, self.valid_range)
        return values if self.source.kind == "land_cover" else self.in_meters(values)

    def stored_m(self, row: Indices, column: Indices) -> Floats:
        """Return the heights of cells as the file has them, even those that cannot be true."""
        valid = self.valid_range._replace(ground=None)
        return self.in_meters(read_cells(self.entry, row, column, valid))

    def in_meters(self, values: Floats) -> Floats:
        """Return the heights that the file's values stand for."""
        is_plain = self.unit_m == 1 and not self.source.vertical_offset_m
        return values if is_plain else values * self.unit_m + self.source.vertical_offset_m

    def to_grid(self, lon: Floats, lat: Floats) -> Floats:
        """Return the columns and rows of positions, as an array of shape (2, n)."""
        x, y = (lon, lat) if self._is_wgs84 else self._to_crs.transform(lon, lat)
        with np.errstate(
            invalid="ignore"
        ):  # a projection may be undefined far from its area of use
            if self._middle_deg is not None:
                x = self._middle_deg + wrapped_deg(x - self._middle_deg)
            grid = applied(self._inverse, x, y) - 0.5
            whole = np.rint(grid)
            return np.where(np.abs(grid - whole) < self.snap_cells, whole, grid)

    def to_lon_lat(self, column: Indices, row: Indices) -> tuple[Floats, Floats]:
        """Return the positions of posts, which may lie outside the raster."""
        x, y = self._place(column, row)
        lon, lat = self._to_crs.transform(x, y, direction="INVERSE")
        return np.atleast_1d(lon), np.atleast_1d(lat)

    def holds(self, grid: Floats, reach: tuple[float, float]) -> Mask:
        """Tell which grid points lie within ``reach`` cells of the posts."""
        return np.asarray(((grid >= -reach[0]) & (grid <= self.last + reach[1])).all(axis=0))

    @cached_property
    def last(self) -> Indices:
        """The last column and row, shaped to broadcast against grid points."""
        return np.array([[self.header.columns - 1], [self.header.rows - 1]])

    def crossings(self, start: Floats, end: Floats, *, walls: bool) -> tuple[Indices, Floats]:
        """Find where short straight segments, each from one grid point to another, cross lines.

        The lines are the raster's border and those through its posts or, with ``walls``, those
        between its cells. Each crossing is a segment's number and a fraction of its length.
        """
        step = end - start
        if self._middle_deg is not None:
            east_deg = self.header.transform[0] * step[0] + self.header.transform[1] * step[1]
            step -= np.outer([self._inverse.a, self._inverse.d], 360 * np.round(east_deg / 360))
        low, high = np.minimum(start, start + step), np.maximum(start, start + step)
        near = ((high >= -1) & (low <= self.last + 1)).all(axis=0) & np.isfinite(step).all(axis=0)
        shift = 0.5 * walls
        segments, fractions = [], []
        for axis in (0, 1):
            moving = np.flatnonzero(near & (step[axis] != 0))
            lo, hi = low[axis, moving], high[axis, moving]
            first = np.ceil(lo - shift)
            which, count = enumerate_repeats((np.floor(hi - shift) - first + 1).astype(np.intp))
            line = first[which] + count + shift
            for border in (-self.reach[0], self.last[axis, 0] + self.reach[1]):
                if (crossing := np.flatnonzero((lo <= border) & (border <= hi))).size:
                    which, line = np.append(which, crossing), np.append(line, 0 * crossing + border)
            segments.append(moving[which])
            fractions.append((line - start[axis, moving[which]]) / step[axis, moving[which]])
        return np.concatenate(segments), np.concatenate(fractions)

    @cached_property
    def _middle_deg(self) -> float | None:
        """The longitude of the middle, if the raster's own coordinates are degrees."""
        return float(self._place(*self.last / 2)[0, 0]) if self.crs.is_geographic else None

    def _place(self, column: ArrayLike, row: ArrayLike) -> Floats:
        """Return where grid points lie in the raster's own CRS."""
        return applied(self.header.transform, np.add(column, 0.5), np.add(row, 0.5))


class RasterLayer(ABC):
    """Rasters in order of preference, each opened only when something falls within its bounds."""

    source: Source
    #: Shape (4, n): the west, south, east and north of each raster.
    bounds: Floats
    #: The files that may be rasters of this source, but cannot be read.
    skipped: Sequence[SkippedFile] = ()

    @abstractmethod
    def raster(self, number: int) -> Raster:
        """Return the raster with those bounds."""

    @property
    def extent(self) -> list[float]:
        """The west, south, east and north of all the rasters, the short way round."""
        west, south, east, north = self.bounds
        turned = west % 360 + np.stack([0 * west, east - west])
        lon = min(np.stack([west, east]), turned, key=lambda sides: round(np.ptp(sides), 6))
        return [float(side) for side in (lon.min(), south.min(), lon.max(), north.max())]

    def touching(self, boxes: Floats) -> Iterator[tuple[int, Indices]]:
        """Yield each raster's number with the boxes that touch it. A point is a box too."""
        if not boxes.size:
            return
        chunks = _hulls(boxes, _CHUNK)
        everything = _hulls(chunks, chunks.shape[1])[:, 0] if chunks.shape[1] > 1 else chunks[:, 0]
        is_alone = self.bounds.shape[1] == 1
        for number in (
            [0] if is_alone else np.flatnonzero(_overlap(self.bounds, everything)).tolist()
        ):
            bounds = self.bounds[:, number]
            if _encloses(bounds.tolist(), everything.tolist()):
                yield number, np.arange(boxes.shape[1])
                continue
            near = np.flatnonzero(_overlap(chunks, bounds))[:, None] * _CHUNK + np.arange(_CHUNK)
            near = near[near < boxes.shape[1]]
            if (near := near[_overlap(boxes[:, near], bounds)]).size:
                yield number, near


class FileLayer(RasterLayer):
    """A file, or a folder in which the finest cells are preferred."""

    def __init__(self, source: Source, path: Path) -> None:
        self.source = source
        entries, self.skipped = list_files(path, source.crs)
        count = len(entries)
        if source.kind == "elevation":
            entries = [entry for entry in entries if not _is_by_product(entry)] or entries
        self._has_by_products = len(entries) < count
        self.entries = sorted(entries, key=lambda entry: round(entry.header.cell_m[1], 1))
        self.bounds = np.array([entry.header.bounds for entry in self.entries]).T
        self._rasters: dict[int, Raster] = {}
        for entry in entries if source.kind != "land_cover" else ():
            if entry.header.picture:
                remedy = "leave it out or, if it is land cover, add ,kind=land_cover"
                raise InputError(Path(entry.path).name, f"holds colors, not heights; {remedy}")

    def raster(self, number: int) -> Raster:
        if number not in self._rasters:  # rasters are told apart by identity, even across threads
            raster = Raster(self.entries[number], self.source)
            raster.has_by_products = self._has_by_products
            self._rasters.setdefault(number, raster)
        return self._rasters[number]


def _is_by_product(entry: Entry) -> bool:
    name = os.path.basename(entry.header.member or entry.path)  # noqa: PTH119 (for many files)
    name = name.lower()
    return bool(
        _NOT_GROUND.search(name) or (_PERHAPS_NOT_GROUND.search(name) and not _GROUND.search(name))
    )


def _hulls(boxes: Floats, size: int) -> Floats:
    starts = np.arange(0, boxes.shape[1], size)
    return np.concatenate(
        [np.fmin.reduceat(boxes[:2], starts, 1), np.fmax.reduceat(boxes[2:], starts, 1)]
    )


def _encloses(outer: list[float], inner: list[float]) -> bool:
    return all(outer[n] <= inner[n] and inner[n + 2] <= outer[n + 2] for n in (0, 1))


def _overlap(one: Floats, other: Floats) -> Mask:
    west, south, east, north = one
    apart_deg = np.abs(wrapped_deg((west + east - other[0] - other[2]) / 2))
    same_lon = apart_deg <= (east - west + other[2] - other[0]) / 2 + _SLACK_DEG
    overlap: Mask = same_lon & (south <= other[3] + _SLACK_DEG) & (north >= other[1] - _SLACK_DEG)
    return overlap
