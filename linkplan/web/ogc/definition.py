"""The OpenAPI document of /ogc. It stands alone because the standard and its clients need 3.0.

Without a schema, a client guesses the types from the first page. Both GDAL and QGIS read a field
as text unless its ``type`` is one word, so a null is allowed by OpenAPI's ``nullable`` instead.
"""

from collections.abc import Iterable

from linkplan.formats.output import JSON_TYPES, OutputColumn
from linkplan.web import openapi, problems
from linkplan.web.ogc.collections import COLLECTIONS, TIME_COLUMN, Collection, Json
from linkplan.web.ogc.query import CHOICES, DEFAULT_LIMIT, FORMATS, MOST_FEATURES

JSON, GEOJSON, SCHEMA = "application/json", "application/geo+json", "application/schema+json"
MERGE_PATCH = "application/merge-patch+json"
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
    **{
        name: ("Only the features that have it.", {"type": "string", "enum": list(choices)})
        for name, choices in CHOICES.items()
    },
    "project_id": ("Only those of this project.", {"type": "integer", "minimum": 0}),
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
_REFUSED_CHANGES = {
    "403": "The token may only read",
    "409": "The first request with this Idempotency-Key has not finished",
    "412": "It is based on an older revision",
    "413": "The body is too large",
    "415": "The body is not declared as JSON",
    "422": "A property or the geometry cannot be used, or the site is in use",
}


def logical_schema(collection: Collection) -> Json:
    """Return the schema of Part 5, which QGIS reads: the geometry is one more field."""
    fields = {
        column.name: _field(column)
        | {"readOnly": column.name not in collection.inputs, "x-ogc-propertySeq": number}
        for number, column in enumerate(collection.columns(), start=1)
    }
    if TIME_COLUMN.name in fields:
        fields[TIME_COLUMN.name]["x-ogc-role"] = "primary-instant"
    fields["geometry"] = {
        "format": f"geometry-{collection.geometry_type.lower()}",
        "x-ogc-role": "primary-geometry",
    }
    return {"title": collection.title, "type": "object", "properties": fields}


def queryables_schema(collection: Collection) -> Json:
    """Return the schema of Part 3 for the properties that features can be chosen by."""
    fields = {name: {"title": name, **_QUERY[name][1]} for name in collection.queryables}
    return {"type": "object", "properties": fields, "additionalProperties": False}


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
            f"{at}/queryables": _get(f"The properties that choose {name}", SCHEMA),
            f"{at}/feature-schema": _get(f"The form of {name} in GeoJSON", SCHEMA),
            f"{at}/items": _get(
                f"A page of {name}", GEOJSON, collection.parameters, properties=page
            ),
            f"{at}/items/{{featureId}}": _get(
                f"One of the {name}", GEOJSON, ("featureId", "f"), allOf=[feature]
            ),
        }
        paths[f"{at}/items"] |= _change("post", f"Add one of the {name}", GEOJSON)
        paths[f"{at}/items/{{featureId}}"] |= (
            _change("put", f"Change one of the {name}, sent whole", GEOJSON)
            | _change("patch", f"Change part of one of the {name}", MERGE_PATCH)
            | _change("delete", f"Delete one of the {name}")
        )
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
    responses = {"200": {"description": summary, "content": content}}
    return {"get": _operation(summary, names, responses, _REFUSALS)}


def _change(method: str, summary: str, media_type: str | None = None) -> Json:
    names, status = ((), "201") if method == "post" else (("featureId",), "204")
    responses = {status: {"description": "It is saved"}}
    operation = _operation(summary, names, responses, _REFUSALS | _REFUSED_CHANGES)
    if media_type:
        parts = {name: {"type": "object", "nullable": True} for name in ("geometry", "properties")}
        schema = {"type": "object", "properties": parts}
        operation["requestBody"] = {"required": True, "content": {media_type: {"schema": schema}}}
    return {method: operation}


def _operation(summary: str, names: Iterable[str], responses: Json, refusals: Json) -> Json:
    refused = {
        status: {"description": meaning, "content": {problems.MEDIA_TYPE: {}}}
        for status, meaning in refusals.items()
    }
    return {
        "summary": summary,
        "operationId": summary.lower().replace(",", "").replace(" ", "_"),
        "parameters": [{"$ref": f"#/components/parameters/{name}"} for name in names],
        "responses": responses | refused,
    }
