"""The area that is searched, and the grid over it, both kept within the bounds on work."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from linkplan.arrays import Floats, Mask
from linkplan.errors import InputError, Notice
from linkplan.terrain import Geodesic, Terrain
from linkplan.terrain.copernicus import Sea
from linkplan.terrain.geodesic import DEGREE_M, wrapped_deg
from linkplan.terrain.layer import FileLayer, RasterLayer
from linkplan.terrain.raster import Raster
from linkplan.terrain.sites import find_footings

MOST_GRID_CELLS = 400_000
MOST_SOURCE_CELLS = 60_000_000
MOST_TILES = 6
LONGEST_HOP_M = 200_000.0
FARTHEST_LAT_DEG = 85.0

_USUAL_REACH_M = (5_000.0, 15_000.0)
_LEAST_REACH_M = 100.0


class SearchBounds(NamedTuple):
    """Degrees. Longitudes run on past 180 without a jump."""

    west: float
    south: float
    east: float
    north: float

    @classmethod
    def around(cls, path: Geodesic, reach_m: float) -> "SearchBounds":
        lon, lat = path.at(path.waypoints_m)
        box = cls(float(lon.min()), float(lat.min()), float(lon.max()), float(lat.max()))
        return box.widened(reach_m)

    @property
    def east_degree_m(self) -> float:
        """A degree of longitude across the middle."""
        return DEGREE_M * math.cos(math.radians((self.south + self.north) / 2))

    def widened(self, by_m: float) -> "SearchBounds":
        across, up = by_m / self.east_degree_m, by_m / DEGREE_M
        return SearchBounds(
            self.west - across, self.south - up, self.east + across, self.north + up
        )

    def holds(self, lon: Floats, lat: Floats) -> Mask:
        return (lon >= self.west) & (lon <= self.east) & (lat >= self.south) & (lat <= self.north)

    def unwrapped_deg(self, lon: Floats) -> Floats:
        """Return longitudes as the box counts them."""
        middle = (self.west + self.east) / 2
        return middle + wrapped_deg(lon - middle)


@dataclass(frozen=True, kw_only=True, eq=False)
class SearchGrid:
    """Cells in rows from the north. Where the terrain's posts are in degrees, they lie on them."""

    lon: Floats
    lat: Floats
    #: East and north.
    step_deg: tuple[float, float]
    reach_m: float
    #: The shorter side of the terrain's own cells, at the finer end.
    terrain_cell_m: float

    @property
    def box(self) -> SearchBounds:
        """The outer edges of the cells."""
        across, up = (step_deg / 2 for step_deg in self.step_deg)
        lon, lat = self.lon[[0, -1]].tolist(), self.lat[[-1, 0]].tolist()
        return SearchBounds(lon[0] - across, lat[0] - up, lon[1] + across, lat[1] + up)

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


def lay_grid(
    path: Geodesic, terrain: Terrain, reach_km: float | None, notices: list[Notice]
) -> SearchGrid:
    """Return the grid around a hop, as fine as the terrain or as the bound on cells allows."""
    reach_m = _reach_m(path, terrain, reach_km, notices)
    box = _covered(SearchBounds.around(path, reach_m), terrain)
    rasters = [end.raster for end in find_footings(terrain.elevation, {"a": path.a, "b": path.b})]
    raster = min(rasters, key=lambda raster: raster.cell_m)
    (first_lon, first_lat), (across, up) = _posts(raster, box)
    posts = (box.east - box.west) / across * (box.north - box.south) / up
    every = math.ceil(math.sqrt(posts / MOST_GRID_CELLS))
    across, up = every * across, every * up
    grid = SearchGrid(
        lon=_steps(float(box.unwrapped_deg(np.array(first_lon))), across, box.west, box.east),
        lat=_steps(first_lat, up, box.south, box.north)[::-1],
        step_deg=(across, up),
        reach_m=reach_m,
        terrain_cell_m=raster.header.cell_m[0],
    )
    if every > 1:
        message = (
            f"The area has too many of the terrain's {raster.cell_m:.3g} m cells, so it was"
            f" searched every {grid.cell_m:.0f} m and a small site may be missed. Candidates are"
            " checked at full resolution. For a finer search, lower reach_km."
        )
        notices.append(Notice("search_coarsened", message))
    return grid


