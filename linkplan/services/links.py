"""Saving links. Each is analyzed first, so one that cannot be analyzed is never stored."""

from collections.abc import Iterator, Sequence
from importlib.metadata import version
from typing import Any

from linkplan.analysis.analyze import analyze
from linkplan.core.errors import InputError
from linkplan.core.progress import Progress
from linkplan.documents.inputs.catalog import Catalog
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.analysis import Analysis
from linkplan.documents.saved import Basis, LinkQuery, SavedLink
from linkplan.services.jobs.tasks import Limit
from linkplan.store.links import LinkStore
from linkplan.terrain.edition import edition_of
from linkplan.terrain.terrain import Terrain

IMPORTED = Limit("links", plain=500, job=2_000)


def basis_of(terrain: Terrain) -> Basis:
    """Return what an analysis on this terrain rests on."""
    names = ", ".join(dict.fromkeys(source.name for source in terrain.sources))
    return Basis(names, edition_of(terrain), version("linkplan"))


def save_link(store: LinkStore, terrain: Terrain, link: Link, editor: str | None) -> SavedLink:
    """Store a new link with its status."""
    return store.add(link, analyze(link, terrain), editor, basis_of(terrain))


def refresh_link(
    store: LinkStore, terrain: Terrain, saved: SavedLink, editor: str | None
) -> SavedLink:
    """Analyze a stale link again, and store that as its next revision. Any other stays as it is."""
    if not saved.is_stale:
        return saved
    analyzed = saved.link, analyze(saved.link, terrain)
    return store.replace(saved.id, *analyzed, {saved.revision}, editor, basis_of(terrain))


def stale_links(store: LinkStore) -> Iterator[SavedLink]:
    """Yield every stale link. They may be changed meanwhile."""
    after: int | None = 0
    while after is not None:
        page = store.find(LinkQuery(stale=True, after=after))
        yield from page.links
        after = page.next_after


def analyze_lines(
    lines: Sequence[Any], terrain: Terrain, catalog: Catalog, progress: Progress, name: str
) -> list[tuple[Link, Analysis]]:
    """Validate and analyze links that are to be saved together. Errors call the list ``name``."""
    analyzed = []
    for number, fields in enumerate(progress.each("Analyzing", lines, "link")):
        try:
            link = Link.model_validate(catalog.copied_into(fields))
            analyzed.append((link, analyze(link, terrain)))
        except InputError as error:
            raise error.within(f"{name}[{number}]") from None
    return analyzed
