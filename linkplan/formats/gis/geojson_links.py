"""Lines in GeoJSON as the unchecked fields of links."""

import copy
import difflib
import re
from collections.abc import Mapping
from functools import lru_cache
from itertools import groupby
from typing import Any, Literal

from linkplan.core.errors import InputError
from linkplan.core.files import parse_json
from linkplan.core.validation import quoted
from linkplan.documents.inputs.hardware import ON_PATH_KINDS
from linkplan.documents.inputs.link import Link
from linkplan.documents.inputs.moves import PLACED, is_at, places_of_the_ends
from linkplan.documents.tables.edited import EditedRow, tidy_cells
from linkplan.documents.tables.flat import FLAT_NAMES, with_flat_fields
from linkplan.documents.tables.hop_row import LEFT_OUT, SHAPEFILE_NAME_LENGTH, HopRow, is_exported
from linkplan.documents.tables.results import ANALYZED, has_earlier_results
from linkplan.formats.gis.edited_points import (
    ExportedLine,
    ExportedPoint,
    apply_point,
    owner_of,
)
from linkplan.geo.geodesic import Position, wrapped_deg

_WGS84 = re.compile(r"(.*[:/])?CRS:?84h?|.*EPSG[:/]([\d.]*[:/])?(4326|4979)", re.IGNORECASE)
_EXPORT_AGAIN = "export it in WGS84 (EPSG:4326)"
_MOST_VERTICES, _MOST_POINTS_A_LINE = 100, 10
_LINES, _POINTS = ("LineString", "MultiLineString"), ("Point", "MultiPoint")
_AREAS = ("Polygon", "MultiPolygon", "GeometryCollection")

_INPUTS = {*FLAT_NAMES, *Link.model_fields}
#: Inputs that an exported row has filled in from the terrain and the antennas.
_FILLED_IN = {f"{end}_{field}" for end in "ab" for field in ("ground_m", "gain_dbi")}
#: Inputs that would change the answer unnoticed if their name were misspelled.
_INFLUENTIAL = sorted(name for name in _INPUTS if not name.endswith(("name", "_lat", "_lon")))
#: Inputs that a GIS may hold as JSON in a text field.
_NESTED = {"link", "clearance_rules", "sea_fraction", *(Link.model_fields.keys() - FLAT_NAMES)}
_MOST_PROPERTY_NAMES = 1000


def is_geojson(document: Any) -> bool:
    """Distinguish parsed GeoJSON from a link, which has no ``type``."""
    kinds = ("FeatureCollection", "Feature", *_LINES, *_POINTS, *_AREAS)
    return isinstance(document, Mapping) and document.get("type") in kinds


def read_geojson_links(document: Any, *, most: int | None = None) -> list[dict[str, Any]]:
    """Return a link's fields for each line of a collection, a feature or a bare geometry.

    The first vertex is ``a``, the last is ``b``, and any others are repeaters. Properties are a
    link's fields or a hop table's columns. Edits to the points of linkplan's own export are
    applied. Other points, and properties of other names, are ignored. More than ``most`` lines are
    refused.
    """
    if not is_geojson(document):
        raise InputError("type", "must be Feature, FeatureCollection or LineString, as in GeoJSON")
    lines: list[tuple[str, dict[str, Any], list[Position]]] = []
    points: list[ExportedPoint] = []
    names: set[str] = set()
    for location, feature in _features(document).items():
        if not isinstance(feature, Mapping):
            raise InputError(location, f"must be a GeoJSON feature, not {quoted(feature)}")
        properties = _properties(feature, location)
        field = f"{location} ({quoted(properties['name'])})" if "name" in properties else location
        geometry = feature.get("geometry")
        if not isinstance(geometry, Mapping):
            raise InputError(field, "has no geometry; draw it as a line from a to b, or remove it")
        if (kind := geometry.get("type")) in _POINTS:
            if properties.get("role") in ("site", "repeater"):
                place = _position(_only_vertex(geometry), field)
                points.append(ExportedPoint(field, len(lines), place, properties))
            continue
        if kind not in _LINES:
            raise InputError(field, f"is a {quoted(kind)}; draw it as a line, or remove it")
        if len(lines) == most:
            limit = f"are past the limit of {most:,} lines"
            raise InputError("features", f"{limit}; send them in parts")
        if len(names := names | properties.keys()) > _MOST_PROPERTY_NAMES:
            limit = f"is past the limit of {_MOST_PROPERTY_NAMES:,} property names in one file"
            raise InputError(field, f"{limit}; remove those that are not needed")
        for member in (document, feature, geometry):
            _check_crs(member, field=field)
        lines.append((field, properties, _read_vertices(geometry, field=field)))
    if not lines:
        raise InputError("features", "hold no line; draw each link as a line from a to b")
    try:
        return _links(lines, points)
    except RecursionError:
        raise InputError("features", "are nested too deeply; flatten them") from None


