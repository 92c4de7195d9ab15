"""Studies of interference, and the tables of other people's links that they take."""

from functools import partial
from typing import Any, Literal

from apiflask import APIBlueprint

from linkplan.documents.inputs.project import Project
from linkplan.documents.results.interference import InterferenceStudy, OtherLinks
from linkplan.formats.other_links import read_register
from linkplan.formats.tables.writers import OUTPUTS
from linkplan.services.batch import reading_options
from linkplan.services.interference import StudyTable, study_file
from linkplan.services.jobs.tasks import Limit, Reply, Workplace, attachment
from linkplan.services.meshes import SiteFiles
from linkplan.studies.project.analyze import analyze_interference
from linkplan.web.api.batches import ReadingParameters
from linkplan.web.context import TerrainChoice
from linkplan.web.long_work import LongWork, is_job, long_running, work_folder
from linkplan.web.requests import upload_schema, uploaded_table

blueprint = APIBlueprint("interference", __name__)

#: The work grows with the project's links times all the links.
_PAIRS = Limit("pairs of links", 250_000, 5_000_000)
_FILES: Any = {OUTPUTS[ending].media_type: {} for ending in (".csv", ".xlsx")}
_ANSWERS: Any = {200: {"description": "The study", "content": _FILES}}


class StudyFormat(TerrainChoice):
    format: Literal["json", "csv", "xlsx"] = "json"
    table: StudyTable = "cases"
    """Which of the study's lists the last two formats hold."""


def check_study_size(project: Project) -> None:
    """Refuse a project whose study is too much for this request."""
    count = len(project.links) * (len(project.links) + len(project.other_links))
    _PAIRS.check("links", count, is_job())


@blueprint.post("/interference-studies")
@blueprint.input(Project, arg_name="project")
@blueprint.input(StudyFormat, location="query", arg_name="query")
@blueprint.output(InterferenceStudy)
@blueprint.doc(responses=_ANSWERS)
@long_running
def create_study(project: Project, query: StudyFormat) -> LongWork:
    """Study the interference among a project's links, and with its `other_links`.

    Nothing is saved. Each case's `path` is a link, whose profile `POST /drawings` gives.
    The project's links times all the links may be 250,000, or in a job 5,000,000.
    """
    check_study_size(project)
    return LongWork(partial(_study, project, query), query, stages=3)


def _study(project: Project, query: StudyFormat, place: Workplace) -> InterferenceStudy | Reply:
    study = analyze_interference(project, place.terrain, place.progress, run=place.workers.in_order)
    if (ending := f".{query.format}") == ".json":
        return study
    content = study_file(study, ending, query.table)
    return attachment(content, OUTPUTS[ending].media_type, f"{query.table}{ending}")


@blueprint.post("/other-links")
@blueprint.input(ReadingParameters, location="query", arg_name="given")
@blueprint.output(OtherLinks)
@blueprint.doc(extensions={"requestBody": upload_schema("file")})
@long_running
def read_other_links(given: ReadingParameters) -> LongWork:
    """Read a table of other people's links, for the `other_links` of a project."""
    return LongWork(partial(_read, uploaded_table(work_folder()), given), given)


def _read(table: SiteFiles, given: ReadingParameters, place: Workplace) -> OtherLinks:
    options = reading_options(dict(given), place.terrain, place.catalog)
    return read_register(table.paths[0], place.catalog, name=table.name, uploaded=True, **options)
