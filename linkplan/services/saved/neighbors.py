"""The status of a project's links beside each other, with their interference.

A revision keeps the results of its link alone. Lists and maps show those within the project, which
change with the other links too. Until they are known, a link with radios does not pass.
"""

from collections.abc import Callable

from linkplan.analysis.work import work_of
from linkplan.core.errors import InputError, UnavailableError
from linkplan.core.progress import Progress
from linkplan.documents.inputs.project import Project
from linkplan.documents.results.project import ProjectAnalysis
from linkplan.documents.tables.hop_row import HopRow
from linkplan.store import links, projects
from linkplan.store.database import Database
from linkplan.store.projects import StoredProject
from linkplan.studies.project.analyze import analyze_project
from linkplan.terrain.terrain import Terrain

#: A project of up to so many links is studied with each change; a larger one when it is analyzed.
MOST_STUDIED_LINKS = 50
_MOST_WORK, _OTHER_LINK_WORK = 4000, 5  # as ``work_of`` counts

Rows = list[HopRow]


def may_interfere(project: Project) -> bool:
    count = sum(link.has_radios for link in project.links)
    return project.interference.counted and count > 0 and count + len(project.other_links) > 1


def is_quick(project: Project) -> bool:
    work = sum(map(work_of, project.links)) + _OTHER_LINK_WORK * len(project.other_links)
    return work <= _MOST_WORK


def rows_of(analysis: ProjectAnalysis) -> Rows:
    return [*map(HopRow.of, analysis.links)]


def study(project: Project, terrain: Terrain, progress: Progress) -> Rows:
    try:
        return rows_of(analyze_project(project, terrain, progress))
    except (InputError, UnavailableError):  # its analysis will show it; it must not stop the remedy
        return []


def recorder(database: Database, stored: StoredProject) -> Callable[[Rows], None] | None:
    """If a project awaits its study, return the function that stores the results of one."""
    saved = stored.saved

    def record(rows: Rows) -> None:
        with database.writing() as (connection, _):
            if projects.is_at_revision(connection, saved.id, saved.revision):
                links.write_results_in_project(connection, saved.id, rows)

    return record if any(links.is_awaited(link.status_reasons) for link in stored.links) else None
