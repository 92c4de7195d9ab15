"""One line for each request, on the logger ``linkplan.requests``."""

import logging
import time
from urllib.parse import quote

from flask import Flask, Response, g, request

from linkplan.web.access import editor

_log = logging.getLogger("linkplan.requests")


def log_requests(app: Flask) -> None:
    """Log caller, token name, method, path, status and time. Never queries, bodies or secrets."""

    @app.before_request
    def start_clock() -> None:
        g.started = time.perf_counter()

    @app.after_request
    def write_line(response: Response) -> Response:
        _log.info(
            '%s "%s" %s %s %d %.0f ms',
            request.remote_addr,
            editor() or "-",
            quote(request.method[:20]),
            quote(request.path[:200]),
            response.status_code,
            1000 * (time.perf_counter() - g.get("started", time.perf_counter())),
        )
        return response


def log_to_stderr() -> None:
    """Show the request log and all warnings, unless logging is already set up."""
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
    _log.setLevel(logging.INFO)
