"""What the routes work with."""

import select
import socket
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from flask import Flask, current_app, g, request
from pydantic import Field

from linkplan.core.validation import Input
from linkplan.documents.inputs.catalog import Catalog
from linkplan.documents.maps import MapLayer
from linkplan.services.jobs.board import JobBoard
from linkplan.services.jobs.runner import Runner
from linkplan.store.database import is_abandoned
from linkplan.store.features import FeatureStore
from linkplan.store.links import LinkStore
from linkplan.store.packages import PackageStore
from linkplan.store.projects import ProjectStore
from linkplan.store.reports import ReportStore
from linkplan.store.sites import SiteStore
from linkplan.terrain.terrain import Terrain

API = "/api/v1"

_LONGEST_READING_WAIT_S = 30
#: The parser stops all threads while it runs. In this pause the short requests catch up.
_BETWEEN_READINGS_S = 0.1
_reading = threading.Lock()


class Context(NamedTuple):
    terrain: Terrain
    catalog: Catalog
    links: LinkStore
    features: FeatureStore
    reports: ReportStore
    sites: SiteStore
    projects: ProjectStore
    packages: PackageStore
    map_layers: list[MapLayer]
    runner: Runner
    jobs: JobBoard

    def close(self) -> None:
        """Cancel all work, end the workers, and leave the database whole in its file."""
        self.runner.cancel_all()
        self.jobs.close()
        self.runner.close()
        self.links.database.checkpoint()
        self.links.database.close()


def current() -> Context:
    """Return the running service's terrain, equipment and stores."""
    context: Context = current_app.extensions["linkplan"]
    return context


def watch_callers(app: Flask) -> None:
    """Commit nothing for a caller who has hung up."""

    @app.before_request
    def begin() -> None:
        is_abandoned.set(departure())

    @app.teardown_request
    def end(_: BaseException | None) -> None:
        is_abandoned.set(lambda: False)
        done_reading()


def begin_reading() -> None:
    """Wait until no other large body is being parsed, as several would starve the other threads."""
    if g.get("is_reading"):
        return
    g.is_reading = _reading.acquire(blocking=False)
    if not g.is_reading:
        g.is_reading = _reading.acquire(timeout=_LONGEST_READING_WAIT_S)
        time.sleep(_BETWEEN_READINGS_S)


def done_reading() -> None:
    if g.pop("is_reading", False):
        _reading.release()


def departure() -> Callable[[], bool]:
    """Return a function that tells whether the caller has hung up, if the server can know."""
    environ = request.environ
    if connection := environ.get("gunicorn.socket") or environ.get("werkzeug.socket"):
        return partial(_has_ended, connection)
    has_left: Callable[[], bool] = environ.get("waitress.client_disconnected", lambda: False)
    return has_left


def _has_ended(connection: socket.socket) -> bool:
    try:
        is_readable = select.select([connection], [], [], 0)[0]
        return bool(is_readable) and not connection.recv(1, socket.MSG_PEEK)
    except ValueError:  # one cannot peek into TLS
        return False
    except OSError:
        return True


class TerrainChoice(Input):
    dem: str | None = Field(default=None, max_length=2000)
    """Names from ``GET /api/v1/terrain``, separated by commas; the first wins. All by default."""

    @property
    def terrain(self) -> Terrain:
        configured = current().terrain
        return configured if self.dem is None else configured.only(self.dem.split(","))
