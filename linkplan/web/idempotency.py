"""``Idempotency-Key``: a saving request that is sent again gets its first answer."""

import base64
import hashlib
import json
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from flask import Flask, Response, g, request
from werkzeug.exceptions import Conflict

from linkplan.core.errors import UnavailableError
from linkplan.store.answers import AnswerStore
from linkplan.web.access import editor, is_read_only, only_computes
from linkplan.web.context import departure, done_reading
from linkplan.web.requests import form_fields, raw_body

HEADER = "Idempotency-Key"
#: How many repeats may wait at once for their first requests.
MOST_REPEATS = 16

_KEPT_HEADERS = ("Content-Type", "Content-Disposition", "ETag", "Location", "Preference-Applied")
_POLL_S, _LONGEST_WAIT_S = 0.1, 30.0
_MOST_TRIES = 60
_repeats = threading.Semaphore(MOST_REPEATS)


def answer_repeats(app: Flask, answers: AnswerStore) -> None:
    """Install it. The caller must be known by then, since each token has keys of its own."""

    @app.before_request
    def replay() -> Response | None:
        if not (key := request.headers.get(HEADER)) or not _may_save():
            return None
        digest, request_digest = _digest([editor(), key]), _digest(_content())
        if answers.claim(digest, request_digest):
            g.claimed = digest
            return None
        return _first_answer(answers, digest, request_digest)

    @app.after_request
    def keep(response: Response) -> Response:
        if not (digest := g.pop("claimed", None)):
            return response
        # A refusal saved nothing, and may be tried again. A fault may have come after the saving.
        if response.status_code < 400 or response.status_code == 500:
            headers = [pair for pair in response.headers if pair[0] in _KEPT_HEADERS]
            response.direct_passthrough = False
            body = base64.b64encode(response.get_data()).decode()
            _insist(
                partial(answers.keep, digest, json.dumps([response.status_code, headers, body]))
            )
        else:
            _insist(partial(answers.release, digest))
        return response


def _first_answer(answers: AnswerStore, digest: str, request_digest: str) -> Response | None:
    """Wait for the first request's answer. If that is refused, this one takes over its key."""
    done_reading()
    may_wait, has_left = _repeats.acquire(blocking=False), departure()
    deadline = time.monotonic() + _LONGEST_WAIT_S * may_wait
    try:
        while not (kept := answers.get(digest)):
            if time.monotonic() >= deadline or has_left():
                raise Conflict(
                    "The same request is still at work, or was cut off; look whether it has saved"
                    " anything before you send it anew"
                )
            time.sleep(_POLL_S)
            if answers.claim(digest, request_digest):
                g.claimed = digest
                return None
    finally:
        if may_wait:
            _repeats.release()
    status, headers, body = json.loads(kept)
    return Response(base64.b64decode(body), status, headers)


def _insist(write: Callable[[], None], tries: int = _MOST_TRIES) -> None:
    """Write now or, if the database fails, later. The answer itself is true, and must go out."""
    try:
        write()
    except UnavailableError:
        if tries > 1:
            again = threading.Timer(1, _insist, [write, tries - 1])
            again.daemon = True
            again.start()


def _may_save() -> bool:
    if request.blueprint == "batches":
        return not is_read_only() and ("save" in request.args or "save" in form_fields())
    return bool(request.endpoint) and not only_computes()


def _content() -> list[Any]:
    """Return what a request asks. An upload counts by its parts, as its boundary varies."""
    content: list[Any] = [request.method, request.path, sorted(request.args.lists())]
    if request.mimetype != "multipart/form-data":
        return [*content, _file_digest(raw_body())]
    for part, file in request.files.items(multi=True):
        content.append([part, _file_digest(file.stream)])
        file.seek(0)
    return [*content, sorted(request.form.lists())]


def _file_digest(file: Any) -> str:
    return hashlib.file_digest(file, "sha256").hexdigest()


def _digest(content: list[Any]) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()
