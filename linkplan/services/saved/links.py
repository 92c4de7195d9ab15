"""Changing and restoring a saved link, and adding one to a project."""

from collections.abc import Callable
from typing import Any

from linkplan.core.errors import NotFoundError, RevisionRequiredError
from linkplan.documents.inputs.link import Link
from linkplan.documents.inputs.moves import parts_of, with_parts_changed
from linkplan.documents.saved import SavedLink
from linkplan.services.saved.edit import Edit
from linkplan.store import projects, sites
from linkplan.store.queries import Expected, check_replaceable, check_revision

_FROM_THE_SITE = ("name", "lat", "lon", "ground_m", "max_agl_m")


def add_project_link(edit: Edit, project_id: int, link: Link) -> Callable[[], SavedLink]:
    """Store a new link of a project, on the sites that it names."""
    projects.read_heading(edit.connection, project_id)
    link_id = edit.add_link(link, project_id)
    return lambda: edit.link(link_id)


def change_link(
    edit: Edit, link_id: int, link: Link, expected: Expected
) -> Callable[[], SavedLink]:
    """Store a link's next revision, unless somebody else got there first."""
    check_replaceable("link", before := edit.link(link_id), expected, edit.editor)
    if expected is None:
        _refuse_former_places(edit, before, link)
    edit.change_link(before, _on_its_sites(before, link), is_forced=True, is_as_given=True)
    return lambda: edit.link(link_id)


def refresh_link(edit: Edit, link_id: int, expected: Expected) -> Callable[[], SavedLink]:
    """Give a stale link its next revision, analyzed anew. Any other stays as it is."""
    check_revision("link", before := edit.link(link_id), expected)
    if before.is_stale:
        edit.change_link(before, before.link, is_forced=True)
    return lambda: edit.link(link_id)


def delete_link(edit: Edit, link_id: int, expected: Expected) -> Callable[[], None]:
    edit.remove_link(link_id, expected)
    return lambda: None


def restore_link(edit: Edit, link_id: int) -> Callable[[], SavedLink]:
    """Bring back a deleted link, analyzed anew. One that is not deleted stays as it is."""
    try:
        last = edit.store.read_deleted(edit.connection, link_id)
    except NotFoundError:
        pass
    else:
        edit.restore_link(last)
    return lambda: edit.link(link_id)


def _refuse_former_places(edit: Edit, before: SavedLink, link: Link) -> None:
    """Refuse a link that seems to have been read before one of its sites was moved."""
    for field, part in parts_of(link).items():
        site_id = before.site_ids.get(field, 0)
        history = sites.revisions_of(edit.connection, site_id)
        was_here = [(part.lat, part.lon) == each.position for each in history]
        if any(was_here) and not was_here[-1]:
            raise RevisionRequiredError(
                f"Site {site_id} was moved away from where this link has it; read link {before.id}"
                " again, and send its ETag as If-Match"
            )


def _on_its_sites(before: SavedLink, link: Link) -> Link:
    """Return a project's link, as it was read and then edited, with the sites that it means.

    A program that knows nothing of sites leaves ``site`` out. One that names another site may
    leave what was copied from the first.
    """
    changes: dict[str, dict[str, Any]] = {}
    for field, old in before.link.parts_on_sites.items():
        if not (part := parts_of(link).get(field)):
            continue
        if part.site is None:
            if part.name == old.name or (part.lat, part.lon) == (old.lat, old.lon):
                changes[field] = {"site": old.site}
        elif part.site != old.site:
            was = dict(old)
            copied = [name for name, x in part if name in _FROM_THE_SITE and x == was.get(name)]
            changes[field] = dict.fromkeys(copied)
    return with_parts_changed(link, changes)
