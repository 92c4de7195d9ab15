"""``If-None-Match``: a caller who has the latest answer is not sent it again."""

import hashlib
import re

from flask import Flask, Response, request

# The time at which /ogc answered is no part of what it holds.
_TIME_STAMP = re.compile(rb'"timeStamp": ?"[^"]*"')


def honor_if_none_match(app: Flask) -> None:
    """Give every answer to a GET an ``ETag``, by its content unless it has a revision."""

    @app.after_request
    def compare(response: Response) -> Response:
        is_read = request.method in ("GET", "HEAD") and response.status_code == 200
        if not is_read or response.is_streamed:
            return response
        if tag := response.get_etag()[0]:
            # Another database has the same revisions, so a browser must not keep them.
            response.headers.setdefault("Cache-Control", "no-store")
        else:
            tag = hashlib.sha256(_TIME_STAMP.sub(b"", response.get_data())).hexdigest()[:32]
            response.set_etag(tag, weak=True)
            response.headers.setdefault("Cache-Control", "private, no-cache")
        if request.if_none_match.contains_weak(tag) and not _is_stale(response):
            response.status_code = 304
        return response


def _is_stale(response: Response) -> bool:
    """Tell whether a saved result is stale, which it becomes without a new revision."""
    is_revision = not response.get_etag()[1]
    return is_revision and isinstance(body := response.json, dict) and bool(body.get("is_stale"))
