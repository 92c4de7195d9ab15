"""A grid of cells over the terrain, the limits on what it may read, and the terrain within it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from linkplan.core.arrays import Floats, Indices, Mask, floats
from linkplan.documents.saved import Box
from linkplan.documents.search import polygons_of
from linkplan.geo.geodesic import DEGREE_M, WGS84, Geodesic, wrapped_deg
from linkplan.terrain.sources.copernicus import Sea
from linkplan.terrain.sources.fetched import FetchedLayer
from linkplan.terrain.sources.layer import FileLayer, Raster, RasterLayer
from linkplan.terrain.sources.mosaic import Mosaic, Samples
from linkplan.terrain.terrain import Terrain

MOST_SOURCE_CELLS = 60_000_000
MOST_TILES = 6
FARTHEST_LAT_DEG = 85.0

_AT_ONCE = 8_000  # points; more would not fit the processor's cache


class GridBounds(Box):
    """A box whose longitudes continue past 180 without a jump, so that west is always less."""

    @classmethod
    def around(cls, path: Geodesic, reach_m: float) -> "GridBounds":
        lon, lat = path.at(path.waypoints_m)
        box = cls(float(lon.min()), float(lat.min()), float(lon.max()), float(lat.max()))
        return box.widened(reach_m)

    @property
    def east_degree_m(self) -> float:
        """The length of a degree of longitude, at the middle latitude."""
        return DEGREE_M * math.cos(math.radians((self.south + self.north) / 2))

    @property
    def wrapped(self) -> list[float]:
        """The edges as users write them: west is the greater across the 180th meridian."""
        return [
            float(wrapped_deg(self.west)),
            self.south,
            float(wrapped_deg(self.east)),
            self.north,
        ]

    def widened(self, by_m: float) -> "GridBounds":
        across, up = by_m / self.east_degree_m, by_m / DEGREE_M
        return GridBounds(self.west - across, self.south - up, self.east + across, self.north + up)

    def holds(self, lon: Floats, lat: Floats) -> Mask:
        return (lon >= self.west) & (lon <= self.east) & (lat >= self.south) & (lat <= self.north)

    def unwrapped_deg(self, lon: Floats) -> Floats:
        """Return longitudes within 180 degrees of the box's middle."""
        middle = (self.west + self.east) / 2
        return middle + wrapped_deg(lon - middle)


@dataclass(frozen=True, kw_only=True, eq=False)
class SweepGrid:
    """Cells in rows from the north. On terrain in degrees, they are centered on its posts."""

    lon: Floats
    lat: Floats
    #: East and north.
    step_deg: tuple[float, float]
    #: The shorter side of the terrain's own cells.
    terrain_cell_m: float
    #: Whether the limit on cells made them larger than they were meant to be.
    is_coarsened: bool = False

    @classmethod
    def over(
        cls, box: GridBounds, raster: Raster, most_cells: float, cell_m: float | None = None
    ) -> "SweepGrid":
        """Return the grid of a box, within a limit on its cells.

        They are a raster's own, or else the whole multiple or fraction of them nearest ``cell_m``.
        """
        (first_lon, first_lat), (across, up) = _posts(raster, box)
        posts = (box.east - box.west) / across * (box.north - box.south) / up
        asked, least = (cell_m or raster.cell_m) / raster.cell_m, math.sqrt(posts / most_cells)
        meant = round(asked) if asked >= 1 else 1 / round(1 / asked)
        every = max(meant, math.ceil(least) if least > 1 else 1 / math.floor(1 / least))
        across, up = every * across, every * up
        return cls(
            lon=_steps(float(box.unwrapped_deg(np.array(first_lon))), across, box.west, box.east),
            lat=_steps(first_lat, up, box.south, box.north)[::-1],
            step_deg=(across, up),
            terrain_cell_m=raster.header.cell_m[0],
            is_coarsened=every > meant,
        )

    @property
    def box(self) -> GridBounds:
        """The outer edges of the cells."""
        across, up = (step_deg / 2 for step_deg in self.step_deg)
        lon, lat = self.lon[[0, -1]].tolist(), self.lat[[-1, 0]].tolist()
        return GridBounds(lon[0] - across, lat[0] - up, lon[1] + across, lat[1] + up)

    @property
    def shape(self) -> tuple[int, int]:
        return self.lat.size, self.lon.size

    @property
    def cell_m(self) -> float:
        """The longer side of a cell."""
        return max(self.step_deg[0] * self.box.east_degree_m, self.step_deg[1] * DEGREE_M)

    @property
    def centers(self) -> tuple[Floats, Floats]:
        """The longitude and latitude of every cell, row by row."""
        return np.tile(self.lon, self.lat.size), np.repeat(self.lat, self.lon.size)

    def centers_of(self, cells: Indices) -> tuple[Floats, Floats]:
        """Return some of the ``centers``."""
        row, column = np.divmod(cells, self.lon.size)
        return self.lon[column], self.lat[row]

    @property
    def areas_m2(self) -> Floats:
        """The area of a cell in each row."""
        lat = np.radians(self.lat)
        square_m2 = WGS84.b**2 * np.cos(lat) / (1 - WGS84.es * np.sin(lat) ** 2) ** 2
        return floats(square_m2 * np.radians(self.step_deg).prod())


