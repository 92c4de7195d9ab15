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
        if request.if_none_match.contains_weak(tag) and not _may_differ(response):
            response.status_code = 304
        return response


def _may_differ(response: Response) -> bool:
    """Tell whether an answer may have changed without a new revision.

    A result goes stale, a project's link suffers from its neighbors, and a site has its links.
    """
    is_revision = not response.get_etag()[1]
    if not (is_revision and isinstance(body := response.json, dict)):
        return False
    fields = body.get("properties", body)
    is_site = "lat" in fields or (body.get("geometry") or {}).get("type") == "Point"
    return bool(is_site or fields.get("is_stale") or fields.get("project_id"))
