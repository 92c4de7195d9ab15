"""The files of a survey: the places to take into the field, and the measurements brought back."""

from functools import partial
from typing import Any, Literal

from apiflask import APIBlueprint
from flask import request

from linkplan.analysis.analyze import analyze
from linkplan.core.files import parse_json
from linkplan.core.units import Units
from linkplan.core.validation import Document
from linkplan.core.warnings import ResultWarning
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.survey import Survey
from linkplan.formats.surveys.reader import read_survey, with_survey
from linkplan.services.exports import SURVEY_EXPORTS
from linkplan.services.jobs.tasks import Reply, Workplace, attachment
from linkplan.services.meshes import SiteFiles
from linkplan.services.reports import compose_report
from linkplan.web.context import TerrainChoice
from linkplan.web.long_work import LongWork, is_quick, is_small, long_running, work_folder
from linkplan.web.requests import upload_schema, uploaded_table

blueprint = APIBlueprint("surveys", __name__)

_FILES: Any = {export.media_type: {} for export in SURVEY_EXPORTS.values()}
_ANSWERS: Any = {200: {"description": "The file", "content": _FILES}}
_PARTS = {"file": {"type": "string", "format": "binary"}, "link": {"type": "string"}}


def file_and_link(what: str) -> dict[str, Any]:
    """Return the OpenAPI request body for an upload that belongs to a link."""
    return {
        "required": True,
        "description": f"{what}, and the link as JSON.",
        "content": {"multipart/form-data": {"schema": {"type": "object", "properties": _PARTS}}},
    }


class SurveyFormat(TerrainChoice):
    format: Literal["gpx", "kml", "csv"] = "gpx"
    units: Units = "meters"


@blueprint.post("/survey-points")
@blueprint.input(Link, arg_name="link")
@blueprint.input(SurveyFormat, location="query", arg_name="query")
@blueprint.doc(responses=_ANSWERS)
@long_running
def list_survey_points(link: Link, query: SurveyFormat) -> LongWork:
    """Analyze a link, and list its places to survey as a file to fill in. Nothing is saved."""
    return LongWork(partial(_survey_points, link, query), query, is_quick=is_quick(query, link))


def _survey_points(link: Link, query: SurveyFormat, place: Workplace) -> Reply:
    export = SURVEY_EXPORTS[f".{query.format}"]
    file = export.write(compose_report(link, analyze(link, place.terrain), None), query.units)
    return attachment(file, export.media_type, f"survey.{query.format}")


@blueprint.post("/surveys")
@blueprint.output(Survey)
@blueprint.doc(responses=[422], extensions={"requestBody": upload_schema("file")})
@long_running
def convert_survey() -> LongWork:
    """Turn a table, GPX or KML file of measurements into a link's `survey`. Nothing is saved."""
    return LongWork(partial(_survey_in, uploaded_table(work_folder())), is_quick=is_small())


class SurveyedLink(Document):
    link: Link
    warnings: list[ResultWarning]


@blueprint.post("/surveyed-links")
@blueprint.output(SurveyedLink)
@blueprint.doc(
    responses={422: "The survey does not fit"},
    extensions={"requestBody": file_and_link("The measurements")},
)
@long_running
def add_survey() -> LongWork:
    """Put a file of measurements into a link, with its ends' ground. Nothing is saved."""
    sent, link_json = uploaded_table(work_folder()), request.form.get("link", "{}")
    return LongWork(partial(_surveyed, sent, link_json), is_quick=is_small())


def _survey_in(sent: SiteFiles, _: Workplace) -> Survey:
    return read_survey(sent.paths[0], name=sent.name, uploaded=True)


def _surveyed(sent: SiteFiles, link_json: str, place: Workplace) -> SurveyedLink:
    found, fields = _survey_in(sent, place), parse_json(link_json, name="link")
    link = Link.model_validate(place.catalog.copied_into(fields))
    return SurveyedLink(link=with_survey(link, found), warnings=found.warnings)
