"""Projects. Their sites and links are stored like any others, and name the project."""

import json
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeVar

from sqlalchemy import Connection, Row, delete, func, insert, select, update

from linkplan.documents.inputs.project import Project, ProjectLink, ProjectSite
from linkplan.documents.results.report import FORMAT_VERSION
from linkplan.documents.saved import Paging, SavedLink
from linkplan.documents.saved_projects import (
    ListedProject,
    ProjectHeading,
    SavedProject,
    SavedProjects,
    SavedSite,
)
from linkplan.store.database import Store, Tally, in_utc, next_id, now
from linkplan.store.documents import check_format, restored
from linkplan.store.links import LinkStore, count_in_project
from linkplan.store.queries import Expected, check_revision, read_page, read_row
from linkplan.store.sites import count_sites, read_sites, site_filters
from linkplan.store.tables import projects

_HEADINGS = select(*(projects.c[name] for name in ProjectHeading.model_fields))
_Saved = TypeVar("_Saved", SavedLink, SavedSite)


class StoredProject(NamedTuple):
    """A project with its links and sites as they are saved, all of one moment."""

    saved: SavedProject
    links: list[SavedLink]
    sites: list[SavedSite]


class ProjectStore(Store):
    def __init__(self, links: LinkStore) -> None:
        super().__init__(links.database)
        self.links = links

    def get(self, project_id: int, expected: Expected = None) -> StoredProject:
        with self.database.reading() as connection:
            found = self.read(connection, project_id)
        check_revision("project", found.saved, expected)
        return found

    def find(self, paging: Paging) -> SavedProjects:
        with self.database.reading() as connection:
            rows, after = read_page(connection, _HEADINGS, projects.c.id, **paging.window)
            listed = [
                ListedProject(
                    **dict(_heading(row)),
                    site_count=count_sites(connection, site_filters(None, row.id)),
                    link_count=count_in_project(connection, row.id),
                )
                for row in rows
            ]
            total = connection.scalar(select(func.count()).select_from(projects)) or 0
        return SavedProjects(projects=listed, total=total, next_after=after)

    def read(self, connection: Connection, project_id: int) -> StoredProject:
        row = read_row(connection, select(projects), projects.c.id, project_id, "project")
        site_order, link_order = json.loads(row.order_json)
        sites = _in_order(read_sites(connection, project_id=project_id), site_order)
        links = _in_order(self.links.read_of_project(connection, project_id), link_order)
        by_name = {site.name or "": project_site(site) for site in sites}
        members = {
            "sites": list(by_name.values()),
            "links": [ProjectLink.of(saved.link, by_name) for saved in links],
        }
        saved = SavedProject.model_construct(
            **dict(_heading(row)),
            project=_own_fields(row).model_copy(update=members),
            link_ids=[link.id for link in links],
            site_ids=[site.id for site in sites],
        )
        return StoredProject(saved, links, sites)


def project_site(site: SavedSite) -> ProjectSite:
    return ProjectSite.model_construct(**site.own_fields)


def read_heading(connection: Connection, project_id: int) -> ProjectHeading:
    return _heading(read_row(connection, _HEADINGS, projects.c.id, project_id, "project"))


def is_at_revision(connection: Connection, project_id: int, revision: int) -> bool:
    chosen = select(projects.c.id).where(
        projects.c.id == project_id, projects.c.revision == revision
    )
    return connection.scalar(chosen) is not None


def read_own_fields(connection: Connection, project_id: int) -> Project:
    """Return a project without its sites and links."""
    return _own_fields(read_row(connection, select(projects), projects.c.id, project_id, "project"))


def add_project(connection: Connection, tally: Tally) -> int:
    """Add an empty project, whose revision is still to be raised to 1."""
    row = {"revision": 0, "format_version": FORMAT_VERSION, "updated_at": now()}
    row |= {"id": (project_id := next_id(tally, "project")), "fields_json": "{}"}
    connection.execute(insert(projects), {**row, "order_json": "[[], []]"})
    return project_id


def write_own_fields(
    connection: Connection,
    project_id: int,
    project: Project,
    order: tuple[list[int], list[int]] | None = None,
) -> None:
    """Store all but a project's sites and links, and any new order of their ids."""
    fields_json = project.model_dump_json(exclude={"sites", "links"})
    values = {"name": project.name, "fields_json": fields_json, "format_version": FORMAT_VERSION}
    values |= {"order_json": json.dumps(order)} if order else {}
    connection.execute(update(projects).where(projects.c.id == project_id).values(values))


def remove_project(connection: Connection, project_id: int) -> None:
    connection.execute(delete(projects).where(projects.c.id == project_id))


def _heading(row: Row[Any]) -> ProjectHeading:
    fields = {name: getattr(row, name) for name in ProjectHeading.model_fields}
    return ProjectHeading(**fields | {"updated_at": in_utc(row.updated_at)})


def _own_fields(row: Row[Any]) -> Project:
    check_format(row.format_version, name=(name := f"Project {row.id}"))
    return restored(Project, row.fields_json, name=name)


def _in_order(members: Sequence[_Saved], ids: list[int]) -> list[_Saved]:
    """Put first those that the order has. The others were added since, and follow."""
    places = {member_id: place for place, member_id in enumerate(ids)}
    return sorted(members, key=lambda member: places.get(member.id, len(ids)))
