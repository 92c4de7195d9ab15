"""Serving the application with waitress."""

from typing import Any

from flask import Flask
from waitress.channel import HTTPChannel
from waitress.server import BaseWSGIServer, create_server
from waitress.task import ErrorTask

from linkplan.core.files import MOST_BYTES
from linkplan.web import problems

_FORWARDED = {"x-forwarded-for", "x-forwarded-host", "x-forwarded-proto"}


def listen(app: Flask, *, host: str, port: int, proxy: str | None = None) -> Any:
    """Return a server that is ready to ``run``.

    It trusts the forwarded caller, host and scheme only from the address ``proxy``.
    """
    sockets: dict[int, Any] = {}
    trust: Any = {"trusted_proxy": proxy, "trusted_proxy_headers": _FORWARDED} if proxy else {}
    # Past its own limit waitress hangs up, and a caller who is still sending may miss the reason.
    limit = 2 * MOST_BYTES
    server = create_server(
        app, sockets, host=host, port=port, threads=8, max_request_body_size=limit, **trust
    )
    for each in sockets.values():
        if isinstance(each, BaseWSGIServer):
            each.channel_class = _Channel
    return server


class _Refusal(ErrorTask):
    """A problem document for what waitress refuses before the service sees it."""

    request: Any

    def execute(self) -> None:
        error = self.request.error
        problem = problems.answer(
            error.code, problems.TOO_LARGE if error.code == 413 else error.body
        )
        self.status = problem.status
        self.response_headers = [*self.response_headers, *problem.headers, ("Connection", "close")]
        self.close_on_finish = True
        self.content_length = problem.content_length
        self.write(problem.get_data())


class _Channel(HTTPChannel):
    error_task_class = _Refusal