def check_hop(path: Geodesic) -> None:
    """Refuse a hop around which no grid can be laid."""
    if path.length_m > LONGEST_HOP_M:
        limit = f"past the search's limit of {LONGEST_HOP_M / 1000:.0f} km"
        remedy = "check the positions, or split the hop"
        raise InputError("b", f"is {path.length_m / 1000:,.0f} km from a, {limit}; {remedy}")
    for name, end in (("a", path.a), ("b", path.b)):
        if abs(end.lat) > FARTHEST_LAT_DEG:
            limit = f"is past the search's limit of {FARTHEST_LAT_DEG:.0f}°"
            raise InputError(f"{name}.lat", f"{limit}; place a repeater yourself and analyze it")


def _reach_m(
    path: Geodesic, terrain: Terrain, reach_km: float | None, notices: list[Notice]
) -> float:
    """Return the reach. The default gives way to the bounds; one that was asked for is refused."""
    usual_m = float(np.clip(path.length_m / 2, *_USUAL_REACH_M))
    reach_m = usual_m if reach_km is None else reach_km * 1000
    if not (excess := _excess(SearchBounds.around(path, reach_m), terrain)):
        return reach_m
    while reach_m >= _LEAST_REACH_M and _excess(SearchBounds.around(path, reach_m), terrain):
        reach_m = math.floor(0.9 * reach_m / 100) * 100
    if reach_m < _LEAST_REACH_M:
        remedy = "search on a coarser raster, such as a 3-arc-second one"
        raise InputError("dem", f"even the box around the two ends takes {excess}; {remedy}")
    if reach_km is not None:
        raise InputError("reach_km", f"{reach_km:g} km takes {excess}; use {reach_m / 1000:g}")
    message = (
        f"The search reaches only {reach_m / 1000:g} km beyond the ends, because the usual"
        f" {usual_m / 1000:.3g} km takes {excess}."
    )
    notices.append(Notice("search_area_reduced", message))
    return reach_m


def _excess(box: SearchBounds, terrain: Terrain) -> str | None:
    """Name the bound that reading this box would break, if any."""
    cells = 0.0
    for layer in [*terrain.elevation.layers, *(clutter.layer for clutter in terrain.clutter)]:
        _, shares = _overlaps(box, layer)
        if isinstance(layer, FileLayer):
            sizes = [entry.header.rows * entry.header.columns for entry in layer.entries]
            cells += float(np.dot(shares, sizes))
        elif np.count_nonzero(shares) > MOST_TILES:
            return f"more than the limit of {MOST_TILES} Copernicus tiles"
    if cells > MOST_SOURCE_CELLS:
        return f"more than the limit of {MOST_SOURCE_CELLS // 10**6} million raster cells"
    return None


def _overlaps(box: SearchBounds, layer: RasterLayer) -> tuple[Floats, Floats]:
    """Return the bounds of each raster's part in the box, and the share of it that this is."""
    west, south, east, north = layer.bounds
    middle, half = box.unwrapped_deg((west + east) / 2), (east - west) / 2
    low = np.maximum([middle - half, south], [[box.west], [box.south]])
    high = np.minimum([middle + half, north], [[box.east], [box.north]])
    shares = (high - low).clip(0).prod(axis=0) / (2 * half * (north - south))
    return np.vstack([low, high]), shares


def _covered(box: SearchBounds, terrain: Terrain) -> SearchBounds:
    """Trim the sides of a box that lie beyond the terrain."""
    overlaps = [_overlaps(box, layer) for layer in terrain.elevation.layers]
    parts = np.hstack([bounds[:, shares > 0] for bounds, shares in overlaps])
    return SearchBounds(*parts[:2].min(axis=1).tolist(), *parts[2:].max(axis=1).tolist())


def _posts(raster: Raster, box: SearchBounds) -> tuple[tuple[float, float], tuple[float, float]]:
    """Return the longitude and latitude of one of a raster's posts, and the steps to the next."""
    lon, lat = raster.to_lon_lat(np.array([0, 1]), np.array([0, 1]))
    if raster.crs.is_geographic and not isinstance(raster, Sea):
        return (lon[0], lat[0]), (abs(float(wrapped_deg(lon[1] - lon[0]))), abs(lat[1] - lat[0]))
    return (box.west, box.south), (raster.cell_m / box.east_degree_m, raster.cell_m / DEGREE_M)


def _steps(first: float, step: float, low: float, high: float) -> Floats:
    """Return the points at whole steps from ``first`` whose cells cover ``low`` to ``high``."""
    start, stop = ((edge - first) / step for edge in (low + step / 1000, high - step / 1000))
    return first + step * np.arange(round(start), round(stop) + 1.0)