def read_edited_feature(document: Any, kind: Literal["link", "site"]) -> EditedRow:
    """Return a feature, or a patch of one, that is sent to be saved as a link or a site."""
    if not isinstance(document, Mapping) or document.get("type", "Feature") != "Feature":
        raise InputError("body", "must be one GeoJSON Feature")
    if not document.keys() & {"geometry", "properties"}:
        raise InputError("body", "has neither a geometry nor properties; send a GeoJSON Feature")
    if not isinstance(given := document.get("properties") or {}, Mapping):
        raise InputError("properties", f"must be a table of named fields, not {quoted(given)}")
    if len(given) > _MOST_PROPERTY_NAMES:
        raise InputError(
            "properties", f"are past the limit of {_MOST_PROPERTY_NAMES:,}; remove some"
        )
    vertices = []
    if (geometry := document.get("geometry")) is not None:
        shapes = _LINES if kind == "link" else _POINTS
        if not (isinstance(geometry, Mapping) and geometry.get("type") in shapes):
            raise InputError("geometry", f"must be a {shapes[0]}")
        for member in (document, geometry):
            _check_crs(member, field="geometry")
        vertices = vertices_of(geometry)
    return EditedRow("", kind, tidy_cells(given), vertices)


def vertices_of(geometry: Mapping[str, Any]) -> list[Position]:
    """Return the vertices of a line, or the one of a point."""
    if geometry["type"] in _LINES:
        return _read_vertices(geometry, field="geometry")
    return [_position(_only_vertex(geometry), "geometry")]


def _links(
    lines: list[tuple[str, dict[str, Any], list[Position]]], points: list[ExportedPoint]
) -> list[dict[str, Any]]:
    exported = {}
    for number, (_, properties, vertices) in enumerate(lines):
        if is_exported(properties) and properties["link"]:
            properties["link"] = copy.deepcopy(dict(properties["link"]))
            exported[number] = ExportedLine(properties["link"], properties, vertices)
    if exported and len(points) > _MOST_POINTS_A_LINE * len(exported):
        raise InputError("features", "hold more sites and repeaters than their lines; remove some")
    edits: list[dict[str, str]] = [{} for _ in lines]
    for point in points if exported else ():
        number = owner_of(point, exported)
        edits[number] |= apply_point(point, exported[number])

    links = []
    for (field, properties, vertices), its_edits in zip(lines, edits, strict=True):
        results = _FILLED_IN if is_exported(properties) else ()
        given = {name: value for name, value in properties.items() if name not in results}
        link = _fields(given, field)
        for end in (end for end in "ab" if f"{end}_ground_m" in its_edits):
            link.get(end, {}).pop("ground_m", None)  # so a site may move if it gets a new one
        links.append(with_flat_fields(_on_vertices(link, vertices, field), its_edits))
        _check_whole_link(given | its_edits, {"a": vertices[0], "b": vertices[-1]}, field)
    return links


def _check_whole_link(properties: Mapping[str, Any], ends: dict[str, Position], field: str) -> None:
    """Refuse stale data in the property ``link`` too, if an end's own lat and lon were changed."""
    if not isinstance(whole := properties.get("link"), Mapping):
        return
    kept = {name: value for name, value in whole.items() if name not in properties}
    for end, place in places_of_the_ends(kept).items():
        ground_m = None if f"{end}_ground_m" in properties else kept[end].get("ground_m")
        _at_vertex({**place._asdict(), "ground_m": ground_m}, ends[end], kept, field)


