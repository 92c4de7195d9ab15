"""Saving, replacing and deleting a project."""

from collections.abc import Callable

from linkplan.core.errors import within
from linkplan.documents.inputs.project import Project, ProjectLink
from linkplan.documents.saved_projects import ChangedProject, SiteFields
from linkplan.services.saved.edit import Edit
from linkplan.store import projects
from linkplan.store.projects import ProjectStore
from linkplan.store.queries import Expected, check_replaceable


def save_project(edit: Edit, project: Project) -> Callable[[], ChangedProject]:
    """Store a new project with its sites and links: all of them, or none."""
    edit.touched.add(project_id := projects.add_project(edit.connection, edit.tally))
    return _replace(edit, project_id, project)


def change_project(
    edit: Edit, project_id: int, project: Project, expected: Expected
) -> Callable[[], ChangedProject]:
    """Replace a project. Sites and links keep their ids by name, and their revisions if alike."""
    heading = projects.read_heading(edit.connection, project_id)
    check_replaceable("project", heading, expected, edit.editor)
    return _replace(edit, project_id, project)


def delete_project(edit: Edit, project_id: int, expected: Expected) -> Callable[[], None]:
    """Delete a project with its sites and links. Their revisions, reports and packages stay."""
    saved, links, sites = ProjectStore(edit.store).read(edit.connection, project_id)
    check_replaceable("project", saved, expected, edit.editor)
    for link in links:
        edit.delete_link(link)
    for site in sites:
        edit.delete_site(site)
    projects.remove_project(edit.connection, project_id)
    edit.disturbed.clear()
    return lambda: None


def _replace(edit: Edit, project_id: int, project: Project) -> Callable[[], ChangedProject]:
    store = ProjectStore(edit.store)
    before, saved_links, saved_sites = store.read(edit.connection, project_id)
    links = {saved.link.name: saved for saved in saved_links}
    sites = {site.name: site for site in saved_sites}
    link_ids, site_ids, by_name = [], [], project.sites_by_name
    for number, given in enumerate(project.links):
        link = ProjectLink.of(given, {})  # it may repeat a ground that a move is about to drop
        if saved := links.pop(link.name, None):
            old, new = saved.link.parts_on_sites, link.parts_on_sites
            stay = [part for part in old.keys() & new.keys() if old[part].site == new[part].site]
            edit.change_link(saved, link, f"links[{number}]", follows=stay)
        link_ids.append(saved.id if saved else edit.add_link(link, project_id, f"links[{number}]"))
    for saved in links.values():
        edit.delete_link(saved)
    for number, (name, each) in enumerate(by_name.items()):
        with within(f"sites[{number}]"):
            if site := sites.pop(name, None):
                site_ids.append(edit.change_site(edit.site(site.id), dict(each)).id)
            else:
                site_ids.append(edit.add_site(SiteFields(**dict(each)), project_id).id)
    for site in sites.values():
        edit.delete_site(site)
    old, new = (x.model_dump(exclude={"sites", "links"}) for x in (before.project, project))
    if (old, before.site_ids, before.link_ids) != (new, site_ids, link_ids):
        projects.write_own_fields(edit.connection, project_id, project, (site_ids, link_ids))
        edit.touched.add(project_id)
    if any(old[field] != new[field] for field in ("interference", "other_links")):
        edit.disturbed.add(project_id)

    def answer() -> ChangedProject:
        saved = store.read(edit.connection, project_id).saved
        return ChangedProject.model_construct(**dict(saved), changes=edit.changes)

    return answer
