"""Copernicus GLO-30, a surface model of the whole world.

The public bucket has no tile for open sea, and none for some withheld land. GLO-90 has all the
land, so it replaces a missing tile, and only a tile that both lack is sea.
"""

import re

import numpy as np

from linkplan.core.arrays import Floats, Indices, Mask
from linkplan.core.settings import copernicus_url
from linkplan.terrain.sources.catalog import Entry
from linkplan.terrain.sources.fetched import FetchedLayer, NoTile, corner_names
from linkplan.terrain.sources.layer import Raster

_CREDIT = (
    "Produced using Copernicus WorldDEM-{0} © DLR e.V. 2010-2014 and © Airbus Defence and Space"
    " GmbH 2014-2018 provided under COPERNICUS by the European Union and ESA; all rights reserved."
    " The organisations in charge of the Copernicus programme by law or by delegation do not incur"
    " any liability for any use of the Copernicus WorldDEM-{0}"
)
# The names of the tiles give the spacing in tenths of an arc-second.
_GLO_90 = re.compile(r"dsm_(cog_)?30_|cop90|glo-?90", re.IGNORECASE)


def credit_of(raster: Raster) -> str:
    """Return the credit and the disclaimer that the license asks for."""
    return _CREDIT.format(90 if _GLO_90.search(raster.name) else 30)


class Tile(Raster):
    """A tile has posts on its north and west edges, and reaches to its neighbors' posts."""

    reach = (0.5, 1.0)


class Sea(NoTile):
    """A degree of open sea."""

    def holds(self, grid: Floats, reach: tuple[float, float]) -> Mask:
        """Leave the east and south edges to the tiles that have posts there."""
        return np.asarray(((grid >= 0) & (grid < 1)).all(axis=0))

    def cells(self, row: Indices, column: Indices) -> Floats:
        return np.full(np.broadcast(row, column).shape, self.source.vertical_offset_m)


class CopernicusLayer(FetchedLayer):
    title, size_deg, resolution_m, credit = "Copernicus", 1, 30, _CREDIT.format(30)

    def urls(self, south: int, west: int) -> list[str]:
        lat, lon = corner_names(south, west)
        names = {m: f"Copernicus_DSM_COG_{m // 3}_{lat}_00_{lon}_00_DEM" for m in (30, 90)}
        return [f"{copernicus_url(m)}/{name}/{name}.tif" for m, name in names.items()]

    def tile(self, entry: Entry) -> Raster:
        return Tile(entry._replace(header=entry.header._replace(unit="m")), self.source)

    def missing(self, south: int, west: int) -> NoTile:
        return Sea(south, west, self.source)
