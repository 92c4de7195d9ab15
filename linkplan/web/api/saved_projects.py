"""Saved projects: whole, by their parts, and analyzed."""

from collections.abc import Callable
from functools import partial

from apiflask import APIBlueprint
from flask import url_for

from linkplan.core.validation import Document
from linkplan.documents.inputs.project import Project, ProjectLink
from linkplan.documents.results.project import ProjectAnalysis
from linkplan.documents.saved import Paging, SavedLink
from linkplan.documents.saved_projects import (
    ChangedProject,
    ProjectDrawing,
    ProjectMap,
    SavedProject,
    SavedProjectAnalysis,
    SavedProjects,
    SavedSite,
    SiteFields,
)
from linkplan.services.jobs.tasks import Reply, Workplace
from linkplan.services.saved import projects
from linkplan.services.saved.links import add_project_link
from linkplan.services.saved.neighbors import recorder, rows_of
from linkplan.services.saved.results import analyze_saved, draw_saved, map_saved
from linkplan.services.saved.sites import add_site
from linkplan.store.projects import StoredProject
from linkplan.studies.project.analyze import analyze_project
from linkplan.web.api.projects import check_size
from linkplan.web.context import TerrainChoice, current
from linkplan.web.long_work import LongWork, long_running
from linkplan.web.saving import (
    STALE,
    UNSEEN,
    Headers,
    PreviewChoice,
    created_link,
    editing,
    etag,
    expected,
    long_change,
)

blueprint = APIBlueprint("projects", __name__)

_View = Callable[[StoredProject, ProjectAnalysis], Document]


@blueprint.post("/projects")
@blueprint.input(Project, arg_name="project")
@blueprint.input(TerrainChoice, location="query", arg_name="chosen")
@blueprint.output(ChangedProject, status_code=201)
@long_running
def create_project(project: Project, chosen: TerrainChoice) -> LongWork:
    """Save a project with its sites and links: all of them, or none."""

    def reply(saved: ChangedProject) -> Reply:
        return Reply(saved, headers={**etag(saved), "Location": f"projects/{saved.id}"}, status=201)

    return long_change(partial(projects.save_project, project=project), chosen, reply)


@blueprint.get("/projects")
@blueprint.input(Paging, location="query", arg_name="paging")
@blueprint.output(SavedProjects)
def list_projects(paging: Paging) -> SavedProjects:
    """List the saved projects."""
    return current().projects.find(paging)


@blueprint.get("/projects/<int:project_id>")
@blueprint.output(SavedProject)
def read_project(project_id: int) -> tuple[SavedProject, Headers]:
    """Read a project, with its sites and links as they are now."""
    saved = current().projects.get(project_id).saved
    return saved, etag(saved)


@blueprint.put("/projects/<int:project_id>")
@blueprint.input(Project, arg_name="project")
@blueprint.input(PreviewChoice, location="query", arg_name="chosen")
@blueprint.output(ChangedProject)
@blueprint.doc(responses=STALE | UNSEEN)
@long_running
def update_project(project_id: int, project: Project, chosen: PreviewChoice) -> LongWork:
    """Replace a project. Sites and links keep their ids by name; those left out are deleted."""
    change = partial(
        projects.change_project, project_id=project_id, project=project, expected=expected()
    )
    return long_change(change, chosen, lambda saved: Reply(saved, headers=etag(saved)))


@blueprint.delete("/projects/<int:project_id>")
@blueprint.output({}, status_code=204)
@blueprint.doc(responses=STALE | UNSEEN)
def delete_project(project_id: int) -> str:
    """Delete a project with its sites and links. Their revisions, reports and packages stay."""
    editing().apply(partial(projects.delete_project, project_id=project_id, expected=expected()))
    return ""


@blueprint.post("/projects/<int:project_id>/sites")
@blueprint.input(SiteFields, arg_name="fields")
@blueprint.output(SavedSite, status_code=201)
def create_project_site(project_id: int, fields: SiteFields) -> tuple[SavedSite, int, Headers]:
    """Add a site to a project."""
    site = editing().apply(partial(add_site, fields=fields, project_id=project_id))
    return site, 201, {**etag(site), "Location": url_for("sites.read_site", site_id=site.id)}


@blueprint.post("/projects/<int:project_id>/links")
@blueprint.input(ProjectLink, arg_name="link")
@blueprint.input(TerrainChoice, location="query", arg_name="chosen")
@blueprint.output(SavedLink, status_code=201)
@long_running
def create_project_link(project_id: int, link: ProjectLink, chosen: TerrainChoice) -> LongWork:
    """Add a link to a project, on the sites that its ends and repeaters name."""
    change = partial(add_project_link, project_id=project_id, link=link)
    return long_change(change, chosen, created_link)


@blueprint.get("/projects/<int:project_id>/analysis")
@blueprint.input(TerrainChoice, location="query", arg_name="chosen")
@blueprint.output(SavedProjectAnalysis)
@long_running
def read_project_analysis(project_id: int, chosen: TerrainChoice) -> LongWork:
    """Analyze a saved project as it is now: its links, its towers and its routes."""
    return _long_study(analyze_saved, project_id, chosen)


@blueprint.get("/projects/<int:project_id>/map")
@blueprint.input(TerrainChoice, location="query", arg_name="chosen")
@blueprint.output(ProjectMap)
@long_running
def read_project_map(project_id: int, chosen: TerrainChoice) -> LongWork:
    """Analyze a saved project, and answer with its routes and what a map needs of each link."""
    return _long_study(map_saved, project_id, chosen)


@blueprint.get("/projects/<int:project_id>/drawing")
@blueprint.input(TerrainChoice, location="query", arg_name="chosen")
@blueprint.output(ProjectDrawing)
@long_running
def read_project_drawing(project_id: int, chosen: TerrainChoice) -> LongWork:
    """Answer with a saved project's map, its worst cases of interference, and the page's words."""
    return _long_study(draw_saved, project_id, chosen)


def _long_study(view: _View, project_id: int, chosen: TerrainChoice) -> LongWork:
    """Analyze a project. On the service's whole terrain, that settles its links' interference."""
    stored = current().projects.get(project_id)
    save = None if chosen.dem else recorder(current().links.database, stored)
    stages = check_size(stored.saved.project)
    return LongWork(partial(_run, view, stored, bool(save)), chosen, save=save, stages=stages)


def _run(view: _View, stored: StoredProject, is_recorded: bool, place: Workplace) -> Document:
    analysis = analyze_project(stored.saved.project, place.terrain, place.progress)
    if is_recorded:
        place.save(rows_of(analysis))
    return view(stored, analysis)
