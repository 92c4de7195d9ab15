"""The margin that a repeater would give, cell by cell, as a GeoTIFF."""

import numpy as np
from rasterio import Affine, MemoryFile

from linkplan.documents.search import SearchMap

NODATA = -9999.0


def write_search_geotiff(found: SearchMap) -> bytes:
    """Return one band in WGS84, named for its quantity, with no data where there is no site."""
    (rows, columns), (west, south, east, north) = found.level_db.shape, found.edges
    with MemoryFile() as memory:
        with memory.open(
            driver="GTiff",
            width=columns,
            height=rows,
            count=1,
            dtype="float32",
            crs="EPSG:4326",
            transform=Affine((east - west) / columns, 0, west, 0, (south - north) / rows, north),
            nodata=NODATA,
            compress="deflate",
        ) as file:
            file.write(np.nan_to_num(found.level_db, nan=NODATA).astype("float32"), 1)
            file.descriptions, file.units = (found.quantity,), ("dB",)
            file.update_tags(
                hardware=found.hardware,
                mast_agl_m=found.search.mast_agl_m,
                caution="An estimate on a grid. Analyze a site before building on it.",
            )
        return bytes(memory.read())
