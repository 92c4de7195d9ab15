"""Every failure as an RFC 9457 problem document."""

import json
from collections.abc import Iterable
from http import HTTPStatus

from apiflask import APIFlask, HTTPError
from flask import Response
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from linkplan.core.errors import InputError, LinkplanError, Problem
from linkplan.core.files import MOST_BYTES
from linkplan.core.validation import Document

MEDIA_TYPE = "application/problem+json"
TOO_LARGE = f"The body is larger than the limit of {MOST_BYTES // 10**6} MB"


class FieldError(Document):
    field: str
    message: str


class ProblemDetails(Document):
    """What went wrong. For bad input, ``errors`` names each field and its remedy."""

    type: str = "about:blank"
    title: str
    status: int
    detail: str
    errors: list[FieldError] = []


def install(app: APIFlask) -> None:
    """Answer linkplan's errors and Flask's own alike."""

    @app.errorhandler(LinkplanError)
    def of_linkplan(error: LinkplanError) -> Response:
        problems = error.problems if isinstance(error, InputError) else []
        return answer(error.http_status, str(error), problems)

    @app.errorhandler(RequestEntityTooLarge)
    def of_size(_: RequestEntityTooLarge) -> Response:
        return answer(413, TOO_LARGE)

    @app.errorhandler(HTTPException)
    def of_flask(error: HTTPException) -> Response:
        response = answer(error.code or 500, error.description or "")
        response.headers.extend(h for h in error.get_headers() if h[0] != "Content-Type")
        return response

    @app.errorhandler(HTTPError)
    def of_apiflask(error: HTTPError) -> Response:
        return answer(error.status_code, error.message or "")


def answer(status: int, detail: str, problems: Iterable[Problem] = ()) -> Response:
    """Return a problem document."""
    title, errors = HTTPStatus(status).phrase, [problem._asdict() for problem in problems]
    body = {"type": "about:blank", "title": title, "status": status, "detail": detail}
    return Response(json.dumps({**body, "errors": errors}), status, mimetype=MEDIA_TYPE)