def _only_vertex(geometry: Mapping[str, Any]) -> Any:
    given = geometry.get("coordinates")
    is_multi = geometry["type"] == "MultiPoint" and isinstance(given, list) and len(given) == 1
    return given[0] if is_multi and given else given


def _features(document: Mapping[str, Any]) -> dict[str, Any]:
    if document["type"] != "FeatureCollection":
        return {"feature": document if document["type"] == "Feature" else {"geometry": document}}
    if not isinstance(features := document.get("features"), list | tuple):
        raise InputError("features", "must be a list of GeoJSON features")
    return {f"features[{number}]": feature for number, feature in enumerate(features)}


def _properties(feature: Mapping[str, Any], field: str) -> dict[str, Any]:
    """Return the properties that hold something, trimmed and under names in lower case."""
    if not isinstance(given := feature.get("properties") or {}, Mapping):
        raise InputError(field, f"must have a table of properties, not {quoted(given)}")
    properties: dict[str, Any] = {}
    for key, value in given.items():
        name, value = str(key).strip().lower(), value.strip() if isinstance(value, str) else value
        if value is None or value == "":
            continue
        if name in _NESTED and isinstance(value, str) and value[0] in "[{":
            value = parse_json(value, name=f"{field}.{name}")
        if name in _INPUTS and name in properties and properties[name] != value:
            raise InputError(field, f"has the property {name} twice; keep one")
        properties[name] = value
    if has_earlier_results(given) and not is_exported(properties):
        return {name: value for name, value in properties.items() if name not in ANALYZED}
    if is_exported(properties) and not isinstance(properties.get("link"), Mapping):
        raise InputError(
            field,
            f"is a row of linkplan's results, without its link's {LEFT_OUT}; use a report's"
            " .geojson file instead, or add the whole link as the property link ({} for none)",
        )
    return properties


def _fields(properties: dict[str, Any], field: str) -> dict[str, Any]:
    """Return the fields of the property ``link``, if any, overridden by the other properties."""
    link = dict(whole) if isinstance(whole := properties.get("link"), Mapping) else {}
    texts = {}
    for name, value in properties.items():
        if name in FLAT_NAMES and isinstance(value, str | int | float):
            texts[name] = str(value)
        elif name in Link.model_fields:
            link[name] = value
        elif name in FLAT_NAMES:
            raise InputError(field, f"must have a number or text as {name}, not {quoted(value)}")
        elif meant := misspelled_input(name[:60]):
            remedy = f'did you mean "{meant}"? If not, give it a less similar name'
            raise InputError(field, f"has the unknown property {quoted(name)}; {remedy}")
    for end in "ab":
        if not isinstance(link.get(end, {}), Mapping):
            raise InputError(field, f"must have a table as {end}, not {quoted(link[end])}")
    return with_flat_fields(link, texts)


@lru_cache(maxsize=1024)
def misspelled_input(name: str) -> str | None:
    """Return the input that an unknown name nearly matches, with another unit or cut short."""
    if name in HopRow.model_fields:
        return None
    is_cut = len(name) == SHAPEFILE_NAME_LENGTH
    meant = [whole for whole in _INFLUENTIAL if is_cut and whole.startswith(name)]
    meant = meant or difflib.get_close_matches(name, _INFLUENTIAL, n=1, cutoff=0.85)
    return next(iter(meant), None)


def _on_vertices(link: dict[str, Any], vertices: list[Position], field: str) -> dict[str, Any]:
    """Put a link's ends and repeaters on a line's vertices."""
    first, *inner, last = vertices
    a, b = link.get("a", {}), link.get("b", {})
    if (is_at(a, last) and not is_at(a, first)) or (is_at(b, first) and not is_at(b, last)):
        raise InputError(field, "runs from b to a, by its properties; reverse the line")
    link |= {"a": _at_vertex(a, first, link, field), "b": _at_vertex(b, last, link, field)}

    listed = link.get("repeaters")
    turns = [
        repeater
        for repeater in (listed if isinstance(listed, list) else [])
        if isinstance(repeater, dict) and repeater.get("kind") not in ON_PATH_KINDS
    ]
    if inner and len(inner) != len(turns):
        raise InputError(
            field,
            f"has {len(vertices)} vertices but describes {len(turns)} repeater(s); keep only the"
            " two ends, or describe a repeater for each inner vertex in the property repeaters",
        )
    for repeater, vertex in zip(turns, inner, strict=False):
        repeater.update(_at_vertex(repeater, vertex, link, field))
    return link


