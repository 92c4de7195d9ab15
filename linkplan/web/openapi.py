"""Corrections to the OpenAPI document that APIFlask generates."""

import json
import re
from html import escape
from typing import Any, cast

from apiflask import APIFlask
from flask import current_app, request

from linkplan.web.context import API
from linkplan.web.problems import MEDIA_TYPE, ProblemDetails

SCHEMES = {scheme: {"type": "http", "scheme": scheme} for scheme in ("bearer", "basic")}
SECURITY: list[Any] = [*({scheme: []} for scheme in SCHEMES), {}]  # on loopback none is needed

_SCHEMAS = "#/components/schemas/"
#: Generated clients name their classes after the schemas, so a renamed model keeps its schema's.
_RELEASED_NAMES = {
    "LegResult": "Leg",
    "MaterialLayer": "Layer",
    "PatternFileWarning": "Contradiction",
    "PatternPlane": "Cut",
    "ResultWarning": "Caution",
}
_ANYWHERE = {
    "400": "The request cannot be read",
    "401": "A valid token is needed",
    "403": "The token may only read, or the request came from another web site",
    "503": "The service is busy or out of room, or the database or a download did not answer",
}
_WITH_A_BODY = {"413": "The body is too large", "415": "The body is not declared as JSON"}
_IF_MATCH = {
    "name": "If-Match",
    "in": "header",
    "description": "The ETag of the revision that was read.",
    "schema": {"type": "string"},
}
_SAVING = {
    "Batches",
    "Edited-Files",
    "Link-Imports",
    "Links",
    "Packages",
    "Projects",
    "Reports",
    "Sites",
}
_IDEMPOTENCY_KEY = {
    "name": "Idempotency-Key",
    "in": "header",
    "description": "Any unique text. A repeat with it gets the first answer, and saves nothing.",
    "schema": {"type": "string"},
}
_PREFER = {
    "name": "Prefer",
    "in": "header",
    "description": "`respond-async` makes it a job, which may be larger.",
    "schema": {"type": "string"},
}
_ACCEPTED = {
    "description": "The job that was preferred",
    "headers": {"Location": {"required": True, "schema": {"type": "string"}}},
    "content": {"application/json": {"schema": {"$ref": f"{_SCHEMAS}JobInfo"}}},
}
_UNFINISHED = "The first request with this Idempotency-Key has not finished"
_REVISED = ("SavedLink", "SavedSite", "ChangedSite", "SavedProject", "ChangedProject")
_ETAG = {"description": "Names the revision.", "required": True, "schema": {"type": "string"}}


def install(app: APIFlask) -> None:
    """Serve the corrected document. It and its page take on a proxy's prefix."""
    app.spec_processor(tidy)

    def with_server() -> dict[str, Any]:
        servers = {"servers": [{"url": request.script_root}]} if request.script_root else {}
        return {**cast(dict[str, Any], app.spec), **servers}

    def with_prefix(page: Any = app.view_functions["openapi.docs"]) -> str:
        return str(page()).replace(f'"{API}/docs/', f'"{escape(request.script_root)}{API}/docs/')

    app.view_functions |= {"openapi.spec": with_server, "openapi.docs": with_prefix}


def tidy(spec: Any) -> dict[str, Any]:
    """Give each nested model one schema under its own name, and errors their real form."""
    text = re.sub(rf"(?<={_SCHEMAS})[\w.]+", lambda ref: _name(ref[0]), json.dumps(spec))
    document: dict[str, Any] = json.loads(text)
    problem = ProblemDetails.model_json_schema(ref_template=_SCHEMAS + "{model}")
    schemas = {**problem.pop("$defs"), "ProblemDetails": problem}
    for name, schema in document["components"]["schemas"].items():
        if name not in ("HTTPError", "ValidationError"):
            schemas[_name(name)] = {k: v for k, v in schema.items() if k != "$defs"}
            if schema.get("title") in _RELEASED_NAMES:
                schemas[_name(name)]["title"] = _name(name)
    document["components"]["schemas"] = dict(sorted(schemas.items()))

    document["components"]["securitySchemes"], document["security"] = SCHEMES, SECURITY

    content = {MEDIA_TYPE: {"schema": {"$ref": f"{_SCHEMAS}ProblemDetails"}}}
    long_running = _long_running()
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            if (method.upper(), path) in long_running:
                operation.setdefault("parameters", []).append(_PREFER)
                operation["responses"]["202"] = _ACCEPTED
            if method != "get" and _SAVING & set(operation.get("tags", ())):
                operation.setdefault("parameters", []).append(_IDEMPOTENCY_KEY)
                operation["responses"].setdefault("409", {"description": _UNFINISHED})
                operation["responses"].setdefault("422", {"description": "The key is taken"})
            responses = operation["responses"]
            refusals = _ANYWHERE | (_WITH_A_BODY if "requestBody" in operation else {})
            for status, description in refusals.items():
                responses.setdefault(status, {"description": description})
            for status, response in responses.items():
                if status >= "400":
                    response["content"] = content
            if method == "get":
                responses["304"] = {"description": "If-None-Match names its present ETag"}
            _add_revisions(operation)
    return document


def _long_running() -> set[tuple[str, str]]:
    """Return the methods and paths of the routes that may become jobs."""
    return {
        (method, re.sub(r"<(?:\w+:)?(\w+)>", r"{\1}", rule.rule))
        for rule in current_app.url_map.iter_rules()
        if hasattr(current_app.view_functions[rule.endpoint], "is_long_running")
        for method in rule.methods or ()
    }


def _name(nested_name: str) -> str:
    name = nested_name.rpartition(".")[2]
    return _RELEASED_NAMES.get(name, name)


def _add_revisions(operation: dict[str, Any]) -> None:
    """Name the headers that carry a revision, so that clients and the docs page use them."""
    if "412" in operation["responses"]:
        operation["parameters"].append(_IF_MATCH)
    for response in operation["responses"].values():
        schema = response.get("content", {}).get("application/json", {}).get("schema")
        if schema in [{"$ref": _SCHEMAS + name} for name in _REVISED]:
            response["headers"] = {"ETag": _ETAG}
