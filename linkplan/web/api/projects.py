"""The analysis and the package of a project that is not saved."""

from functools import partial
from typing import Any, Literal

from apiflask import APIBlueprint

from linkplan.core.errors import InputError
from linkplan.core.files import decode
from linkplan.core.units import Units
from linkplan.documents.inputs.project import MOST_LINKS, Project
from linkplan.documents.results.project import ProjectAnalysis
from linkplan.formats.link_file import parse_fields
from linkplan.formats.project_file import project_with
from linkplan.services.jobs.tasks import Limit, Reply, Workplace, attachment
from linkplan.services.packages import PACKAGE_EXPORTS, compose_package
from linkplan.studies.project.analyze import analyze_project
from linkplan.web.api.interference import check_study_size
from linkplan.web.context import TerrainChoice, current
from linkplan.web.long_work import LongWork, is_job, long_running
from linkplan.web.requests import FILE_SCHEMA, uploaded_file

blueprint = APIBlueprint("project-analyses", __name__)

LINKS = Limit("links", plain=1000, job=MOST_LINKS)
ROUTES = Limit("routes", plain=50, job=200)
DATA_SHEETS = Limit("data sheets", plain=50, job=1000)

_FILES: Any = {e.media_type: {} for ending, e in PACKAGE_EXPORTS.items() if ending != ".json"}
_ANSWERS: Any = {200: {"description": "The analysis, or the package", "content": _FILES}}


class PackageFormat(TerrainChoice):
    format: Literal["json", "pdf", "html", "xlsx", "gpkg", "kmz", "geojson", "txt"] = "json"
    """Any but ``json`` answers with the customer's package, as a file."""
    units: Units = "meters"
    """For what people read in that file."""


@blueprint.post("/project-analyses")
@blueprint.input(Project, arg_name="project")
@blueprint.input(PackageFormat, location="query", arg_name="query")
@blueprint.output(ProjectAnalysis)
@blueprint.doc(responses=_ANSWERS)
@long_running
def create_project_analysis(project: Project, query: PackageFormat) -> LongWork:
    """Analyze a project's links, routes and towers. Nothing is saved.

    The limits are 1,000 links, or 50 as PDF or HTML, and 50 routes. Those of a job are 5,000,
    1,000 and 200. Where interference is counted, the limits of its study hold too.
    """
    stages = check_size(project, PACKAGE_EXPORTS[f".{query.format}"].shows_map)
    return LongWork(
        partial(_analyze, project, f".{query.format}", query.units), query, stages=stages
    )


@blueprint.post("/project-files")
@blueprint.output(Project)
@blueprint.doc(
    responses={422: "The file holds no project"}, extensions={"requestBody": FILE_SCHEMA}
)
def convert_project_file() -> Project:
    """Turn a project's TOML or JSON file into a project. Nothing is saved."""
    name, content = uploaded_file()
    fields = parse_fields(decode(content, name=name), name=name)
    if {"a", "b"} <= fields.keys():
        raise InputError(name, "is one link, and no project; open it as a link")
    return project_with(fields, current().catalog.copied_into)


def check_size(project: Project, has_sheets: bool = False) -> int:
    """Refuse a project that is too large for this request. Return the stages of its work."""
    (DATA_SHEETS if has_sheets else LINKS).check("links", len(project.links), is_job())
    ROUTES.check("routes", len(project.routes), is_job())
    is_studied = project.interference.counted and any(link.has_radios for link in project.links)
    if is_studied:
        check_study_size(project)
    return 2 + 3 * is_studied + has_sheets


def _analyze(
    project: Project, ending: str, units: Units, place: Workplace
) -> ProjectAnalysis | Reply:
    analysis = analyze_project(project, place.terrain, place.progress, run=place.workers.in_order)
    if ending == ".json":
        return analysis
    export = PACKAGE_EXPORTS[ending]
    package = compose_package(project, analysis, place.terrain if export.shows_map else None)
    content = export.write(package, units, place.progress)
    return attachment(content, export.media_type, f"package{ending}")
