"""An analysis as GeoJSON."""

import json
import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from linkplan.documents.analysis import Analysis
from linkplan.documents.link import Link
from linkplan.formats.gis.layers import Geometry, layers_of


def write_geojson(analysis: Analysis, link: Link | None = None) -> bytes:
    """Return the link's line and then its points, each with a ``role`` that says what it is.

    The line's property ``link`` is the whole link as JSON text. The other properties have no
    column for obstacles or rules, and without those it could be read back as a clearer link.
    """
    features: list[dict[str, Any]] = []
    for layer in layers_of(analysis):
        for geometry, row in layer.features:
            properties = {**row.model_dump(mode="json"), "role": layer.role}
            heading = {"type": "Feature", "id": len(features) + 1}
            features.append({**heading, "geometry": geometry, "properties": properties})
    features[0]["geometry"] = _cut_at_180(features[0]["geometry"])
    if link:
        features[0]["properties"]["link"] = link.model_dump_json(exclude_defaults=True)
    collection = {"type": "FeatureCollection", "features": features}
    return f"{json.dumps(collection, ensure_ascii=False)}\n".encode()


def _cut_at_180(line: Geometry) -> Geometry:
    """Cut a line whose longitudes run on past 180 degrees, as RFC 7946 asks in section 3.1.9."""
    route = line["coordinates"]
    if all(abs(lon) <= 180 for lon, _ in route):
        return line
    parts: list[list[list[float]]] = []
    for start, end in pairwise(_with_crossings(route)):
        shift = 360 * round((start[0] + end[0]) / 720)
        first, last = ([round(lon - shift, 10), lat] for lon, lat in (start, end))
        if not parts or parts[-1][-1] != first:
            parts.append([first])
        parts[-1].append(last)
    if len(parts) == 1:
        return {"type": "LineString", "coordinates": parts[0]}
    return {"type": "MultiLineString", "coordinates": parts}


def _with_crossings(route: list[list[float]]) -> Iterator[list[float]]:
    yield route[0]
    for (start_lon, start_lat), (end_lon, end_lat) in pairwise(route):
        meridian = math.copysign(180, start_lon + end_lon)
        if (start_lon - meridian) * (end_lon - meridian) < 0:
            share = (meridian - start_lon) / (end_lon - start_lon)
            yield [meridian, start_lat + share * (end_lat - start_lat)]
        yield [end_lon, end_lat]
