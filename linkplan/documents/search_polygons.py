"""GeoJSON polygons that say where building is allowed."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any

import numpy as np
import shapely
from pydantic import AfterValidator

from linkplan.validation import fault

MOST_VERTICES = 200_000

_MEMBERS = {"FeatureCollection": "features", "GeometryCollection": "geometries"}


def polygons_of(geojson: Mapping[str, Any]) -> Any:
    """Return an array of the polygons in a geometry, a feature or a collection."""
    shapes = [shapely.geometry.shape(geometry) for geometry in _geometries(geojson)]
    return shapely.get_parts(np.array(shapes, object))


def _geometries(geojson: Mapping[str, Any]) -> Iterator[Mapping[str, Any]]:
    kind = geojson["type"]
    if kind in _MEMBERS:
        for member in geojson[_MEMBERS[kind]]:
            yield from _geometries(member)
    elif kind == "Feature":
        yield from _geometries(geojson["geometry"]) if geojson["geometry"] else ()
    elif kind in ("Polygon", "MultiPolygon"):
        yield geojson


def _holds_polygons(geojson: dict[str, Any]) -> dict[str, Any]:
    try:
        with np.errstate(invalid="ignore"):
            points = shapely.get_coordinates(polygons_of(geojson))
    except (
        LookupError,
        TypeError,
        ValueError,
        ArithmeticError,
        RuntimeError,
        shapely.GEOSException,
    ):
        raise fault("is not valid GeoJSON; give polygons as closed rings of [lon, lat]") from None
    if not points.size:
        raise fault("holds no polygons; give a Polygon, a MultiPolygon, or features of them")
    if len(points) > MOST_VERTICES:
        raise fault(f"has more than the limit of {MOST_VERTICES:,} vertices; simplify or clip it")
    if not (np.abs(points) <= (180, 90)).all():
        raise fault("has points off the globe; use WGS84 degrees, longitude first")
    return geojson


AllowedArea = Annotated[dict[str, Any], AfterValidator(_holds_polygons)]
