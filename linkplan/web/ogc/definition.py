"""The OpenAPI document of /ogc. It stands alone because the standard and its clients need 3.0.

Without a schema, a client guesses the types from the first page. Both GDAL and QGIS read a field
as text unless its ``type`` is one word, so a null is allowed by OpenAPI's ``nullable`` instead.
"""

from collections.abc import Iterable
from typing import get_args

from linkplan.documents.results.analysis import Status
from linkplan.formats.output import JSON_TYPES, OutputColumn
from linkplan.web import openapi, problems
from linkplan.web.ogc.collections import COLLECTIONS, TIME_COLUMN, Collection, Json
from linkplan.web.ogc.query import DEFAULT_LIMIT, FORMATS, MOST_FEATURES

JSON, GEOJSON, SCHEMA = "application/json", "application/geo+json", "application/schema+json"
OPENAPI = "application/vnd.oai.openapi+json;version=3.0"

_FOUR_OR_SIX = [{"minItems": count, "maxItems": count} for count in (4, 6)]
_QUERY: dict[str, tuple[str, Json]] = {
    "limit": (
        "The most features on a page. A number above the maximum counts as the maximum.",
        {"type": "integer", "minimum": 1, "maximum": MOST_FEATURES, "default": DEFAULT_LIMIT},
    ),
    "bbox": (
        "West, south, east and north in WGS84 degrees. Heights are ignored.",
        {"type": "array", "items": {"type": "number"}, "oneOf": _FOUR_OR_SIX},
    ),
    "datetime": (
        "When a link was last saved: a time, or start/end with .. for an open end.",
        {"type": "string"},
    ),
    "status": ("Only the links that have it.", {"type": "string", "enum": list(get_args(Status))}),
    "after": ("Start after this id.", {"type": "integer", "minimum": 0, "default": 0}),
    "offset": ("Skip this many features.", {"type": "integer", "minimum": 0, "default": 0}),
    "f": ("Every answer is JSON.", {"type": "string", "enum": list(FORMATS)}),
}
_REFUSALS = {
    "400": "A parameter is unknown or cannot be used",
    "401": "A valid token is needed",
    "404": "There is no such feature",
    "503": "The database did not answer",
}


def logical_schema(collection: Collection) -> Json:
    """Return the schema of Part 5, which QGIS reads: the geometry is one more field."""
    fields = {
        column.name: _field(column) | {"readOnly": True, "x-ogc-propertySeq": number}
        for number, column in enumerate(collection.columns(), start=1)
    }
    if TIME_COLUMN.name in fields:
        fields[TIME_COLUMN.name]["x-ogc-role"] = "primary-instant"
    fields["geometry"] = {
        "format": f"geometry-{collection.geometry_type.lower()}",
        "x-ogc-role": "primary-geometry",
    }
    return {"title": collection.title, "type": "object", "properties": fields}


def feature_schema(collection: Collection) -> Json:
    """Return the schema of a GeoJSON feature, which GDAL reads."""
    shape = {"type": {"type": "string", "enum": [collection.geometry_type]}}
    fields = {column.name: _field(column) for column in collection.columns()}
    return {
        "title": collection.title,
        "type": "object",
        "required": ["type", "id", "geometry", "properties"],
        "properties": {
            "type": {"type": "string", "enum": ["Feature"]},
            "id": {"type": "integer"},
            "geometry": {"type": "object", "nullable": True, "properties": shape},
            "properties": {"type": "object", "required": list(fields), "properties": fields},
        },
    }


def _field(column: OutputColumn) -> Json:
    kind = JSON_TYPES[column.kind]
    facts = {"type": kind, "format": column.format, "description": column.description}
    return {name: fact for name, fact in facts.items() if fact} | {"nullable": True}


def api_definition(*, address: str, version: str) -> Json:
    """Return the document. Each collection has paths of its own, where QGIS looks for ``limit``."""
    paths = {
        "/": _get("The landing page", JSON),
        "/api": _get("This document", OPENAPI),
        "/conformance": _get("The conformance classes", JSON),
        "/collections": _get("The collections", JSON),
    }
    for name, collection in COLLECTIONS.items():
        at, feature = f"/collections/{name}", {"$ref": f"#/components/schemas/{name}"}
        page = {"features": {"type": "array", "items": feature}}
        paths |= {
            at: _get(f"The collection of {name}", JSON),
            f"{at}/schema": _get(f"The fields of {name}", SCHEMA),
            f"{at}/feature-schema": _get(f"The form of {name} in GeoJSON", SCHEMA),
            f"{at}/items": _get(
                f"A page of {name}", GEOJSON, collection.parameters, properties=page
            ),
            f"{at}/items/{{featureId}}": _get(
                f"One of the {name}", GEOJSON, ("featureId", "f"), allOf=[feature]
            ),
        }
    form = {"in": "query", "required": False, "style": "form", "explode": False}
    parameters = {
        name: {"name": name, **form, "description": description, "schema": schema}
        for name, (description, schema) in _QUERY.items()
    }
    in_path = {"in": "path", "required": True, "schema": {"type": "string"}}
    return {
        "openapi": "3.0.3",
        "info": {"title": "linkplan: links and sites", "version": version},
        "servers": [{"url": address}],
        "paths": paths,
        "components": {
            "parameters": parameters | {"featureId": {"name": "featureId", **in_path}},
            "schemas": {name: feature_schema(each) for name, each in COLLECTIONS.items()},
            "securitySchemes": openapi.SCHEMES,
        },
        "security": openapi.SECURITY,
    }


def _get(summary: str, media_type: str, names: Iterable[str] = ("f",), **schema: object) -> Json:
    content = {media_type: {"schema": {"type": "object", **schema}}}
    refusals = {
        status: {"description": meaning, "content": {problems.MEDIA_TYPE: {}}}
        for status, meaning in _REFUSALS.items()
    }
    operation = {
        "summary": summary,
        "operationId": summary.lower().replace(" ", "_"),
        "parameters": [{"$ref": f"#/components/parameters/{name}"} for name in names],
        "responses": {"200": {"description": summary, "content": content}, **refusals},
    }
    return {"get": operation}
