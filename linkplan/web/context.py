"""What the routes work with."""

import select
import socket
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from flask import current_app, request
from pydantic import Field

from linkplan.core.validation import Input
from linkplan.documents.inputs.catalog import Catalog
from linkplan.documents.maps import MapLayer
from linkplan.services.jobs.board import JobBoard
from linkplan.services.jobs.runner import Runner
from linkplan.store.features import FeatureStore
from linkplan.store.links import LinkStore
from linkplan.store.projects import ProjectStore
from linkplan.store.reports import ReportStore
from linkplan.store.sites import SiteStore
from linkplan.terrain.terrain import Terrain

API = "/api/v1"


class Context(NamedTuple):
    terrain: Terrain
    catalog: Catalog
    links: LinkStore
    features: FeatureStore
    reports: ReportStore
    sites: SiteStore
    projects: ProjectStore
    map_layers: list[MapLayer]
    runner: Runner
    jobs: JobBoard


def current() -> Context:
    """Return the running service's terrain, equipment and stores."""
    context: Context = current_app.extensions["linkplan"]
    return context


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
