"""What the routes work with."""

from typing import NamedTuple

from flask import current_app
from pydantic import Field

from linkplan.core.validation import Input
from linkplan.documents.inputs.catalog import Catalog
from linkplan.documents.maps import MapLayer
from linkplan.store.features import FeatureStore
from linkplan.store.links import LinkStore
from linkplan.store.reports import ReportStore
from linkplan.terrain.terrain import Terrain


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


class TerrainChoice(Input):
    dem: str | None = Field(default=None, max_length=2000)
    """Names from ``GET /api/v1/terrain``, separated by commas; the first wins. All by default."""

    @property
    def terrain(self) -> Terrain:
        configured = current().terrain
        return configured if self.dem is None else configured.only(self.dem.split(","))
