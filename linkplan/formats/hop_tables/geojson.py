"""GeoJSON, and JSON that is a plain list of rows."""

from typing import Any

from linkplan.files import parse_json
from linkplan.formats.hop_tables.features import Feature, VectorLayer
from linkplan.formats.hop_tables.sheet import ReadOptions


def read_geojson(text: str, reading: ReadOptions) -> VectorLayer:
    """Return the features, in the system that a ``crs`` member names as it could before 2016."""
    document = parse_json(text, name=reading.name)
    if isinstance(document, dict) and "type" not in document:
        document = _rows_in(document)
    if isinstance(document, list):
        reading.check_features(len(document))
        rows = [_feature(row) for row in document]
        has_shapes = any(row.points or row.lines or row.has_other_shapes for row in rows)
        return VectorLayer(rows, is_of_rows=not has_shapes)
    if "type" not in document:
        raise reading.refusal(
            "is JSON but not GeoJSON; give a FeatureCollection, or a list of rows"
        )
    features = document.get("features") if document["type"] == "FeatureCollection" else [document]
    if not isinstance(features, list):
        raise reading.refusal("is a FeatureCollection without a list of features; save it again")
    reading.check_features(len(features))
    return VectorLayer([_feature(feature) for feature in features], _crs(document.get("crs")))


def _rows_in(document: dict[str, Any]) -> Any:
    """Return the list in a batch's own output or in ``{"sites": [...]}``, or else the document."""
    lists = {name: member for name, member in document.items() if isinstance(member, list)}
    if "rows" in lists and "hubs" not in lists:
        return lists["rows"]
    return next(iter(lists.values())) if len(lists) == len(document) == 1 else document


def _feature(given: Any) -> Feature:
    if not isinstance(given, dict):
        return Feature({}, error="is neither a feature nor an object with fields; remove it")
    if "coordinates" in given and "type" in given:
        return Feature({}).add(given)
    if given.get("type") != "Feature" and "geometry" not in given:
        return Feature(given)
    properties = given.get("properties")
    return Feature(properties if isinstance(properties, dict) else {}).add(given.get("geometry"))


def _crs(member: Any) -> str:
    if isinstance(member, dict) and isinstance(details := member.get("properties"), dict):
        return str(details.get("name") or details.get("code") or member)
    return "" if member is None else str(member)
