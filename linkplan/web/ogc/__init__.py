"""The routes under /ogc: saved links and their sites by OGC API - Features, read-only."""

import json
import re
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

from apiflask import APIBlueprint
from flask import Response, request, url_for

from linkplan.core.errors import NotFoundError
from linkplan.core.validation import quoted, suggestion
from linkplan.documents.saved import Box
from linkplan.web.context import current
from linkplan.web.ogc.collections import COLLECTIONS, Collection, Json
from linkplan.web.ogc.definition import (
    GEOJSON,
    JSON,
    OPENAPI,
    SCHEMA,
    api_definition,
    feature_schema,
    logical_schema,
)
from linkplan.web.ogc.query import check_parameters, read_item_query

blueprint = APIBlueprint("ogc", __name__, url_prefix="/ogc", enable_openapi=False)

_CLASSES = {1: ("core", "oas30", "geojson"), 5: ("schemas", "returnables-and-receivables")}
_CRS84 = "http://www.opengis.net/def/crs/OGC/1.3/CRS84"
_SCHEMA_RELATION = "http://www.opengis.net/def/rel/ogc/1.0/schema"
_DIALECT = "https://json-schema.org/draft/2020-12/schema"
_WORLD = Box(-180.0, -90.0, 180.0, 90.0)


@blueprint.before_request
def check_query() -> None:
    """Refuse parameters that the route does not take."""
    name = (request.view_args or {})["name"] if request.endpoint == "ogc.items" else None
    check_parameters(request.args, _named(name).parameters if name else ["f"])


@blueprint.get("/", endpoint="landing_with_slash")
@blueprint.get("")
def landing() -> Response:
    """Link to the other resources."""
    links = [
        _link("self", JSON, "landing"),
        _link("service-desc", OPENAPI, "api"),
        _link("conformance", JSON, "conformance"),
        _link("data", JSON, "list_collections"),
    ]
    description = "Saved radio links and their sites."
    return _answer({"title": "linkplan", "description": description, "links": links})


@blueprint.get("/api")
def api() -> Response:
    """Describe these routes."""
    return _answer(api_definition(address=_url("landing"), version=version("linkplan")), OPENAPI)


@blueprint.get("/conformance")
def conformance() -> Response:
    """Name the parts of the standard that are served."""
    classes = [
        f"http://www.opengis.net/spec/ogcapi-features-{part}/1.0/conf/{name}"
        for part, names in _CLASSES.items()
        for name in names
    ]
    return _answer({"conformsTo": classes})


@blueprint.get("/collections")
def list_collections() -> Response:
    """List the collections."""
    links = [_link("self", JSON, "list_collections")]
    return _answer({"collections": [*map(_described, COLLECTIONS)], "links": links})


@blueprint.get("/collections/<name>")
def collection(name: str) -> Response:
    """Describe one collection."""
    return _answer(_described(name))


@blueprint.get("/collections/<name>/schema")
def fields(name: str) -> Response:
    """Give the logical schema of a collection: its fields."""
    heading = {"$schema": _DIALECT, "$id": _url("fields", name=name)}
    return _answer(heading | logical_schema(_named(name)), SCHEMA)


@blueprint.get("/collections/<name>/feature-schema")
def geojson_schema(name: str) -> Response:
    """Give the JSON Schema of a collection's GeoJSON features."""
    heading = {"$schema": _DIALECT, "$id": _url("geojson_schema", name=name)}
    return _answer(heading | feature_schema(_named(name)), SCHEMA)


@blueprint.get("/collections/<name>/items")
def items(name: str) -> Response:
    """Give a page of features. The next starts after an id, so edits never shift the pages."""
    page, asked = _named(name).page(read_item_query(request.args)), request.args.to_dict()
    links = [
        _link("self", GEOJSON, "items", name=name, **asked),
        _link("collection", JSON, "collection", name=name),
    ]
    if page.next_after is not None:
        onward = asked | {"after": page.next_after, "offset": None}
        links.append(_link("next", GEOJSON, "items", name=name, **onward))
    body = {
        "type": "FeatureCollection",
        "numberMatched": page.total,
        "numberReturned": len(page.items),
        "timeStamp": datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ"),
        "links": links,
        "features": page.items,
    }
    return _answer(body, GEOJSON)


@blueprint.get("/collections/<name>/items/<number>")
def item(name: str, number: str) -> Response:
    """Give one feature."""
    chosen = _named(name)
    if not re.fullmatch(r"[0-9]{1,10}", number):
        raise NotFoundError(f"There is no feature {quoted(number)}; ids are whole numbers")
    links = [
        _link("self", GEOJSON, "item", name=name, number=number),
        _link("collection", JSON, "collection", name=name),
    ]
    return _answer(chosen.feature(int(number)) | {"links": links}, GEOJSON)


def _named(name: str) -> Collection:
    if name not in COLLECTIONS:
        remedy = suggestion(name[:60], COLLECTIONS)
        raise NotFoundError(f"There is no collection {quoted(name)}; {remedy}")
    return COLLECTIONS[name]


def _described(name: str) -> Json:
    chosen = _named(name)
    return {
        "id": name,
        "title": chosen.title,
        "description": chosen.description,
        "itemType": "feature",
        "extent": {"spatial": {"bbox": [current().features.extent() or _WORLD], "crs": _CRS84}},
        "links": [
            _link("self", JSON, "collection", name=name),
            _link("items", GEOJSON, "items", name=name),
            _link("describedby", SCHEMA, "geojson_schema", name=name),
            _link("describedBy", SCHEMA, "geojson_schema", name=name),  # as GDAL 3.6 spells it
            _link(_SCHEMA_RELATION, SCHEMA, "fields", name=name),
        ],
    }


def _link(relation: str, media_type: str, route: str, /, **values: Any) -> Json:
    return {"href": _url(route, **values), "rel": relation, "type": media_type}


def _url(route: str, /, **values: Any) -> str:
    return url_for(f".{route}", _external=True, **values)


def _answer(body: Json, media_type: str = JSON) -> Response:
    return Response(json.dumps(body, separators=(",", ":")), content_type=media_type)
