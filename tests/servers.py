"""The service on a real loopback socket."""

import re
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil
import urllib3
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


def wait_until(condition):
    """Return the condition's first true value. The limit is only there to end a test that fails."""
    start = time.monotonic()
    while not (found := condition()):
        waited_s = time.monotonic() - start
        assert waited_s < 300
        time.sleep(min(0.02 + waited_s / 4, 1))  # many quick askers would starve the workers
    return found


class Process:
    """``linkplan serve`` in a process of its own, which is killed on leaving."""

    def __init__(self, *options, **popen):
        self._folder = TemporaryDirectory()
        self._log = Path(self._folder.name, "log")
        command = [sys.executable, "-m", "linkplan", "serve", "--port", "0", *map(str, options)]
        with self._log.open("w") as log:
            self._process = subprocess.Popen(command, stderr=log, **popen)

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

    def call(self, method, path, **options):
        with urllib3.connection_from_url(self.address, retries=False, timeout=200) as connection:
            return connection.request(method, path, **options)

    @property
    def workers(self):
        children = psutil.Process(self._process.pid).children()
        with suppress(psutil.Error):
            return [each for each in children if "--multiprocessing-fork" in each.cmdline()]
        return self.workers

    def stop(self):
        """Send SIGTERM, and return the exit status."""
        self._process.terminate()
        return self._process.wait(100)

    def kill(self):
        self._process.kill()
        self._process.wait()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()
        self._folder.cleanup()
