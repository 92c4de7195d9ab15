"""``Idempotency-Key``: a saving request that is sent again gets its first answer."""

import base64
import hashlib
import json
import time
from typing import Any

from flask import Flask, Response, g, request
from werkzeug.exceptions import Conflict

from linkplan.store.answers import AnswerStore
from linkplan.web.access import editor, is_read_only, only_computes
from linkplan.web.requests import form_fields

HEADER = "Idempotency-Key"

_KEPT_HEADERS = ("Content-Type", "Content-Disposition", "ETag", "Location", "Preference-Applied")
_POLL_S, _LONGEST_WAIT_S = 0.1, 30.0


def answer_repeats(app: Flask, answers: AnswerStore) -> None:
    """Install it. The caller must be known by then, since each token has keys of its own."""

    @app.before_request
    def replay() -> Response | None:
        if not (key := request.headers.get(HEADER)) or not _may_save():
            return None
        digest, request_digest = _digest([editor(), key]), _digest(_content())
        deadline = time.monotonic() + _LONGEST_WAIT_S
        while not answers.claim(digest, request_digest):
            if kept := answers.get(digest):
                status, headers, body = json.loads(kept)
                return Response(base64.b64decode(body), status, headers)
            if time.monotonic() > deadline:
                raise Conflict(
                    "The same request is still at work, or was cut off; look whether it has saved"
                    " anything before you send it anew"
                )
            time.sleep(_POLL_S)
        g.claimed = digest
        return None

    @app.after_request
    def keep(response: Response) -> Response:
        if not (digest := g.pop("claimed", None)):
            return response
        # A refusal saved nothing, and may be tried again. A fault may have come after the saving.
        if response.status_code < 400 or response.status_code == 500:
            headers = [pair for pair in response.headers if pair[0] in _KEPT_HEADERS]
            response.direct_passthrough = False
            body = base64.b64encode(response.get_data()).decode()
            answers.keep(digest, json.dumps([response.status_code, headers, body]))
        else:
            answers.release(digest)
        return response


def _may_save() -> bool:
    if request.blueprint == "batches":
        return not is_read_only() and ("save" in request.args or "save" in form_fields())
    return bool(request.endpoint) and not only_computes()


def _content() -> list[Any]:
    """Return what a request asks. An upload counts by its parts, as its boundary varies."""
    content: list[Any] = [request.method, request.path, sorted(request.args.lists())]
    if request.mimetype != "multipart/form-data":
        return [*content, hashlib.sha256(request.get_data()).hexdigest()]
    for part, file in request.files.items(multi=True):
        content.append([part, hashlib.sha256(file.read()).hexdigest()])
        file.seek(0)
    return [*content, sorted(request.form.lists())]


def _digest(content: list[Any]) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()
