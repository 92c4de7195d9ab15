"""Writing grids in WGS84 as GeoTIFF."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rasterio import MemoryFile

from linkplan.documents.coverage import transform_of

_NODATA = -9999.0


def write_geotiff(
    bands: Mapping[str, NDArray[np.floating]],
    units: Mapping[str, str],
    edges: tuple[float, float, float, float],
    tags: Mapping[str, Any],
) -> bytes:
    """Return bands that are described by their names, with no data where they are NaN."""
    rows, columns = next(iter(bands.values())).shape
    with MemoryFile() as memory:
        with memory.open(
            driver="GTiff",
            width=columns,
            height=rows,
            count=len(bands),
            dtype="float32",
            crs="EPSG:4326",
            transform=transform_of(edges, (rows, columns)),
            nodata=_NODATA,
            compress="deflate",
            zlevel=1,
            interleave="band",
        ) as file:
            for number, values in enumerate(bands.values(), start=1):
                file.write(np.where(np.isnan(values), _NODATA, values).astype("float32"), number)
            file.descriptions, file.units = tuple(bands), tuple(units[name] for name in bands)
            file.update_tags(**tags)
        return bytes(memory.read())
