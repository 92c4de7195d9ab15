"""The planner's page: files that hold no data, and get all of theirs from the API."""

import re
from html import escape
from pathlib import Path

from apiflask import APIBlueprint
from flask import Response, g, request, send_from_directory
from xstatic.pkg import leaflet

from linkplan.web.context import current

blueprint = APIBlueprint("page", __name__, enable_openapi=False)

_FILES = Path(__file__).parent / "static"
# Python takes media types from the system, and on Windows may call a script plain text.
_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src {images};"
    " base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)


@blueprint.get("/")
def shell() -> Response:
    html = (_FILES / "index.html").read_text(encoding="utf-8")
    if g.get("needs_token"):  # so that the page asks before it tries
        html = html.replace("<body>", "<body data-needs-token>")
    if request.script_root:  # the address may lack its last slash
        html = re.sub(
            '(?<=[cf]=")(?=page/|api/)', lambda _: f"{escape(request.script_root)}/", html
        )
    # Leaflet blanks the tiles that it drops with a data: picture.
    images = ["'self'", "data:", *(layer.origin for layer in current().map_layers)]
    headers = {
        "Content-Security-Policy": _POLICY.format(images=" ".join(images)),
        "Referrer-Policy": "strict-origin",
        "Cache-Control": "no-cache",
    }
    return Response(html, mimetype="text/html", headers=headers)


@blueprint.get("/page/<path:name>")
def own_file(name: str) -> Response:
    return _sent(_FILES, name)


@blueprint.get("/page/leaflet/<path:name>")
def leaflet_file(name: str) -> Response:
    return _sent(Path(leaflet.BASE_DIR), name)


def _sent(folder: Path, name: str) -> Response:
    return send_from_directory(folder, name, mimetype=_MEDIA_TYPES.get(Path(name).suffix))