def _at_vertex(
    site: Mapping[str, Any], vertex: Position, link: Mapping[str, Any], field: str
) -> dict[str, Any]:
    """Move a site to a vertex. Refuse if it has ground data that belongs to its old position."""
    if site.get("lat") is not None and not is_at(site, vertex):
        measured = {
            "ground_m": site.get("ground_m") is not None,
            "profile": link.get("profile") is not None,
            **{name: _has_distances(link.get(name)) for name in PLACED},
        }
        if stale := [name for name, is_given in measured.items() if is_given]:
            problem = f"has a site moved to {vertex}, but the {stale[0]} of its old place"
            raise InputError(field, f"{problem}; remove that, or correct the site's lat and lon")
    return {**site, **vertex._asdict()}


def _has_distances(listed: Any) -> bool:
    """Tell whether a list has something that is placed only by its distance, and so would slide."""
    return isinstance(listed, list) and any(
        isinstance(each, dict) and each.get("distance_km") is not None and each.get("lat") is None
        for each in listed
    )


def _check_crs(member: Mapping[str, Any], *, field: str) -> None:
    """Refuse an object that names another CRS, as GeoJSON could before RFC 7946."""
    if (crs := member.get("crs")) is None:
        return
    name = crs
    if isinstance(crs, Mapping) and isinstance(details := crs.get("properties"), Mapping):
        name = details.get("name") or f"{crs.get('type')}:{details.get('code')}"
    if not (isinstance(name, str) and len(name) < 100 and _WGS84.fullmatch(name.strip())):
        raise InputError(field, f"has the crs {quoted(name)}; {_EXPORT_AGAIN}")


def _read_vertices(geometry: Mapping[str, Any], *, field: str) -> list[Position]:
    """Return a line's distinct vertices, without heights."""
    coordinates = geometry.get("coordinates")
    parts = [coordinates] if geometry["type"] == "LineString" else coordinates
    if not (isinstance(parts, list | tuple) and all(isinstance(p, list | tuple) for p in parts)):
        raise InputError(field, "needs coordinates: a list of [longitude, latitude]")
    if (count := sum(map(len, parts))) > _MOST_VERTICES:
        raise InputError(field, f"has {count:,} vertices; keep only the two ends and any repeaters")
    lines = [[_position(vertex, field) for vertex in part] for part in parts if part]
    vertices = lines[0] if lines else []
    for more in lines[1:]:
        if not (len(more) > 1 and _is_cut(vertices[-1], more[0])):
            raise InputError(field, f"has {len(lines)} lines; make each link a feature of its own")
        vertices[-1:] = more[1:]
    vertices = [vertex for vertex, _ in groupby(vertices)]
    if len(vertices) < 2:
        raise InputError(field, "needs two different vertices, one for each end")
    return vertices


def _is_cut(end: Position, start: Position) -> bool:
    """Tell whether two parts are one line, cut at the 180th meridian as RFC 7946 asks."""
    return abs(end.lon) == 180 and start == Position(end.lat, -end.lon)


def _position(vertex: Any, field: str) -> Position:
    numbers = vertex[:2] if isinstance(vertex, list | tuple) else []
    if len(numbers) < 2 or any(type(n) is bool or not isinstance(n, int | float) for n in numbers):
        remedy = "write [longitude, latitude] as numbers, without quotes"
        raise InputError(field, f"has the vertex {quoted(vertex)}; {remedy}")
    lon, lat = numbers
    if abs(lon) <= 90 < abs(lat) <= 180:
        remedy = "GeoJSON has the longitude first, so the two may be swapped"
        raise InputError(field, f"has the latitude {quoted(lat)}; {remedy}")
    if not (abs(lon) <= 360 and abs(lat) <= 90):
        problem = f"has the vertex {quoted(vertex)}, which is not in degrees and may be projected"
        raise InputError(field, f"{problem}; {_EXPORT_AGAIN}")
    lon = lon if abs(lon) <= 180 else round(float(wrapped_deg(lon)), 10)
    return Position(float(lat), float(lon))
