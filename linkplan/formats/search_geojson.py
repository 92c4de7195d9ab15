"""A repeater search as GeoJSON: the ends, the sites and their legs."""

import json
from collections.abc import Iterator
from typing import Any

from linkplan.documents.search import RepeaterCandidate, SearchMap
from linkplan.formats.gis.layers import Geometry, line_within_180, point
from linkplan.terrain import Geodesic, Position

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
