"""Every failure as an RFC 9457 problem document."""

import json
import logging
import tempfile
from collections.abc import Iterable
from http import HTTPStatus

from apiflask import APIFlask, HTTPError
from flask import Response
from werkzeug.exceptions import HTTPException, InternalServerError, RequestEntityTooLarge

from linkplan.core.errors import InputError, LinkplanError, Problem
from linkplan.core.files import MOST_BYTES, MOST_JOB_BYTES, is_out_of_space
from linkplan.core.progress import WorkCancelledError
from linkplan.core.units import Units
from linkplan.core.validation import Document
from linkplan.core.wording import plain_messages

MEDIA_TYPE = "application/problem+json"
TOO_LARGE = (
    f"The body is larger than the limit of {MOST_BYTES // 10**6} MB, or"
    f" {MOST_JOB_BYTES // 10**6} MB for a job's table that is not JSON"
)
RETRY_AFTER_S = 5

_log = logging.getLogger("linkplan.service")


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
    @app.errorhandler(OSError)
    def of_work(error: Exception) -> Response:
        return send(explain(error))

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


def explain(error: Exception) -> ProblemDetails:
    """Return what the caller is told of a failure. What only the operator can mend is logged."""
    if isinstance(error, InputError):
        return details(error.http_status, str(error), error.problems)
    if isinstance(error, WorkCancelledError):
        return details(error.http_status, str(error))
    if isinstance(error, LinkplanError):
        return details(error.http_status, error.args[0])
    if is_out_of_space(error):
        _log.error("No room for a file: %s. Temporary files go to %s", error, tempfile.tempdir)
        return details(503, "The server has no room for its files; try again later")
    _log.error("A request failed", exc_info=error)
    return details(500, InternalServerError.description)


def details(status: int, detail: str, problems: Iterable[Problem] = ()) -> ProblemDetails:
    errors = [
        FieldError(field=field, message=message, plain_messages=plain_messages(message))
        for field, message in problems
    ]
    return ProblemDetails(
        title=HTTPStatus(status).phrase,
        status=status,
        detail=detail,
        plain_details={} if errors else plain_messages(detail),
        errors=errors,
    )


def send(problem: ProblemDetails) -> Response:
    headers = {"Retry-After": str(RETRY_AFTER_S)} if problem.status == 503 else {}
    return Response(json.dumps(problem.model_dump()), problem.status, headers, MEDIA_TYPE)


def answer(status: int, detail: str) -> Response:
    """Return a problem document."""
    return send(details(status, detail))
