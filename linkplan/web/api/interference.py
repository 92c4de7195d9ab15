"""Studies of interference, the tables of other people's links that they take, and channels."""

from functools import partial
from typing import Any, Literal

from apiflask import APIBlueprint

from linkplan.documents.inputs.channels import ChannelPlans
from linkplan.documents.inputs.project import ChannelChoice, ChannelRequest, Project
from linkplan.documents.results.channels import ChannelAssignment
from linkplan.documents.results.interference import InterferenceStudy, OtherLinks
from linkplan.formats.other_links import read_register
from linkplan.formats.tables.writers import OUTPUTS
from linkplan.services.batch import reading_options
from linkplan.services.interference import AssignmentTable, StudyTable, assignment_file, study_file
from linkplan.services.jobs.tasks import Limit, Reply, Workplace, attachment
from linkplan.services.meshes import SiteFiles
from linkplan.studies.channels.assign import assign_channels
from linkplan.studies.project.analyze import analyze_interference
from linkplan.web.api.batches import ReadingParameters
from linkplan.web.context import TerrainChoice, current
from linkplan.web.long_work import LongWork, is_job, long_running, work_folder
from linkplan.web.requests import upload_schema, uploaded_table

blueprint = APIBlueprint("interference", __name__)

#: The work grows with the project's links times all the links.
_PAIRS = Limit("pairs of links", 250_000, 5_000_000)
_ASSIGNED_PAIRS = Limit("pairs of links", 10_000, 1_000_000)
_FILES: Any = {OUTPUTS[ending].media_type: {} for ending in (".csv", ".xlsx")}
_ASSIGNED: Any = {200: {"description": "The assignment", "content": _FILES}}
_ANSWERS: Any = {200: {"description": "The study", "content": _FILES}}


class StudyFormat(TerrainChoice):
    format: Literal["json", "csv", "xlsx"] = "json"
    table: StudyTable = "cases"
    """Which of the study's lists the last two formats hold."""


def check_study_size(project: Project, limit: Limit = _PAIRS) -> None:
    """Refuse a project whose study is too much for this request."""
    count = len(project.links) * (len(project.links) + len(project.other_links))
    limit.check("links", count, is_job())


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


class AssignmentFormat(TerrainChoice):
    format: Literal["json", "csv", "xlsx"] = "json"
    table: AssignmentTable = "assignments"
    """Which of the lists the last two formats hold."""


@blueprint.get("/channel-plans")
@blueprint.output(ChannelPlans)
def list_channel_plans() -> ChannelPlans:
    """List the channel plans that a link or an assignment can name."""
    return ChannelPlans(plans=current().catalog.every_plan)


@blueprint.post("/channel-assignments")
@blueprint.input(ChannelRequest, arg_name="asked")
@blueprint.input(AssignmentFormat, location="query", arg_name="query")
@blueprint.output(ChannelAssignment)
@blueprint.doc(responses=_ASSIGNED)
@long_running
def create_assignment(asked: ChannelRequest, query: AssignmentFormat) -> LongWork:
    """Give a project's links channels, high ends and polarizations. Nothing is saved.

    The project's links times all the links may be 10,000, or in a job 1,000,000.
    """
    return _long_assignment(asked.project, asked, query)


@blueprint.post("/projects/<int:project_id>/channel-assignments")
@blueprint.input(ChannelChoice, arg_name="choice")
@blueprint.input(AssignmentFormat, location="query", arg_name="query")
@blueprint.output(ChannelAssignment)
@blueprint.doc(responses=_ASSIGNED)
@long_running
def create_saved_assignment(
    project_id: int, choice: ChannelChoice, query: AssignmentFormat
) -> LongWork:
    """Propose channels for a saved project. To accept them, `PUT` the answer's `project`."""
    return _long_assignment(current().projects.get(project_id).saved.project, choice, query)


def _long_assignment(project: Project, choice: ChannelChoice, query: AssignmentFormat) -> LongWork:
    check_study_size(project, _ASSIGNED_PAIRS)
    return LongWork(partial(_assign, project, choice, query), query, stages=13)


def _assign(
    project: Project, choice: ChannelChoice, query: AssignmentFormat, place: Workplace
) -> ChannelAssignment | Reply:
    found = assign_channels(
        project,
        choice.plans,
        place.terrain,
        place.progress,
        seed=choice.seed,
        run=place.workers.in_order,
    )
    if (ending := f".{query.format}") == ".json":
        return found
    content = assignment_file(found, ending, query.table)
    return attachment(content, OUTPUTS[ending].media_type, f"{query.table}{ending}")