def excess_of(box: GridBounds, terrain: Terrain) -> str | None:
    """Name the limit that reading this box would exceed, if any."""
    cells = 0.0
    for layer in terrain.raster_layers:
        _, shares = _overlaps(box, layer)
        if isinstance(layer, FileLayer):
            sizes = [entry.header.rows * entry.header.columns for entry in layer.entries]
            cells += float(np.dot(shares, sizes))
        elif isinstance(layer, FetchedLayer) and np.count_nonzero(shares) > MOST_TILES:
            return f"more than the limit of {MOST_TILES} {layer.title} tiles"
    if cells > MOST_SOURCE_CELLS:
        return f"more than the limit of {MOST_SOURCE_CELLS // 10**6} million raster cells"
    return None


def _overlaps(box: GridBounds, layer: RasterLayer) -> tuple[Floats, Floats]:
    """Return the bounds of each raster's part in the box, and that part's share of the raster."""
    west, south, east, north = layer.bounds
    middle, half = box.unwrapped_deg((west + east) / 2), (east - west) / 2
    low = np.maximum([middle - half, south], [[box.west], [box.south]])
    high = np.minimum([middle + half, north], [[box.east], [box.north]])
    shares = (high - low).clip(0).prod(axis=0) / (2 * half * (north - south))
    return np.vstack([low, high]), shares


def covered_part(box: GridBounds, terrain: Terrain) -> GridBounds:
    """Trim the sides of a box that lie beyond the terrain."""
    overlaps = [_overlaps(box, layer) for layer in terrain.elevation.layers]
    parts = np.hstack([bounds[:, shares > 0] for bounds, shares in overlaps])
    return GridBounds(*parts[:2].min(axis=1).tolist(), *parts[2:].max(axis=1).tolist())


def _posts(raster: Raster, box: GridBounds) -> tuple[tuple[float, float], tuple[float, float]]:
    """Return the longitude and latitude of one of a raster's posts, and the steps to the next."""
    lon, lat = raster.to_lon_lat(np.array([0, 1]), np.array([0, 1]))
    if raster.crs.is_geographic and not isinstance(raster, Sea):
        return (lon[0], lat[0]), (abs(float(wrapped_deg(lon[1] - lon[0]))), abs(lat[1] - lat[0]))
    return (box.west, box.south), (raster.cell_m / box.east_degree_m, raster.cell_m / DEGREE_M)


def _steps(first: float, step: float, low: float, high: float) -> Floats:
    """Return the points at whole steps from ``first`` whose cells cover ``low`` to ``high``."""
    start, stop = ((edge - first) / step for edge in (low + step / 1000, high - step / 1000))
    return first + step * np.arange(round(start), round(stop) + 1.0)


class GridTerrain:
    """The terrain within a grid. Nothing outside it is read or downloaded."""

    def __init__(
        self, terrain: Terrain, grid: SweepGrid, allowed: Mapping[str, Any] | None = None
    ) -> None:
        self.terrain, self.grid = terrain, grid
        # A geodesic between two points of the box bows out of it toward the pole.
        self._readable = grid.box.widened(2 * grid.cell_m)
        self._parcels, self._allowed = np.array([], object), None
        if allowed:
            west, south, east, north = grid.box
            turns = np.array([-360, 0, 360])
            box = shapely.multipolygons(shapely.box(west + turns, south, east + turns, north))
            parcels = shapely.intersection(shapely.make_valid(polygons_of(allowed)), box)
            self._parcels = parcels[shapely.area(parcels) > 0]
            self._allowed = shapely.union_all(self._parcels)
            shapely.prepare(self._allowed)

    def heights_m(self, lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
        """Return the ground or the sea's surface, NaN where unknown, and the clutter on it."""
        ground_m, clutter_m = np.full(lon.shape, np.nan), np.zeros(lon.shape)
        inside = np.flatnonzero(self._readable.holds(lon, lat))
        for start in range(0, inside.size, _AT_ONCE):
            points = inside[start : start + _AT_ONCE]
            ground, clutter_m.flat[points] = self.terrain.sample(lon.take(points), lat.take(points))
            ground_m.flat[points] = np.where(_is_sea(ground), 0, ground.values)
        return ground_m, clutter_m

    def may_build(self, lon: Floats, lat: Floats) -> Mask:
        """Tell which points are in the area, allowed, and on ground that is known and dry."""
        may = self.grid.box.holds(lon, lat)
        if self._allowed is not None:
            may &= shapely.contains_xy(self._allowed, wrapped_deg(lon), lat)
        lon, lat = lon[may], lat[may]
        ground = self.terrain.elevation.sample(lon, lat)
        dry = ~np.isnan(ground.values) & ~_is_sea(ground)
        for clutter in self.terrain.clutter:
            if clutter.legend:
                classes = Mosaic([clutter.layer], stepped=True).sample(lon, lat).values
                dry &= ~clutter.legend.is_water(classes)
        may[may] = dry
        return may

    def parcel_points(self) -> tuple[Floats, Floats]:
        """Return a point in each allowed polygon, since a small one may hold no cell's center."""
        lon, lat = shapely.get_coordinates(shapely.point_on_surface(self._parcels)).T
        return self.grid.box.unwrapped_deg(lon), lat


def _is_sea(ground: Samples) -> Mask:
    """Find the sea: below zero in a source with a sea floor, or exactly zero in a surface model."""
    has_floor = ground.of_owner(lambda raster: raster.source.sea_floor is True) > 0
    is_surface = ground.of_owner(lambda raster: raster.is_surface) > 0
    sea: Mask = (has_floor & (ground.values < 0)) | (is_surface & (ground.values == 0))
    return sea
