"""Saving links. Each is analyzed first, so one that cannot be analyzed is never stored."""

from linkplan.documents.link import Link
from linkplan.documents.saved import SavedLink
from linkplan.planning.analyze import analyze
from linkplan.store.links import Expected, LinkStore
from linkplan.terrain import Terrain


def save_link(store: LinkStore, terrain: Terrain, link: Link) -> SavedLink:
    """Store a new link with its verdict."""
    return store.add(link, analyze(link, terrain))


def change_link(
    store: LinkStore, terrain: Terrain, link_id: int, link: Link, expected: Expected
) -> SavedLink:
    """Store a link's next revision, unless somebody else got there first."""
    store.get(link_id, expected)  # refuse before the costly part
    return store.replace(link_id, link, analyze(link, terrain), expected)
