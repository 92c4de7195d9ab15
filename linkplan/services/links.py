"""Saving links. Each is analyzed first, so one that cannot be analyzed is never stored."""

from collections.abc import Sequence
from typing import Any

from linkplan.analysis.analyze import analyze
from linkplan.core.errors import InputError
from linkplan.core.progress import Progress
from linkplan.documents.inputs.catalog import Catalog
from linkplan.documents.inputs.link import Link
from linkplan.documents.saved import SavedLink
from linkplan.store.links import Expected, LinkStore
from linkplan.terrain.terrain import Terrain

MOST_IMPORTED = 500


def save_link(store: LinkStore, terrain: Terrain, link: Link, editor: str | None) -> SavedLink:
    """Store a new link with its status."""
    return store.add(link, analyze(link, terrain), editor)


def change_link(
    store: LinkStore,
    terrain: Terrain,
    link_id: int,
    link: Link,
    expected: Expected,
    editor: str | None,
) -> SavedLink:
    """Store a link's next revision, unless somebody else got there first."""
    store.get(link_id, expected)  # refuse before the costly part
    return store.replace(link_id, link, analyze(link, terrain), expected, editor)


def import_links(
    store: LinkStore,
    terrain: Terrain,
    catalog: Catalog,
    lines: Sequence[Any],
    editor: str | None,
    progress: Progress,
) -> list[SavedLink]:
    """Validate and store links: all of them, or none if one fails or the work is cancelled."""
    if len(lines) > MOST_IMPORTED:
        message = f"has {len(lines):,} lines, past the limit of {MOST_IMPORTED}; send them in parts"
        raise InputError("features", message)
    analyzed = []
    for number, fields in enumerate(progress.each("Analyzing", lines, "link")):
        try:
            link = Link.model_validate(catalog.copied_into(fields))
            analyzed.append((link, analyze(link, terrain)))
        except InputError as error:
            raise error.within(f"lines[{number}]") from None
    return store.add_many(analyzed, editor)
