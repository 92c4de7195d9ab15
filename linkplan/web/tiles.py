"""The terrain as a web map shows it: shaded tiles, and the outline of what it covers.

Looking at the map never downloads anything, and no tile reads more than a bounded number of cells.
"""

import hashlib
import io
import math
from pathlib import Path

import numpy as np
import shapely
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage

from linkplan.core.arrays import Floats, Indices, floats
from linkplan.geo.geodesic import WGS84, wrapped_deg
from linkplan.terrain.shading import hillshade
from linkplan.terrain.sources.cells import read_thinned
from linkplan.terrain.sources.copernicus import CopernicusLayer, Sea
from linkplan.terrain.sources.header import opened
from linkplan.terrain.sources.layer import Raster, RasterLayer
from linkplan.terrain.sources.mosaic import Mosaic
from linkplan.terrain.terrain import Terrain

PIXELS = 256
#: A source stays unshaded in a tile that would take more of its files, or more cells than this
#: from files without overviews.
MOST_FILES, MOST_CELLS = 150, 100_000_000

_MARGIN = 3  # posts around a tile, so that slopes and splines agree with its neighbors'
_DECIMATED_FROM = 3  # cells to a pixel
_MOST_EXACT_OUTLINES = 500

_TINTS = {
    0: (196, 216, 184),
    300: (208, 221, 186),
    600: (230, 227, 192),
    1000: (228, 211, 178),
    2000: (213, 195, 175),
    3500: (240, 238, 236),
}
_WATER_RGB, _SHADOW_RGB, _SUNLIT_RGB = (190, 216, 236), (62, 76, 82), (255, 255, 248)
_CONTOUR_RGB = (120, 98, 60)
_CONTOURS_M = {12: 50, 13: 20, 14: 20, 15: 10}  # by zoom
_LEVEL_LIGHT = math.sqrt(0.5)


class Relief:
    """The ground heights that can be read without a download."""

    def __init__(self, terrain: Terrain) -> None:
        self.layers = [
            _Cached(layer) if isinstance(layer, CopernicusLayer) else layer
            for layer in terrain.elevation.layers
        ]
        self.grows = any(isinstance(layer, _Cached) for layer in self.layers)

    @property
    def edition(self) -> str:
        """A name that changes whenever the tiles may have."""
        entries = [
            (layer.source, layer.bounds.shape, getattr(layer, "entries", None))
            for layer in self.layers
        ]
        return hashlib.sha256(ascii(entries).encode()).hexdigest()[:12]

    def outlines(self) -> list[list[list[float]]]:
        """Return the rings of longitudes and latitudes that enclose the files."""
        areas = [area for layer in self.layers for area in _footprints(layer)]
        slack_deg = 1e-3  # closes the thin gaps between neighbors
        union = shapely.union_all(shapely.buffer(areas, slack_deg, join_style="mitre"))
        union = union.buffer(-slack_deg, join_style="mitre").simplify(1e-5)
        rings = shapely.get_rings(shapely.get_parts(union))
        return [shapely.get_coordinates(ring).round(6).tolist() for ring in rings]

    def tile_png(self, *, zoom: int, x: int, y: int) -> bytes:
        """Shade one Web Mercator tile. Unknown ground is transparent."""
        tile = _Tile(zoom, x, y)
        sources = [(layer, found) for layer in self.layers if (found := tile.rasters_of(layer))]
        pixels = np.zeros((PIXELS, PIXELS, 4), np.uint8)
        if sources:
            ground_m = _ground_m(tile, sources)
            # Coarse pixels flatten the slopes, so the heights are stretched to match.
            stretch = max(tile.pixel_m / 30, 1) ** 0.4
            side_m = tile.pixel_m_at(floats(np.arange(-0.5, PIXELS + 1)))[:, None]
            light = hillshade(stretch * ground_m, east_m=side_m, north_m=side_m)
            pixels = _colored(ground_m, light, _contours(ground_m, zoom))[1:-1, 1:-1]
        Image.fromarray(pixels).save(file := io.BytesIO(), "png", compress_level=3)
        return file.getvalue()


