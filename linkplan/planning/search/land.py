"""The ground of the searched area: how high it is, and where one may build on it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import shapely

from linkplan.arrays import Floats, Mask
from linkplan.documents.search_polygons import polygons_of
from linkplan.planning.search.area import SearchGrid
from linkplan.terrain import Terrain
from linkplan.terrain.geodesic import wrapped_deg
from linkplan.terrain.mosaic import Mosaic, Samples

_AT_ONCE = 8_000  # points; more would not fit the processor's cache


class Land:
    """The terrain within a grid. Nothing beyond it is read, so nothing beyond it is fetched."""

    def __init__(
        self, terrain: Terrain, grid: SearchGrid, allowed: Mapping[str, Any] | None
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
        ground_m, cover_m = np.full(lon.shape, np.nan), np.zeros(lon.shape)
        inside = np.flatnonzero(self._readable.holds(lon, lat))
        for start in range(0, inside.size, _AT_ONCE):
            points = inside[start : start + _AT_ONCE]
            ground, cover_m.flat[points] = self.terrain.sample(lon.take(points), lat.take(points))
            ground_m.flat[points] = np.where(_is_sea(ground), 0, ground.values)
        return ground_m, cover_m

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
                dry &= classes != clutter.legend.water
        may[may] = dry
        return may

    def parcel_points(self) -> tuple[Floats, Floats]:
        """Return a point in each allowed polygon, since a small one may hold no cell's center."""
        lon, lat = shapely.get_coordinates(shapely.point_on_surface(self._parcels)).T
        return self.grid.box.unwrapped_deg(lon), lat


def _is_sea(ground: Samples) -> Mask:
    """Tell the sea by a source's stated floor, or by the exact zero that surface models give it."""
    has_floor = ground.of_owner(lambda raster: raster.source.sea_floor is True) > 0
    is_surface = ground.of_owner(lambda raster: raster.is_surface) > 0
    sea: Mask = (has_floor & (ground.values < 0)) | (is_surface & (ground.values == 0))
    return sea
