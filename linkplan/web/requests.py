"""Request bodies, read as strictly as link files."""

from typing import Any

from flask import Request
from werkzeug.exceptions import RequestEntityTooLarge, UnsupportedMediaType

from linkplan.core.files import MOST_BYTES, decode, parse_json
from linkplan.formats.link_file import from_geojson
from linkplan.web.context import current

_TAKING_LINKS = ("analyses", "drawings", "links", "repeater-searches")


def whole_body(request: Request) -> bytes:
    """Return the body. Werkzeug cuts one of unstated length off at the limit, without a word."""
    body = request.get_data()
    if request.content_length is None and len(body) >= MOST_BYTES:
        raise RequestEntityTooLarge
    return body


class JsonRequest(Request):
    def get_json(self, force: bool = False, silent: bool = False, cache: bool = True) -> Any:
        """Parse the body. A link may be a GeoJSON line, and gets the equipment that it names."""
        body = self.plain_json()
        if self.blueprint not in _TAKING_LINKS:
            return body
        catalog = current().catalog
        if isinstance(body, dict) and "link" in body:
            return {**body, "link": catalog.copied_into(from_geojson(body["link"], name="link"))}
        return catalog.copied_into(from_geojson(body, name="body"))

    def plain_json(self) -> Any:
        """Parse the body as it is. It must be declared as JSON, which no web form can do."""
        if not self.is_json:
            raise UnsupportedMediaType("Send JSON with the header Content-Type: application/json")
        return parse_json(decode(whole_body(self), name="body"), name="body")
