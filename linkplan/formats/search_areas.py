"""Polygons in which building is allowed, from any vector file that geopandas reads."""

import warnings
from pathlib import Path
from typing import Any

import geopandas
import pyogrio
import shapely

from linkplan.errors import InputError


def read_allowed_area(path: Path) -> dict[str, Any]:
    """Return the polygons of every layer as one GeoJSON geometry in WGS84."""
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
