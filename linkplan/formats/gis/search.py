"""The map files of a repeater search: allowed areas in, and GeoJSON and GeoTIFF out."""

import json
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from rasterio import Affine, MemoryFile

from linkplan.core.errors import InputError
from linkplan.documents.search import RepeaterCandidate, SearchMap
from linkplan.formats.gis.layers import Geometry, line_within_180, point
from linkplan.geo.geodesic import Geodesic, Position


def read_allowed_area(path: Path) -> dict[str, Any]:
    """Return the polygons of every layer as one GeoJSON geometry in WGS84."""
    import geopandas  # slow to import, and only a search with an allowed area needs it
    import pyogrio

    if not path.exists():
        raise InputError(str(path), "does not exist; name a vector file of polygons")
    source = path.absolute()
    try:
        with warnings.catch_warnings(action="ignore"):  # of rings that are mended on the way in
            layers = [
                geopandas.read_file(source, layer=name, columns=[], on_invalid="fix").geometry
                for name, geometry_type in pyogrio.list_layers(source)
                if geometry_type
            ]
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        remedy = "it is damaged or not a vector file. Save it as GeoPackage or GeoJSON"
        raise InputError(str(path), f"cannot be read: {remedy}") from error
    polygons = []
    for layer in layers:
        if layer.crs is None or not (layer.crs.is_geographic or layer.crs.is_projected):
            raise InputError(str(path), "has no CRS on the earth; save it with one")
        parts = shapely.get_parts(shapely.get_parts(layer.to_crs(4326).force_2d().to_numpy()))
        polygons += [part for part in parts if part.geom_type == "Polygon" and not part.is_empty]
    if not polygons:
        raise InputError(str(path), "holds no polygons; name a file of the areas to build in")
    return dict(shapely.geometry.mapping(shapely.MultiPolygon(polygons)))


_LINE_STEP_M = 2000.0

Feature = dict[str, Any]


def write_search_geojson(found: SearchMap) -> bytes:
    """Return features whose ``role`` is ``end``, ``site`` or ``leg``.

    Sites and legs have their candidate's ``rank``. The site that needs a taller mast has rank 0.
    """
    features = [
        _feature(point(**position._asdict()), role="end", end=name, name=found.link.ends[name].name)
        for name, position in found.ends.items()
    ]
    for rank, candidate in found.search.ranked:
        features += _of_candidate(candidate, rank, found.ends)
    numbered = [{"type": "Feature", "id": n, **each} for n, each in enumerate(features, 1)]
    return f"{json.dumps({'type': 'FeatureCollection', 'features': numbered})}\n".encode()


def _of_candidate(
    candidate: RepeaterCandidate, rank: int, ends: dict[str, Position]
) -> Iterator[Feature]:
    site = Position(candidate.lat, candidate.lon)
    figures = candidate.model_dump(exclude={"link", "warnings"})
    warnings = "; ".join(warning.code for warning in candidate.warnings)
    yield _feature(point(**site._asdict()), role="site", rank=rank, **figures, warnings=warnings)
    for name, length_km in (("a", candidate.a_leg_km), ("b", candidate.b_leg_km)):
        line = _line(Geodesic(ends[name], site))
        yield _feature(line, role="leg", rank=rank, end=name, length_km=length_km)


def _feature(geometry: Geometry, **properties: Any) -> Feature:
    return {"geometry": geometry, "properties": properties}


def _line(path: Geodesic) -> Geometry:
    """Follow the geodesic."""
    steps = int(path.length_m // _LINE_STEP_M) + 1
    later = (path.position(path.length_m * step / steps) for step in range(1, steps + 1))
    rounded = [(round(lon, 7), round(lat, 7)) for lat, lon in later]
    return line_within_180([(path.a.lon, path.a.lat), *rounded])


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
