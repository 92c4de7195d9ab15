"""Saving links. Each is analyzed first, so one that cannot be analyzed is never stored."""

import time
from collections.abc import Sequence
from typing import Any

from linkplan.analysis.analyze import analyze
from linkplan.core.errors import InputError
from linkplan.documents.inputs.catalog import Catalog
from linkplan.documents.inputs.link import Link
from linkplan.documents.saved import SavedLink
from linkplan.store.links import Expected, LinkStore
from linkplan.terrain.terrain import Terrain

MOST_IMPORTED = 500
_LONGEST_IMPORT_S = 30


def save_link(store: LinkStore, terrain: Terrain, link: Link, editor: str | None) -> SavedLink:
    """Store a new link with its verdict."""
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
    store: LinkStore, terrain: Terrain, catalog: Catalog, lines: Sequence[Any], editor: str | None
) -> list[SavedLink]:
    """Store all of some unchecked links, or none."""
    if len(lines) > MOST_IMPORTED:
        message = f"has {len(lines):,} lines, past the limit of {MOST_IMPORTED}; send them in parts"
        raise InputError("features", message)
    analyzed, deadline = [], time.monotonic() + _LONGEST_IMPORT_S
    for number, fields in enumerate(lines):
        if time.monotonic() > deadline:
            message = f"take over {_LONGEST_IMPORT_S} s; nothing was saved. Send {number} at a time"
            raise InputError("features", message)
        try:
            link = Link.model_validate(catalog.copied_into(fields))
            analyzed.append((link, analyze(link, terrain)))
        except InputError as error:
            raise error.within(f"lines[{number}]") from None
    return store.add_many(analyzed, editor)
