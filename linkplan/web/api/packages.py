"""The packages of saved projects: frozen, or of the project as it is now."""

from functools import partial
from typing import Any

from apiflask import APIBlueprint
from flask import Response

from linkplan.core.units import Units
from linkplan.documents.results.package import Package, PackageHeading, Packages
from linkplan.documents.saved import Paging
from linkplan.services.jobs.tasks import Limit, Reply, Workplace
from linkplan.services.packages import PACKAGE_EXPORTS, PackageExport
from linkplan.services.saved.results import package_of
from linkplan.store.projects import StoredProject
from linkplan.web.access import editor
from linkplan.web.api.projects import DATA_SHEETS, LINKS, check_size
from linkplan.web.api.reports import ExportStyle, ReportStyle, file_headers
from linkplan.web.context import TerrainChoice, current
from linkplan.web.long_work import LongWork, is_job, long_running
from linkplan.web.saving import STALE, expected

blueprint = APIBlueprint("packages", __name__)

_FROZEN_LINKS = Limit("links", plain=200, job=1000)


@blueprint.post("/projects/<int:project_id>/packages")
@blueprint.input(TerrainChoice, location="query", arg_name="chosen")
@blueprint.output(PackageHeading, status_code=201)
@blueprint.doc(responses=STALE)
@long_running
def create_package(project_id: int, chosen: TerrainChoice) -> LongWork:
    """Analyze a saved project and freeze its package. `If-Match` may name the revision meant.

    The limit is 200 links, or 1,000 for a job.
    """
    stored = current().projects.get(project_id, expected())
    _FROZEN_LINKS.check("links", len(stored.links), is_job())
    stages = check_size(stored.saved.project)
    return LongWork(
        partial(_freeze, stored, editor()), chosen, save=current().packages.add, stages=stages
    )


def _freeze(stored: StoredProject, author: str | None, place: Workplace) -> Reply:
    package = package_of(stored, place.terrain, place.progress, with_map=True)
    heading = place.save(package.model_copy(update={"created_by": author}))
    return Reply(heading, headers={"Location": f"packages/{heading.id}"}, status=201)


@blueprint.get("/projects/<int:project_id>/packages")
@blueprint.input(Paging, location="query", arg_name="paging")
@blueprint.output(Packages)
def list_project_packages(project_id: int, paging: Paging) -> Packages:
    """List the frozen packages of a project, even a deleted one."""
    return current().packages.find(paging, project_id)


@blueprint.get("/packages")
@blueprint.input(Paging, location="query", arg_name="paging")
@blueprint.output(Packages)
def list_packages(paging: Paging) -> Packages:
    """List all frozen packages."""
    return current().packages.find(paging)


@blueprint.get("/packages/<int:package_id>")
@blueprint.output(Package)
def read_package(package_id: int) -> Response:
    """Read a package, exactly as it was stored."""
    return Response(current().packages.text(package_id), mimetype="application/json")


def _add_format(ending: str, export: PackageExport) -> None:
    answer: Any = {200: {"description": "The file", "content": {export.media_type: {}}}}
    form = ending[1:]

    @blueprint.get(f"/packages/<int:package_id>{ending}", endpoint=form)
    @blueprint.input(ReportStyle, location="query", arg_name="style")
    @blueprint.doc(summary=f"Read a package as {form.upper()}", responses=answer)
    @long_running
    def read_file(package_id: int, style: ReportStyle) -> LongWork:
        package = current().packages.get(package_id)
        (DATA_SHEETS if export.shows_map else LINKS).check("links", len(package.links), is_job())
        return LongWork(partial(_file, package, ending, style.units))

    @blueprint.get(f"/projects/<int:project_id>/package{ending}", endpoint=f"current_{form}")
    @blueprint.input(ExportStyle, location="query", arg_name="style")
    @blueprint.doc(
        summary=f"Analyze a saved project, and answer as {form.upper()}. Nothing is saved",
        responses=answer,
    )
    @long_running
    def read_current_file(project_id: int, style: ExportStyle) -> LongWork:
        stored = current().projects.get(project_id)
        stages = check_size(stored.saved.project, export.shows_map)
        work = partial(_current_file, stored, ending, style.units)
        return LongWork(work, style, stages=stages)


def _current_file(stored: StoredProject, ending: str, units: Units, place: Workplace) -> Reply:
    package = package_of(stored, place.terrain, place.progress, PACKAGE_EXPORTS[ending].shows_map)
    return _file(package, ending, units, place)


def _file(package: Package, ending: str, units: Units, place: Workplace) -> Reply:
    export, headers = PACKAGE_EXPORTS[ending], file_headers("package", package.id, ending)
    return Reply(export.write(package, units, place.progress), export.media_type, headers)


blueprint.add_url_rule("/packages/<int:package_id>.json", "json", read_package)
for _ending, _export in PACKAGE_EXPORTS.items():
    if _ending != ".json":
        _add_format(_ending, _export)
