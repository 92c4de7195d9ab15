"""What the results of saved links rest on, and finding those that are stale."""

from collections.abc import Iterator
from importlib.metadata import version

from linkplan.documents.saved import Basis, LinkQuery, SavedLink
from linkplan.store.links import LinkStore
from linkplan.terrain.edition import edition_of
from linkplan.terrain.terrain import Terrain


def basis_of(terrain: Terrain) -> Basis:
    """Return what an analysis on this terrain rests on."""
    names = ", ".join(dict.fromkeys(source.name for source in terrain.sources))
    return Basis(names, edition_of(terrain), version("linkplan"))


def stale_links(store: LinkStore) -> Iterator[SavedLink]:
    """Yield every stale link. They may be changed meanwhile."""
    after: int | None = 0
    while after is not None:
        page = store.find(LinkQuery(stale=True, after=after))
        yield from page.links
        after = page.next_after
