"""A stand-in on loopback for the bucket that holds the Copernicus tiles."""

import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

import numpy as np

from tests.builders import write_raster

NAME = "Copernicus_DSM_COG_{}_{}_00_{}_00_DEM"


class Bucket(ThreadingHTTPServer):
    def __init__(self, folder):
        super().__init__(("127.0.0.1", 0), Handler)
        self.folder, self.files, self.asked, self.faults = folder, {}, [], []

    def add(
        self, south, west, *, meters=30, columns=120, height=lambda lon, lat: 100 + 0 * lon * lat
    ):
        """Add a small tile with the real layout: posts on its north and west edges only."""
        lon, lat = west + np.arange(columns) / columns, south + 1 - np.arange(120)[:, None] / 120
        place = {"west": west - 0.5 / columns, "north": south + 1 + 0.5 / 120}
        file = write_raster(
            self.folder / "t.tif", height(lon, lat), **place, cell=(1 / columns, 1 / 120)
        )
        name = NAME.format(
            meters // 3, f"{'NS'[south < 0]}{abs(south):02}", f"{'EW'[west < 0]}{abs(west):03}"
        )
        self.files[f"/{meters}/{name}/{name}.tif"] = file.read_bytes()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        fault = self.server.faults.pop(0) if self.server.faults else None
        self.server.login = self.headers["Proxy-Authorization"]
        body = self.server.files.get(urlsplit(self.path).path)
        if fault == "silence":
            time.sleep(0.5)
            return
        if isinstance(fault, int) or body is None:
            self.send_error(fault or 404)
            return
        self.send_response(200)
        if fault != "short, unannounced":
            self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[: len(body) // 2] if fault else body)

    def log_message(self, *_):
        pass


@contextmanager
def stand_in(folder, monkeypatch):
    """Yield an empty bucket, which linkplan then uses with an empty cache."""
    with Bucket(folder) as server:
        address = f"http://127.0.0.1:{server.server_port}/{{resolution}}"
        monkeypatch.setenv("LINKPLAN_COPERNICUS_URL", address)
        monkeypatch.setenv("LINKPLAN_CACHE_DIR", str(folder / "cache"))
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield server
        finally:
            server.shutdown()