class _Cached(RasterLayer):
    """Those Copernicus tiles that have been fetched."""

    def __init__(self, layer: CopernicusLayer) -> None:
        self.source, self._layer, self._numbers = layer.source, layer, layer.cached_numbers()
        self.bounds = layer.bounds[:, self._numbers]

    def raster(self, number: int) -> Raster:
        return self._layer.raster(self._numbers[number])


def _footprints(layer: RasterLayer) -> list[shapely.Polygon]:
    """Return each file's true edges or, where the files are many, the boxes around them."""
    boxes = list(shapely.box(*layer.bounds))
    if isinstance(layer, _Cached) or len(boxes) > _MOST_EXACT_OUTLINES:
        return boxes
    for number, box in enumerate(boxes):
        raster = layer.raster(number)
        if not raster.crs.is_geographic:
            edge = shapely.box(0, 0, *raster.last.ravel()).segmentize(raster.last.max() / 8 + 1)
            lon, lat = raster.to_lon_lat(*shapely.get_coordinates(edge).round().astype(np.intp).T)
            lon = box.centroid.x + wrapped_deg(lon - box.centroid.x)
            if (
                np.isfinite([lon, lat]).all()
                and (area := shapely.Polygon(np.c_[lon, lat])).is_valid
            ):
                boxes[number] = area
    return boxes


class _Tile:
    """Places in a tile count pixels from its northwest corner, and may lie outside it."""

    def __init__(self, zoom: int, x: int, y: int) -> None:
        self._x, self._y, self._world = x * PIXELS, y * PIXELS, PIXELS * 2**zoom
        self.pixel_m = float(self.pixel_m_at(floats(PIXELS / 2)))

    def lon(self, across: Floats) -> Floats:
        return floats(360 * (self._x + across) / self._world - 180)

    def lat(self, down: Floats) -> Floats:
        northing = np.pi * (1 - 2 * (self._y + down) / self._world)
        return floats(np.degrees(np.arctan(np.sinh(northing))))

    def pixel_m_at(self, down: Floats) -> Floats:
        return floats(2 * np.pi * WGS84.a / self._world * np.cos(np.radians(self.lat(down))))

    def rasters_of(self, layer: RasterLayer) -> list[Raster]:
        """Return a source's rasters in this tile, or none if they would take too long to read."""
        edges = floats([0, PIXELS])
        (west, east), (north, south) = self.lon(edges), self.lat(edges)
        box = floats([west, south, east, north])[:, None]
        numbers = [number for number, _ in layer.touching(box)]
        rasters = [*map(layer.raster, numbers)] if len(numbers) <= MOST_FILES else []
        area_m2 = (PIXELS * self.pixel_m) ** 2
        cells = [min(r.header.rows * r.header.columns, area_m2 / r.cell_m**2) for r in rasters]
        if sum(cells) > MOST_CELLS and not _has_overviews(rasters[int(np.argmax(cells))]):
            return []
        return rasters


def _has_overviews(raster: Raster) -> bool:
    with opened(Path(raster.entry.path), raster.header.member) as dataset:
        return bool(dataset.overviews(1))


