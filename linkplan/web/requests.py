"""Request bodies, read as strictly as link files."""

from typing import Any

from flask import Request
from werkzeug.exceptions import UnsupportedMediaType

from linkplan.files import decode, parse_json
from linkplan.web.context import current


class JsonRequest(Request):
    def get_json(self, force: bool = False, silent: bool = False, cache: bool = True) -> Any:
        """Parse the body, which must be declared as JSON, and copy in the equipment that it names.

        Any web page may send a form to a service on loopback, but not JSON.
        """
        if not self.is_json:
            raise UnsupportedMediaType("Send JSON with the header Content-Type: application/json")
        body, catalog = (
            parse_json(decode(self.get_data(), name="body"), name="body"),
            current().catalog,
        )
        if isinstance(body, dict) and "link" in body:
            return {**body, "link": catalog.copied_into(body["link"])}
        return catalog.copied_into(body)
