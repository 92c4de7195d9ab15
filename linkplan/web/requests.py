"""Request bodies: JSON, which is read as strictly as a link file, and uploaded tables.

An uploaded table is saved to a file for its reader. No name from the caller becomes a path.
"""

import io
import json
import shutil
from contextlib import suppress
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import IO, Any

from flask import Flask, Request, g, request
from werkzeug.datastructures import FileStorage, MultiDict
from werkzeug.exceptions import RequestEntityTooLarge, UnsupportedMediaType

from linkplan.core.errors import InputError
from linkplan.core.files import MOST_BYTES, MOST_JOB_BYTES, create_private, decode, parse_json
from linkplan.formats.gis.geojson_links import is_geojson
from linkplan.formats.link_file import from_geojson
from linkplan.services.batch import HOPS
from linkplan.services.meshes import SiteFiles
from linkplan.web.context import begin_reading, current
from linkplan.web.long_work import is_job

_TAKING_LINKS = (
    "analyses",
    "drawings",
    "exports",
    "fixes",
    "links",
    "repeater-searches",
    "surveys",
)
_TAKING_PROJECTS = (
    "interference",
    "project-analyses",
    "projects",
)
_LARGE_BYTES = 200_000
_BINARY = {"type": "string", "format": "binary"}
_ROWS = {
    "type": "array",
    "items": {
        "type": "object",
        "additionalProperties": {"type": ["string", "number", "boolean", "null"]},
    },
}
#: The OpenAPI request body for one file.
FILE_SCHEMA = {
    "required": True,
    "description": "An uploaded file, or the file itself as the body.",
    "content": {
        "multipart/form-data": {"schema": {"type": "object", "properties": {"file": _BINARY}}},
        "application/octet-stream": {"schema": _BINARY},
    },
}


def _whole_body(request: Request) -> bytes:
    """Return the body. Werkzeug silently truncates one of unstated length at the limit."""
    body = request.get_data()
    if request.content_length is None and len(body) >= MOST_BYTES:
        raise RequestEntityTooLarge
    if len(body) > _LARGE_BYTES:
        begin_reading()
    return body


def allow_large_tables(app: Flask) -> None:
    """Raise the limit for a table that is uploaded for a job, as it goes straight to a file."""

    @app.before_request
    def raise_limit() -> None:
        if request.blueprint == "batches" and is_job() and not request.is_json:
            request.max_content_length = MOST_JOB_BYTES

    @app.teardown_request
    def close_body(_: BaseException | None) -> None:
        with suppress(OSError):  # a full disk fails the closing too
            g.pop("body_file", io.BytesIO()).close()


class JsonRequest(Request):
    def get_json(self, force: bool = False, silent: bool = False, cache: bool = True) -> Any:
        """Parse the body. A link may be a GeoJSON line, and gets the equipment that it names."""
        body = self.plain_json()
        catalog = current().catalog
        if self.blueprint == "interference" and isinstance(body, dict):
            if isinstance(body.get("plans"), list):
                body["plans"] = catalog.plans(body["plans"])
            if "project" in body:
                body["project"] = catalog.copied_into_project(body["project"])
        if self.blueprint == "relay-searches" and isinstance(body, dict):
            return catalog.copied_into_end(body)
        if self.blueprint in _TAKING_PROJECTS:
            return catalog.copied_into_project(catalog.copied_into(body))
        if self.blueprint == "coverage-maps" and isinstance(body, dict):
            body = catalog.copied_into_lists(body)
        elif self.blueprint not in _TAKING_LINKS:
            return body
        if isinstance(body, dict) and "link" in body:
            return {**body, "link": catalog.copied_into(from_geojson(body["link"], name="link"))}
        return catalog.copied_into(from_geojson(body, name="body"))

    def plain_json(self) -> Any:
        """Parse the body as it is. It must be declared as JSON, which no web form can do."""
        if not self.is_json:
            raise UnsupportedMediaType("Send JSON with the header Content-Type: application/json")
        return parse_json(decode(_whole_body(self), name="body"), name="body")


def upload_schema(*parts: str) -> dict[str, Any]:
    """Return the OpenAPI request body for an upload with these parts, of which one is needed."""
    files = {"type": "object", "properties": dict.fromkeys(parts, _BINARY), "required": ["file"]}
    names = ["rows", *parts[1:]]
    rows = {"type": "object", "properties": dict.fromkeys(names, _ROWS), "required": ["rows"]}
    return {
        "required": True,
        "description": "An uploaded file, the file itself as the body, or its rows as JSON.",
        "content": {
            "multipart/form-data": {"schema": files},
            "application/json": {"schema": rows},
            "text/csv": {"schema": {"type": "string"}},
            "application/octet-stream": {"schema": _BINARY},
        },
    }


