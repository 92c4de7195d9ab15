"""Serving the application with waitress, and stopping cleanly."""

import copy
import gc
import re
import signal
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from flask import Flask
from waitress import wasyncore
from waitress.buffers import OverflowableBuffer
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.server import BaseWSGIServer, create_server
from waitress.task import ErrorTask, WSGITask
from waitress.utilities import Error

from linkplan.core.files import MOST_BYTES, MOST_JOB_BYTES
from linkplan.services.jobs.turns import MOST_WAITING, SPARES
from linkplan.store.database import MOST_WRITERS
from linkplan.web import problems
from linkplan.web.context import Context
from linkplan.web.idempotency import MOST_REPEATS
from linkplan.web.long_work import prefers_job

#: On stopping, how long work may go on, and then how long its refusals may take to be sent.
FINISHING_S, REFUSING_S = 5.0, 2.0

_FORWARDED = {f"x-forwarded-{name}" for name in ("for", "host", "port", "proto")}
_PREFIX = re.compile(r"(/[\w~@-][\w.~@-]*)+", re.ASCII)
_FREE_THREADS = 16  # besides all that may be waiting for something
#: A short request gives up the interpreter at each read and write, and waits this long to get it
#: back from a busy thread.
_SWITCH_S = 0.001


class HttpServer:
    """It listens once it is made, and trusts forwarded headers only from the address ``proxy``."""

    def __init__(self, app: Flask, *, host: str, port: int, proxy: str | None = None) -> None:
        self._service: Context = app.extensions["linkplan"]
        self._sockets: dict[int, Any] = {}
        self._signals = 0
        trust: Any = {"trusted_proxy": proxy, "trusted_proxy_headers": _FORWARDED} if proxy else {}
        waiting = self._service.runner.count + SPARES + MOST_WAITING + MOST_WRITERS + MOST_REPEATS
        server = create_server(
            app,
            self._sockets,
            host=host,
            port=port,
            threads=waiting + _FREE_THREADS,
            connection_limit=400,
            recv_bytes=1 << 18,
            channel_request_lookahead=1,  # it goes on reading, and so notices a hang-up
            outbuf_overflow=1 << 40,  # an answer is in memory or in a file already
            # Past this it hangs up, and a caller who is still sending may miss the reason.
            max_request_body_size=2 * MOST_BYTES,
            **trust,
        )
        self.port = getattr(server, "effective_port", port)  # a name of several addresses has none
        for each in self._of_type(BaseWSGIServer):
            each.channel_class = _Channel

    def run(self) -> None:
        """Serve until SIGTERM or Ctrl+C. Then finish or cancel all work, and close the database."""
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, self._count_signal)
        sys.setswitchinterval(_SWITCH_S)
        gc.freeze()  # or each full collection stops all threads to look through the libraries
        runner = self._service.runner
        runner.start("linkplan.web.app")
        self._service.jobs.keep_sweeping()
        self._serve(until=lambda: self._signals > 0)
        for listener in self._of_type(BaseWSGIServer):
            wasyncore.dispatcher.close(listener)  # its own method would silence the threads too
        self._serve(until=lambda: self._signals > 1 or self._is_idle(), most_s=FINISHING_S)
        runner.cancel_all()
        self._serve(until=self._is_idle, most_s=REFUSING_S)
        self._service.close()

    def _count_signal(self, *_: object) -> None:
        self._signals += 1

    def _serve(self, *, until: Callable[[], bool], most_s: float = float("inf")) -> None:
        deadline = time.monotonic() + most_s
        while not until() and time.monotonic() < deadline:
            wasyncore.loop(timeout=0.2, use_poll=True, map=self._sockets, count=1)

    def _is_idle(self) -> bool:
        channels = self._of_type(HTTPChannel)
        is_answering = any(each.requests or each.total_outbufs_len for each in channels)
        return not is_answering and self._service.jobs.is_idle

    def _of_type(self, kind: type) -> list[Any]:
        return [each for each in list(self._sockets.values()) if isinstance(each, kind)]


class _Body(OverflowableBuffer):
    """A request's body. If the temporary folder fills up, the rest is read and dropped."""

    failure: OSError | None = None

    def append(self, s: bytes) -> None:
        if self.failure:
            return
        try:
            super().append(s)
        except OSError as error:
            self.failure = error
            self.close()

    def __len__(self) -> int:
        return 0 if self.failure else super().__len__()

    def close(self) -> None:
        with suppress(OSError):
            super().close()


class _Parser(HTTPRequestParser):
    _body: _Body | None = None

    def parse_header(self, header_plus: bytes) -> None:
        super().parse_header(header_plus)
        if self.body_rcv is not None:
            self._body = self.body_rcv.buf = _Body(self.adj.inbuf_overflow)
        if prefers_job(self.headers.get("PREFER", "")):
            self.adj = copy.copy(self.adj)
            self.adj.max_request_body_size = MOST_JOB_BYTES + MOST_BYTES

    def received(self, data: bytes) -> int:
        consumed = super().received(data)
        if self.completed and self._body is not None and self._body.failure:
            problem = problems.explain(self._body.failure)
            self.error = Error(problem.detail)
            self.error.code = problem.status
        return consumed


class _Request(WSGITask):
    """Adds what waitress leaves out of a proxy's headers: the prefix, and a port by itself."""

    def get_environment(self) -> Any:
        environ: Any = super().get_environment()
        if environ["REMOTE_ADDR"] == self.channel.adj.trusted_proxy:
            if "HTTP_X_FORWARDED_PORT" in environ and "HTTP_HOST" in environ:
                environ.setdefault(
                    "HTTP_X_FORWARDED_HOST", re.sub(r":\d+$", "", environ["HTTP_HOST"])
                )
            if _PREFIX.fullmatch(prefix := environ.get("HTTP_X_FORWARDED_PREFIX", "").rstrip("/")):
                environ["SCRIPT_NAME"] = prefix
        return environ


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
    parser_class, task_class, error_task_class = _Parser, _Request, _Refusal
