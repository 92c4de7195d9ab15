"""What the routes work with."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from flask import current_app
from pydantic import Field

from linkplan.core.errors import InputError
from linkplan.core.progress import Progress, WorkCancelledError
from linkplan.core.validation import Input
from linkplan.documents.inputs.catalog import Catalog
from linkplan.documents.maps import MapLayer
from linkplan.store.features import FeatureStore
from linkplan.store.links import LinkStore
from linkplan.store.reports import ReportStore
from linkplan.terrain.terrain import Terrain

#: The time limit of a batch, a mesh or an import.
LONGEST_S = 30.0


class Context(NamedTuple):
    terrain: Terrain
    catalog: Catalog
    links: LinkStore
    features: FeatureStore
    reports: ReportStore
    map_layers: list[MapLayer]


def current() -> Context:
    """Return the running service's terrain, equipment and stores."""
    context: Context = current_app.extensions["linkplan"]
    return context


@contextmanager
def time_limit(field: str, message: Callable[[float, int], str]) -> Iterator[Progress]:
    """Yield a ``Progress`` that cancels at the time limit, and then refuse the request.

    ``message`` is given the limit in seconds and the number of items that were done.
    """
    deadline = time.monotonic() + LONGEST_S
    try:
        yield Progress(is_cancelled=lambda: time.monotonic() > deadline)
    except WorkCancelledError as error:
        raise InputError(field, message(LONGEST_S, error.done)) from None


class TerrainChoice(Input):
    dem: str | None = Field(default=None, max_length=2000)
    """Names from ``GET /api/v1/terrain``, separated by commas; the first wins. All by default."""

    @property
    def terrain(self) -> Terrain:
        configured = current().terrain
        return configured if self.dem is None else configured.only(self.dem.split(","))