def form_fields() -> MultiDict[str, str]:
    """Return the form fields of an upload. Any other body is a table, whatever its type."""
    if not _is_upload():
        return MultiDict()
    for part in {"file", "hubs"} & set(request.form):
        raise InputError(part, "must be uploaded as a file, with a file name")
    return MultiDict([pair for pair in request.form.items(multi=True) if pair[1]])


def raw_body() -> IO[bytes]:
    """Return the body as a file at its start. A large one is never held in memory."""
    if request.is_json:
        return io.BytesIO(_whole_body(request))
    if "body_file" not in g:
        g.body_file = file = SpooledTemporaryFile(_LARGE_BYTES)  # noqa: SIM115
        shutil.copyfileobj(request.stream, file)
        if request.content_length is None and file.tell() >= (request.max_content_length or 0):
            raise RequestEntityTooLarge
    body: IO[bytes] = g.body_file
    body.seek(0)
    return body


def uploaded_file() -> tuple[str, bytes]:
    """Return the name and the content of the one file that was sent."""
    files = _uploaded().get("file", []) if _is_upload() else [("body", raw_body())]
    if len(files) != 1:
        raise InputError("file", "is required; upload one file, or send it as the body")
    return files[0][0], files[0][1].read()


def uploaded_table(folder: Path) -> SiteFiles:
    """Return the one table that was sent."""
    sent = _saved(folder, ["file"])["file"]
    if len(sent.paths) > 1:
        raise InputError("file", "must be one file; put the parts of a Shapefile in a zip archive")
    return sent


def uploaded_site_lists(folder: Path) -> tuple[SiteFiles, SiteFiles | None]:
    """Return the sites and any hubs."""
    sent = _saved(folder, ["file", "hubs"])
    return sent["file"], sent.get("hubs")


def _is_upload() -> bool:
    return request.mimetype == "multipart/form-data"


def _saved(folder: Path, parts: list[str]) -> dict[str, SiteFiles]:
    sent = _uploaded() if _is_upload() else _in_the_body(["rows", *parts[1:]])
    for part in sent.keys() - parts:
        raise InputError(part[:60], f"is no part of this request; use {' and '.join(parts)}")
    if "file" not in sent:
        raise InputError("file", "is required; upload the table, or send it as the body")
    saved = {}
    for part, files in sent.items():
        paths = [folder / f"{part}-{number}" for number in range(1, len(files) + 1)]
        for path, (_, content) in zip(paths, files, strict=True):
            with create_private(path).open("wb") as file:
                shutil.copyfileobj(content, file)
        saved[part] = SiteFiles(
            paths, files[0][0] if len(files) == 1 else part, HOPS.most(is_job())
        )
    return saved


def _uploaded() -> dict[str, list[tuple[str, IO[bytes]]]]:
    chosen = {part: [*filter(None, files)] for part, files in request.files.lists()}
    return {part: [(_name(f), f.stream) for f in files] for part, files in chosen.items() if files}


def _name(file: FileStorage) -> str:
    name = (file.filename or "").replace("\\", "/").rpartition("/")[2]
    return "".join(filter(str.isprintable, name))[-100:] or "file"


def _in_the_body(names: list[str]) -> dict[str, list[tuple[str, IO[bytes]]]]:
    if not raw_body().read(1):
        return {}
    if not request.is_json or is_geojson(
        body := parse_json(decode(_whole_body(request), name="body"), name="body")
    ):
        return {"file": [("body", raw_body())]}
    lists = {"rows": body} if isinstance(body, list) else body
    if not isinstance(lists, dict) or "rows" not in lists or lists.keys() - names:
        remedy = "put options and defaults in the query"
        raise InputError("body", f'must be {{"rows": [...]}} or GeoJSON; {remedy}')
    return {
        "file" if name == "rows" else name: [(name, io.BytesIO(_as_a_file(rows, name)))]
        for name, rows in lists.items()
    }


def _as_a_file(rows: Any, name: str) -> bytes:
    if not (isinstance(rows, list) and rows and all(isinstance(row, dict) for row in rows)):
        raise InputError(name, "must be a list of one or more objects, one for each row")
    if len(rows) > HOPS.most(is_job()):
        raise InputError(
            name, f"are more than the limit of {HOPS.most(is_job()):,}; send them in parts"
        )
    for number, row in enumerate(rows):
        for heading in (key for key, value in row.items() if isinstance(value, dict | list)):
            field = f"{name}[{number}].{heading[:60]}".encode(errors="replace").decode()
            raise InputError(field, "must be a number or text; rows have flat names such as a_lat")
    return json.dumps(rows).encode()
