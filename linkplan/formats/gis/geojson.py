"""Writing GeoJSON (RFC 7946), of one link or of any points and lines."""

import io
from collections.abc import Callable, Iterable, Mapping
from itertools import count
from typing import Any, BinaryIO

from linkplan.documents.inputs.link import Link
from linkplan.documents.results.analysis import Analysis
from linkplan.documents.tables.edited import LinkOrigin
from linkplan.formats.gis.antimeridian import cut_line
from linkplan.formats.gis.layers import layers_of
from linkplan.formats.output import Vertices, as_json, write_json_list


def write_geojson(analysis: Analysis, link: Link, origin: LinkOrigin | None = None) -> bytes:
    """Return the link's line and then its points, each with a ``role`` that says what it is.

    The line's property ``link`` is the whole link as JSON text. The other properties do not hold
    the obstacles or rules, so without it the link could be read back as a clearer one.
    """
    features = [
        (vertices, {**row.model_dump(mode="json"), "role": layer.role})
        for layer in layers_of(analysis, origin)
        for vertices, row in layer.features
    ]
    features[0][1]["link"] = link.model_dump_json(exclude_defaults=True)
    return feature_collection(features)


def feature_collection(features: Iterable[tuple[Vertices, Mapping[str, Any]]]) -> bytes:
    """Return a file of features, each given as its vertices and its properties."""
    write_features([[(vertices, as_json(row)) for vertices, row in features]], file := io.BytesIO())
    return file.getvalue()


def write_features(
    groups: Iterable[Iterable[tuple[Vertices, str]]],
    file: BinaryIO,
    members: Callable[[], Mapping[str, Any]] = dict,
) -> None:
    """Stream features whose properties are already JSON, and then any further ``members``."""
    ids, template = count(1), '{"type":"Feature","id":%d,"geometry":%s,"properties":%s}'
    texts = (
        (template % (next(ids), _geometry(vertices), row) for vertices, row in group)
        for group in groups
    )
    write_json_list('{"type":"FeatureCollection","features":', texts, file, members)


def _geometry(vertices: Vertices) -> str:
    """Return null for no vertex, a point for one, and else a line cut at the 180th meridian."""
    if len(vertices) < 2:
        return f'{{"type":"Point","coordinates":{as_json(vertices[0])}}}' if vertices else "null"
    lines = [f"[{','.join(f'[{lon},{lat}]' for lon, lat in part)}]" for part in cut_line(vertices)]
    if len(lines) > 1:
        return f'{{"type":"MultiLineString","coordinates":[{",".join(lines)}]}}'
    return f'{{"type":"LineString","coordinates":{lines[0]}}}'
