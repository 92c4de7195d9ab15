"""Adding and changing one feature, as a GIS does it.

A GIS names no revision in a header, and does not read a feature again after a change. So what it
sends may be old, and only what differs from the revision that it has read counts as an edit.
"""

from collections.abc import Callable

from linkplan.core.errors import InputError, NotFoundError, StaleRevisionError
from linkplan.documents.inputs.catalog import Catalog
from linkplan.documents.inputs.moves import corners_of
from linkplan.documents.saved import SavedLink
from linkplan.documents.saved_projects import Changes, SavedSite
from linkplan.documents.tables.edited import EditedRow, is_same
from linkplan.services.saved.cells import (
    PLACE,
    LinkEdits,
    link_edits,
    new_site,
    refuse_results,
    site_edits,
)
from linkplan.services.saved.edit import Edit
from linkplan.services.saved.rows import RowEdits
from linkplan.store import projects, sites
from linkplan.store.features import link_feature, site_feature
from linkplan.store.queries import Expected, check_revision

_MOST_REVISIONS = 50  # that are searched for a line's earlier places


def add_feature(edit: Edit, row: EditedRow, catalog: Catalog) -> Callable[[], int]:
    """Add a site or a link, and return its id. A row with a link's id is a copy of that link."""
    if project_id := row.number("project_id"):
        try:
            projects.read_heading(edit.connection, project_id)
        except NotFoundError:
            raise InputError("project_id", f"{project_id} is no project's id; correct it") from None
    if row.kind == "site":
        site = edit.add_site(new_site(row, edit.terrain), project_id)
        return lambda: site.id
    known, shown = [], None
    try:
        if original_id := row.number("link_id"):
            known, shown = (
                [edit.link(original_id).link],
                link_feature(edit.connection, original_id).row,
            )
    except NotFoundError:
        pass
    if not known:
        refuse_results(row)
    edits = link_edits(row, known, shown, edit.terrain)
    link_id = RowEdits(edit, catalog).add_link("", edits, project_id, *known)
    return lambda: link_id


def change_feature(
    edit: Edit, row: EditedRow, number: int, catalog: Catalog, expected: Expected
) -> Callable[[], Changes]:
    """Change the fields of a site or a link that a row gives anew."""
    saved = edit.site(number) if row.kind == "site" else edit.link(number)
    check_revision(row.kind, saved, expected)
    if row.number("project_id") not in (None, saved.project_id):
        raise InputError(
            "project_id", f"cannot be changed; add the {row.kind} to that project anew"
        )
    read = min(row.number("revision") or saved.revision, saved.revision)
    gathered, terrain, connection = RowEdits(edit, catalog), edit.terrain, edit.connection
    if isinstance(saved, SavedSite):
        site = next(
            (x for x in sites.revisions_of(connection, number) if x.revision == read), saved
        )
        shown_m = site_feature(connection, number).ground_m
        is_edited = bool(site_edits(row, [site], shown_m, terrain))
        gathered.of_site("", number, site_edits(row, [saved, site], shown_m, terrain))
    else:
        link = edit.store.read_revision(connection, number, read).link
        shown = link_feature(connection, number).row
        edits = link_edits(row, [saved.link, link], shown, terrain)
        is_edited = bool(edits or link_edits(row, [link], shown, terrain))
        if row.number("revision") is None:
            _drop_old_vertices(edit, saved, edits)
        gathered.of_link("", saved, edits)
    if read < saved.revision and not is_edited:
        # It may be only old, or it may undo a change. Nothing tells which.
        now_at = f"{row.kind.capitalize()} {number} is now at revision {saved.revision}"
        raise StaleRevisionError(f"{now_at}; reload it and redo the change")
    gathered.apply()
    return lambda: edit.changes


def _drop_old_vertices(edit: Edit, saved: SavedLink, edits: LinkEdits) -> None:
    """Beside a vertex that is new, take one where it once was for old: a line is sent whole."""
    if len(moved := {part: own[PLACE] for part, own in edits.parts.items() if PLACE in own}) < 2:
        return
    lines = [
        corners_of(edit.store.read_revision(edit.connection, saved.id, revision).link)
        for revision in range(max(saved.revision - _MOST_REVISIONS, 1), saved.revision)
    ]
    old = [x for x in moved if any(is_same(PLACE, moved[x], line.get(x)) for line in lines)]
    for part in old if len(old) < len(moved) else ():
        del edits.parts[part][PLACE]
