"""Every failure as an RFC 9457 problem document."""

import json
from collections.abc import Iterable
from http import HTTPStatus

from apiflask import APIFlask, HTTPError
from flask import Response
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from linkplan.core.errors import InputError, LinkplanError, Problem
from linkplan.core.files import MOST_BYTES
from linkplan.core.units import Units
from linkplan.core.validation import Document
from linkplan.core.wording import plain_messages

MEDIA_TYPE = "application/problem+json"
TOO_LARGE = f"The body is larger than the limit of {MOST_BYTES // 10**6} MB"


class FieldError(Document):
    field: str
    message: str
    plain_messages: dict[Units, str] = {}
    """The same for people, in each of the units, and without the names of fields and flags."""


class ProblemDetails(Document):
    """What went wrong. For bad input, ``errors`` names each field and its remedy."""

    type: str = "about:blank"
    title: str
    status: int
    detail: str
    plain_details: dict[Units, str] = {}
    """Where there are no ``errors``, the same for people."""
    errors: list[FieldError] = []


def install(app: APIFlask) -> None:
    """Answer linkplan's errors and Flask's own alike."""

    @app.errorhandler(LinkplanError)
    def of_linkplan(error: LinkplanError) -> Response:
        if isinstance(error, InputError):
            return answer(error.http_status, str(error), error.problems)
        return answer(error.http_status, error.args[0])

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
    errors = [
        FieldError(field=field, message=message, plain_messages=plain_messages(message))
        for field, message in problems
    ]
    body = ProblemDetails(
        title=HTTPStatus(status).phrase,
        status=status,
        detail=detail,
        plain_details={} if errors else plain_messages(detail),
        errors=errors,
    )
    return Response(json.dumps(body.model_dump()), status, mimetype=MEDIA_TYPE)