def _ground_m(tile: _Tile, sources: list[tuple[RasterLayer, list[Raster]]]) -> Floats:
    """Return the heights of a tile's pixels, and of one more on each side.

    Cells larger than pixels are joined by a spline, since bilinear facets would show in the shade.
    """
    finest_m = min(raster.cell_m for _, rasters in sources for raster in rasters)
    step = 2 ** int(np.clip(math.log2(finest_m / tile.pixel_m), 0, math.log2(PIXELS)))
    posts = step * (np.arange(-_MARGIN, PIXELS // step + _MARGIN) + 0.5)
    lon, lat = (part.ravel() for part in np.meshgrid(wrapped_deg(tile.lon(posts)), tile.lat(posts)))
    heights_m = np.full(lon.size, np.nan)
    for layer, rasters in sources:
        if step * tile.pixel_m < _DECIMATED_FROM * rasters[0].cell_m:
            wanted = np.flatnonzero(np.isnan(heights_m))
            heights_m[wanted] = Mosaic([layer]).sample(lon[wanted], lat[wanted]).values
            continue
        for number, near in layer.touching(np.stack([lon, lat] * 2)):
            wanted = near[np.isnan(heights_m[near])]
            heights_m[wanted] = _decimated(
                layer.raster(number), lon[wanted], lat[wanted], tile.pixel_m
            )
    centers = (np.arange(-1, PIXELS + 1) + 0.5 - posts[0]) / step
    return _resampled(heights_m.reshape(posts.size, -1), centers, smooth=step > 1)


def _decimated(raster: Raster, lon: Floats, lat: Floats, pixel_m: float) -> Floats:
    """Read heights from a decimated copy of a raster."""
    grid, heights_m = raster.to_grid(lon, lat), np.full(lon.size, np.nan)
    inside = raster.holds(grid, raster.reach)
    if not inside.any():
        return heights_m
    grid = np.clip(grid[:, inside], 0, raster.last)
    first: Indices = grid.min(axis=1).astype(np.intp)
    if isinstance(raster, Sea):
        heights_m[inside] = raster.cells(first[1:], first[:1])
        return heights_m
    size = np.ceil(grid.max(axis=1)).astype(np.intp) - first + 1
    thinned = np.ceil(size / max(pixel_m / raster.cell_m / 2, 1)).astype(np.intp)
    values = floats(read_thinned(raster.entry, first, size, thinned, raster.valid_range))
    values = raster.in_meters(values)
    places = (grid - first[:, None] + 0.5) * (thinned / size)[:, None] - 0.5
    heights_m[inside] = ndimage.map_coordinates(values, places[::-1], order=1, mode="nearest")
    return heights_m


def _resampled(posts_m: Floats, centers: Floats, *, smooth: bool) -> Floats:
    """Interpolate between posts. A pixel whose nearest post is unknown stays unknown."""
    nearest, unknown = np.ix_(*[np.round(centers).astype(np.intp)] * 2), np.isnan(posts_m)
    if not smooth or unknown.all():
        return floats(posts_m[nearest])
    beside = ndimage.distance_transform_edt(unknown, return_distances=False, return_indices=True)
    places = np.meshgrid(centers, centers, indexing="ij")
    heights_m = ndimage.map_coordinates(posts_m[tuple(beside)], places, prefilter=False)
    return floats(np.where(unknown[nearest], np.nan, heights_m))


def _contours(ground_m: Floats, zoom: int) -> Floats:
    """Return how much of each pixel a contour covers. They fade out where they would crowd."""
    interval_m = _CONTOURS_M.get(min(zoom, max(_CONTOURS_M)))
    if not interval_m:
        return np.zeros_like(ground_m)
    rise_m = np.hypot(*np.gradient(ground_m))
    # Half a meter up, so that none runs along a plain or a lake of whole meters.
    off_m = np.abs((ground_m - 0.5 + interval_m / 2) % interval_m - interval_m / 2)
    cover = np.clip(1 - off_m / np.maximum(rise_m, 1e-9), 0, 1)
    return floats(np.nan_to_num(cover * np.clip(1.5 - 4 * rise_m / interval_m, 0, 1)))


def _colored(ground_m: Floats, light: Floats, contours: Floats) -> NDArray[np.uint8]:
    """Color the ground by its height, and add the hillshade and the contours."""
    known, ground_m = ~np.isnan(ground_m), np.nan_to_num(ground_m)
    light = np.nan_to_num(light, nan=_LEVEL_LIGHT)[..., None]
    rgb = np.dstack(
        [np.interp(ground_m, [*_TINTS], band) for band in zip(*_TINTS.values(), strict=True)]
    )
    rgb[ground_m == 0] = _WATER_RGB
    rgb += (_SHADOW_RGB - rgb) * 0.85 * np.maximum(1 - light / _LEVEL_LIGHT, 0)
    rgb += (_SUNLIT_RGB - rgb) * 0.7 * np.maximum((light - _LEVEL_LIGHT) / (1 - _LEVEL_LIGHT), 0)
    rgb += (_CONTOUR_RGB - rgb) * 0.3 * contours[..., None]
    return np.dstack([rgb, 255 * known]).round().astype(np.uint8)
