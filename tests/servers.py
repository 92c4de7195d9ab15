"""The service on a real loopback socket."""

import re
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from werkzeug.serving import WSGIRequestHandler, make_server


class _Quiet(WSGIRequestHandler):
    def log(self, *_):
        pass


@contextmanager
def serving(app):
    """Serve an app from a thread, and yield its address."""
    server = make_server("127.0.0.1", 0, app, threaded=True, request_handler=_Quiet)
    thread = threading.Thread(target=server.serve_forever, args=(0.01,))
    thread.start()
    try:
        yield f"http://127.0.0.1:{server.port}"
    finally:
        server.shutdown()
        thread.join()


class Process:
    """``linkplan serve`` in a process of its own, which is killed on leaving."""

    def __init__(self, *options):
        self._folder = TemporaryDirectory()
        self._log = Path(self._folder.name, "log")
        command = [sys.executable, "-m", "linkplan", "serve", "--port", "0", *map(str, options)]
        with self._log.open("w") as log:
            self._process = subprocess.Popen(command, stderr=log)

    @property
    def log(self):
        return self._log.read_text()

    @property
    def address(self):
        """Wait until the service listens."""
        while not (found := re.search(r"Serving on (\S+) ", self.log)):
            assert self._process.poll() is None, self.log
            time.sleep(0.05)
        return found[1]

    def kill(self):
        self._process.kill()
        self._process.wait()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()
        self._folder.cleanup()
