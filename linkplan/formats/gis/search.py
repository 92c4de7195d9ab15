"""The map files of a repeater search: allowed areas in, and GeoJSON and GeoTIFF out."""

import warnings
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import shapely

from linkplan.core.errors import InputError
from linkplan.documents.fixes import FixComparison
from linkplan.documents.results.listed import codes_of
from linkplan.documents.search import SearchMap
from linkplan.formats.gis.geojson import feature_collection
from linkplan.formats.gis.geotiff import write_geotiff
from linkplan.formats.gis.styles import raster_style
from linkplan.formats.output import Vertices
from linkplan.geo.geodesic import Geodesic, Position

_LINE_STEP_M = 2000.0
_OF_AN_OPTION = {
    *("kind", "title", "status", "verdict", "line_of_sight_chance"),
    *("fade_margin_db", "annual_percent", "effort", "cost"),
}


def read_allowed_area(path: Path) -> dict[str, Any]:
    """Return the polygons of every layer as one GeoJSON geometry in WGS84."""
    import geopandas  # slow to import, and only a search with an allowed area needs it
    import pyogrio

    if not path.exists():
        raise InputError(str(path), "does not exist; name a vector file of polygons")
    source = path.absolute()
    try:
        with warnings.catch_warnings(action="ignore"):  # of invalid rings that are repaired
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


def write_search_geojson(found: SearchMap) -> bytes:
    """Return features whose ``role`` is ``end``, ``site`` or ``leg``.

    Sites and legs have their candidate's ``rank``. The site that needs a taller mast has rank 0.
    """
    features: list[tuple[Vertices, dict[str, Any]]] = [
        ([(lon, lat)], {"role": "end", "end": end, "name": found.link.ends[end].name})
        for end, (lat, lon) in found.ends.items()
    ]
    taller = found.search.taller_mast
    for rank, site in [(0, taller)] if taller else found.search.ranked:
        row = {"role": "site", "rank": rank, **site.model_dump(exclude={"link", "warnings"})}
        row["status_reasons"] = codes_of(site.status_reasons)
        row["warnings"] = "; ".join(warning.code for warning in site.warnings)
        features.append(([(site.lon, site.lat)], row))
        for end, length_km in (("a", site.a_leg_km), ("b", site.b_leg_km)):
            line = _vertices(Geodesic(found.ends[end], Position(site.lat, site.lon)))
            row = {"role": "leg", "rank": rank, "end": end, "length_km": length_km}
            row["status"] = site.status
            features.append((line, row))
    return feature_collection(features)


def write_fixes_geojson(found: FixComparison) -> bytes:
    """Return each option's route and its repeaters, whose ``role`` is ``route`` or ``site``."""
    features: list[tuple[Vertices, dict[str, Any]]] = []
    for rank, option in enumerate(found.options, start=1):
        if not (route := option.route):
            continue
        row = {"rank": rank, **option.model_dump(include=_OF_AN_OPTION)}
        row["status_reasons"] = codes_of(option.status_reasons)
        row["build"] = " ".join(each.description for each in option.build)
        line: list[Sequence[float]] = [(route[0].lon, route[0].lat)]
        line += [vertex for leg in pairwise(route) for vertex in _vertices(Geodesic(*leg))[1:]]
        features.append((line, {"role": "route", **row}))
        features += [([(lon, lat)], {"role": "site", **row}) for lat, lon in route[1:-1]]
    return feature_collection(features)


def _vertices(path: Geodesic) -> Vertices:
    steps = int(path.length_m // _LINE_STEP_M) + 1
    later = (path.position(path.length_m * step / steps) for step in range(1, steps + 1))
    return [(path.a.lon, path.a.lat), *((round(lon, 7), round(lat, 7)) for lat, lon in later)]


def write_search_geotiff(found: SearchMap) -> bytes:
    """Return one band in WGS84, named for its quantity, with no data where there is no site."""
    tags = {
        "hardware": found.hardware,
        "mast_agl_m": found.search.mast_agl_m,
        "caution": "An estimate on a grid. Analyze a site before building on it.",
    }
    return write_geotiff(
        {found.quantity: found.level_db}, {found.quantity: "dB"}, found.edges, tags
    )


def write_search_qml(found: SearchMap) -> bytes:
    """Return the GeoTIFF's colors. QGIS applies them from a file of the same name beside it."""
    return raster_style(
        *found.color_range_db, is_high_good=found.quantity == "fade_margin_db"
    ).encode()
