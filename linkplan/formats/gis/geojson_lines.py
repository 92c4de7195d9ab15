"""The vertices of a GeoJSON line, checked to be WGS84 degrees."""

import re
from collections.abc import Mapping
from itertools import groupby
from typing import Any

from linkplan.errors import InputError
from linkplan.terrain.geodesic import Position, wrapped_deg
from linkplan.validation import quoted

_WGS84 = re.compile(r"(.*[:/])?CRS:?84h?|.*EPSG[:/]([\d.]*[:/])?(4326|4979)", re.IGNORECASE)
_EXPORT_AGAIN = "export it in WGS84 (EPSG:4326)"
_MOST_VERTICES = 100


def check_crs(member: Mapping[str, Any], *, field: str) -> None:
    """Refuse an object that names another CRS, as GeoJSON could before RFC 7946."""
    if (crs := member.get("crs")) is None:
        return
    name = crs
    if isinstance(crs, Mapping) and isinstance(details := crs.get("properties"), Mapping):
        name = details.get("name") or f"{crs.get('type')}:{details.get('code')}"
    if not (isinstance(name, str) and len(name) < 100 and _WGS84.fullmatch(name.strip())):
        raise InputError(field, f"has the crs {quoted(name)}; {_EXPORT_AGAIN}")


def read_vertices(geometry: Mapping[str, Any], *, field: str) -> list[Position]:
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
    return Position(
        float(lat), float(lon) if abs(lon) <= 180 else round(float(wrapped_deg(lon)), 10)
    )
