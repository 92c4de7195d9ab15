"""A repeater search as GeoJSON: the ends, the sites and their legs."""

import json
from collections.abc import Iterator
from typing import Any

from linkplan.documents.search import RepeaterCandidate, SearchMap
from linkplan.terrain import Geodesic, Position
from linkplan.terrain.geodesic import wrapped_deg

_LINE_STEP_M = 2000.0

Feature = dict[str, Any]


def write_search_geojson(found: SearchMap) -> bytes:
    """Return features whose ``role`` is ``end``, ``site`` or ``leg``.

    Sites and legs have their candidate's ``rank``. The site that needs a taller mast has rank 0.
    """
    features = [
        _feature(_point(position), role="end", end=name, name=found.link.ends[name].name)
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
    yield _feature(_point(site), role="site", rank=rank, **figures, warnings=warnings)
    for name, length_km in (("a", candidate.a_leg_km), ("b", candidate.b_leg_km)):
        line = _line(Geodesic(ends[name], site))
        yield _feature(line, role="leg", rank=rank, end=name, length_km=length_km)


def _feature(geometry: dict[str, Any], **properties: Any) -> Feature:
    return {"geometry": geometry, "properties": properties}


def _point(position: Position) -> dict[str, Any]:
    return {"type": "Point", "coordinates": [position.lon, position.lat]}


def _line(path: Geodesic) -> dict[str, Any]:
    """Follow the geodesic, cut in two at the 180th meridian as RFC 7946 asks."""
    steps = int(path.length_m // _LINE_STEP_M) + 1
    parts: list[list[list[float]]] = [[[path.a.lon, path.a.lat]]]
    for step in range(1, steps + 1):
        lat, lon = (round(deg, 7) for deg in path.position(path.length_m * step / steps))
        last_lon, last_lat = parts[-1][-1]
        if abs(lon - last_lon) > 180:
            edge = 180.0 if last_lon > 0 else -180.0
            share = (edge - last_lon) / (float(wrapped_deg(lon - last_lon)) or 1)
            crossing_lat = last_lat + share * (lat - last_lat)
            parts[-1].append([edge, crossing_lat])
            parts.append([[-edge, crossing_lat]])
        parts[-1].append([lon, lat])
    if len(parts) == 1:
        return {"type": "LineString", "coordinates": parts[0]}
    return {"type": "MultiLineString", "coordinates": parts}
