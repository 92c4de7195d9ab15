"""The routes under /ogc: saved links and their sites by OGC API - Features."""

import json
import re
from datetime import UTC, datetime
from functools import partial
from importlib.metadata import version
from typing import Any

from apiflask import APIBlueprint
from flask import Response, request, url_for

from linkplan.core.errors import InputError, NotFoundError
from linkplan.core.validation import quoted, suggestion
from linkplan.documents.saved import Box
from linkplan.documents.tables.edited import EditedRow
from linkplan.documents.tables.flat import FLAT_NAMES
from linkplan.formats.gis.geojson_links import read_edited_feature
from linkplan.services.jobs.tasks import Reply
from linkplan.services.saved.features import add_feature, change_feature
from linkplan.services.saved.links import delete_link
from linkplan.services.saved.sites import delete_site
from linkplan.store.queries import ANY_REVISION
from linkplan.web.access import is_read_only
from linkplan.web.context import TerrainChoice, current
from linkplan.web.long_work import LongWork, long_running
from linkplan.web.ogc.collections import COLLECTIONS, Collection, Json
from linkplan.web.ogc.definition import (
    GEOJSON,
    JSON,
    OPENAPI,
    SCHEMA,
    api_definition,
    feature_schema,
    logical_schema,
    queryables_schema,
)
from linkplan.web.ogc.query import check_parameters, read_item_query
from linkplan.web.saving import expected, long_change, no_content

blueprint = APIBlueprint("ogc", __name__, url_prefix="/ogc", enable_openapi=False)

_CLASSES = {
    1: ("core", "oas30", "geojson"),
    3: ("queryables", "queryables-query-parameters"),
    4: ("create-replace-delete", "update", "features"),
    5: ("schemas", "returnables-and-receivables"),
}
_CRS84 = "http://www.opengis.net/def/crs/OGC/1.3/CRS84"
_SCHEMA_RELATION = "http://www.opengis.net/def/rel/ogc/1.0/schema"
_QUERYABLES_RELATION = "http://www.opengis.net/def/rel/ogc/1.0/queryables"
_DIALECT = "https://json-schema.org/draft/2020-12/schema"
_ITEMS, _ITEM = "/collections/<name>/items", "/collections/<name>/items/<number>"
_WORLD = Box(-180.0, -90.0, 180.0, 90.0)


@blueprint.before_request
def check_query() -> None:
    """Refuse parameters that the route does not take."""
    is_of_items = request.endpoint in ("ogc.items", "ogc.offer_items")
    name = (request.view_args or {})["name"] if is_of_items else None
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


@blueprint.get("/collections/<name>/queryables")
def queryables(name: str) -> Response:
    """Give the properties that a query parameter of the same name chooses features by."""
    heading = {"$schema": _DIALECT, "$id": _url("queryables", name=name)}
    return _answer(heading | queryables_schema(_named(name)), SCHEMA)


@blueprint.get("/collections/<name>/feature-schema")
def geojson_schema(name: str) -> Response:
    """Give the JSON Schema of a collection's GeoJSON features."""
    heading = {"$schema": _DIALECT, "$id": _url("geojson_schema", name=name)}
    return _answer(heading | feature_schema(_named(name)), SCHEMA)


@blueprint.get(_ITEMS, provide_automatic_options=False)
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


@blueprint.get(_ITEM, provide_automatic_options=False)
def item(name: str, number: str) -> Response:
    """Give one feature."""
    feature = _named(name).feature(_id(number))
    links = [
        _link("self", GEOJSON, "item", name=name, number=number),
        _link("collection", JSON, "collection", name=name),
    ]
    response = _answer(feature | {"links": links}, GEOJSON)
    response.set_etag(str(feature["properties"]["revision"]))
    return response


@blueprint.route(_ITEM, methods=["OPTIONS"], endpoint="offer_item")
@blueprint.route(_ITEMS, methods=["OPTIONS"])
def offer_items(name: str, number: str | None = None) -> Response:
    """Say what the caller may do. QGIS goes by this alone, and asks of ids that do not exist."""
    _named(name)
    changes = ["POST"] if number is None else ["PUT", "PATCH", "DELETE"]
    allowed = ["GET", "HEAD", "OPTIONS", *([] if is_read_only() else changes)]
    return Response(headers={"Allow": ", ".join(allowed)})


@blueprint.post(_ITEMS, provide_automatic_options=False)
@long_running
def add_item(name: str) -> LongWork:
    """Add a link or a site."""
    change = partial(add_feature, row=_row(name), catalog=current().catalog)
    address = _url("items", name=name)

    def created(number: int) -> Reply:
        return Reply(b"", "text/plain", {"Location": f"{address}/{number}"}, 201)

    return long_change(change, TerrainChoice(), created)


@blueprint.route(_ITEM, methods=["PUT", "PATCH"], provide_automatic_options=False)
@long_running
def change_item(name: str, number: str) -> LongWork:
    """Change what is sent. Even ``PUT`` leaves the rest, as a feature holds only part of a link."""
    row, catalog = _row(name), current().catalog
    if row.cells and not (row.vertices or row.cells.keys() & _inputs(name)):
        first = next(iter(row.cells))
        raise InputError(first, f"cannot be set; set one of {', '.join(_named(name).inputs)}")
    change = partial(
        change_feature, row=row, number=_id(number), catalog=catalog, expected=expected()
    )
    return long_change(change, TerrainChoice(), no_content)


@blueprint.delete(_ITEM, provide_automatic_options=False)
@long_running
def delete_item(name: str, number: str) -> LongWork:
    """Delete a link, or a site that nothing uses."""
    revisions = ANY_REVISION if (named := expected()) is None else named
    delete = delete_link if _named(name).noun == "link" else delete_site
    return long_change(
        lambda edit: delete(edit, _id(number), revisions), TerrainChoice(), no_content
    )


def _row(name: str) -> EditedRow:
    """Read the body. A property that would be lost is refused."""
    chosen = _named(name)
    row = read_edited_feature(request.get_json(), chosen.noun)
    known = [*(column.name for column in chosen.columns()), *_inputs(name), "id", "fid"]
    for key in (key for key, value in row.cells.items() if value is not None and key not in known):
        word = key[:60].encode(errors="replace").decode()
        raise InputError(word, f"unknown property; {suggestion(word, chosen.inputs)}")
    return row


def _inputs(name: str) -> set[str]:
    """Return the properties that can be set: a link takes the columns of a table of hops too."""
    return {*_named(name).inputs, *(FLAT_NAMES if name == "links" else ())}


def _id(number: str) -> int:
    if not re.fullmatch(r"[0-9]{1,10}", number):
        raise NotFoundError(f"There is no feature {quoted(number)}; ids are whole numbers")
    return int(number)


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
            _link(_QUERYABLES_RELATION, SCHEMA, "queryables", name=name),
        ],
    }


def _link(relation: str, media_type: str, route: str, /, **values: Any) -> Json:
    return {"href": _url(route, **values), "rel": relation, "type": media_type}


def _url(route: str, /, **values: Any) -> str:
    return url_for(f".{route}", _external=True, **values)


def _answer(body: Json, media_type: str = JSON) -> Response:
    return Response(json.dumps(body, separators=(",", ":")), content_type=media_type)
