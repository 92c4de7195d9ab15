"""The status of a project's links beside each other, with their interference.

A revision keeps the results of its link alone. Lists and maps show those within the project, which
change with the other links too. Until they are known, a link with radios does not pass.
"""

from collections.abc import Callable, Mapping

from sqlalchemy import Connection

from linkplan.analysis.work import work_of
from linkplan.core.errors import InputError
from linkplan.core.progress import Progress
from linkplan.documents.inputs.project import Project
from linkplan.documents.results.project import ProjectAnalysis
from linkplan.documents.saved_projects import SavedProject
from linkplan.documents.tables.hop_row import HopRow
from linkplan.store import links, projects
from linkplan.store.database import Database
from linkplan.store.links import AWAITED
from linkplan.store.projects import StoredProject
from linkplan.studies.project.analyze import analyze_project
from linkplan.terrain.terrain import Terrain

#: A project of up to so many links is studied with each change; a larger one when it is analyzed.
MOST_STUDIED_LINKS = 50
_MOST_WORK, _OTHER_LINK_WORK = 4000, 5  # as ``work_of`` counts

Rows = Mapping[int, HopRow]


def may_interfere(project: Project) -> bool:
    count = sum(link.has_radios for link in project.links)
    return project.interference.counted and count > 0 and count + len(project.other_links) > 1


def is_quick(project: Project) -> bool:
    work = sum(map(work_of, project.links)) + _OTHER_LINK_WORK * len(project.other_links)
    return work <= _MOST_WORK


def rows_of(saved: SavedProject, analysis: ProjectAnalysis) -> Rows:
    """Return the results by the links' ids."""
    ids = {
        link.name: link_id
        for link, link_id in zip(saved.project.links, saved.link_ids, strict=True)
    }
    return {ids[found.name]: HopRow.of(found) for found in analysis.links}


def study(saved: SavedProject, terrain: Terrain, progress: Progress) -> Rows:
    project = saved.project.model_copy(update={"routes": []})
    try:
        return rows_of(saved, analyze_project(project, terrain, progress))
    except InputError:  # which the project's analysis will show; it must not stop the remedy
        return {}


def recorder(database: Database, stored: StoredProject) -> Callable[[Rows], None] | None:
    """If a project awaits its study, return the function that stores the results of one."""
    saved = stored.saved

    def record(rows: Rows) -> None:
        with database.writing() as (connection, _):
            if projects.is_at_revision(connection, saved.id, saved.revision):
                record_rows(connection, rows)

    return record if any(link.status_reasons == AWAITED for link in stored.links) else None


def record_rows(connection: Connection, rows: Rows) -> None:
    for link_id, row in rows.items():
        links.write_results_in_project(connection, link_id, row)
