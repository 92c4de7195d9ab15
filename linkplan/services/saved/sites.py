"""Adding, changing and deleting a saved site."""

from collections.abc import Callable

from linkplan.core.errors import InputError
from linkplan.core.validation import quoted
from linkplan.documents.saved_projects import ChangedSite, SavedSite, SiteFields, SiteUpdate
from linkplan.services.saved.edit import Edit
from linkplan.store import projects
from linkplan.store.queries import Expected, check_replaceable


def add_site(edit: Edit, fields: SiteFields, project_id: int | None) -> Callable[[], SavedSite]:
    if project_id is not None:
        projects.read_heading(edit.connection, project_id)
    site = edit.add_site(fields, project_id)
    return lambda: site


def change_site(
    edit: Edit, site_id: int, update: SiteUpdate, expected: Expected
) -> Callable[[], ChangedSite]:
    """Change a site, and give each link that this alters a new revision: all of them, or none."""
    check_replaceable("site", site := edit.site(site_id), expected, edit.editor)
    new = edit.change_site(site, update.model_dump(exclude_unset=True))
    return lambda: ChangedSite(**dict(new), changes=edit.changes)


def delete_site(edit: Edit, site_id: int, expected: Expected) -> Callable[[], None]:
    """Delete a site on which no link stands and no route ends."""
    check_replaceable("site", site := edit.site(site_id), expected, edit.editor)
    if site.link_ids:
        listed = ", ".join(map(str, site.link_ids[:10]))
        raise InputError("site", f"still has links ({listed}); delete those first")
    if site.project_id:
        for route in projects.read_own_fields(edit.connection, site.project_id).routes:
            if site.name in (route.a, route.b):
                message = f"is an end of the route {quoted(route.name)}; remove that first"
                raise InputError("site", message)
    edit.delete_site(site)
    return lambda: None
