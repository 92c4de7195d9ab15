"""What the routes work with."""

from typing import NamedTuple

from flask import current_app

from linkplan.documents.catalog import Catalog
from linkplan.store.links import LinkStore
from linkplan.terrain import Terrain


class Context(NamedTuple):
    terrain: Terrain
    catalog: Catalog
    links: LinkStore


def current() -> Context:
    """Return the running service's terrain, equipment and store."""
    context: Context = current_app.extensions["linkplan"]
    return context
