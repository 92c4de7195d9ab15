"""The files of a survey: the places to take into the field, and the measurements brought back."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal

from apiflask import APIBlueprint
from flask import Response, request

from linkplan.analysis.analyze import analyze
from linkplan.core.files import parse_json
from linkplan.core.units import Units
from linkplan.core.validation import Document
from linkplan.core.warnings import ResultWarning
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.survey import Survey
from linkplan.formats.surveys.reader import read_survey, with_survey
from linkplan.services.exports import SURVEY_EXPORTS
from linkplan.services.reports import compose_report
from linkplan.web.context import TerrainChoice, current
from linkplan.web.requests import upload_schema, uploaded_table

blueprint = APIBlueprint("surveys", __name__)

_FILES: Any = {export.media_type: {} for export in SURVEY_EXPORTS.values()}
_ANSWERS: Any = {200: {"description": "The file", "content": _FILES}}
_PARTS = {"file": {"type": "string", "format": "binary"}, "link": {"type": "string"}}
_FILE_AND_LINK = {
    "required": True,
    "description": "The measurements, and the link as JSON.",
    "content": {"multipart/form-data": {"schema": {"type": "object", "properties": _PARTS}}},
}


class SurveyFormat(TerrainChoice):
    format: Literal["gpx", "kml", "csv"] = "gpx"
    units: Units = "meters"


@blueprint.post("/survey-points")
@blueprint.input(Link, arg_name="link")
@blueprint.input(SurveyFormat, location="query", arg_name="query")
@blueprint.doc(responses=_ANSWERS)
def list_survey_points(link: Link, query: SurveyFormat) -> Response:
    """Analyze a link, and list its places to survey as a file to fill in. Nothing is saved."""
    export = SURVEY_EXPORTS[f".{query.format}"]
    file = export.write(compose_report(link, analyze(link, query.terrain), None), query.units)
    attachment = {"Content-Disposition": f'attachment; filename="survey.{query.format}"'}
    return Response(file, mimetype=export.media_type, headers=attachment)


@blueprint.post("/surveys")
@blueprint.output(Survey)
@blueprint.doc(responses=[422], extensions={"requestBody": upload_schema("file")})
def convert_survey() -> Survey:
    """Turn a table, GPX or KML file of measurements into a link's `survey`. Nothing is saved."""
    return _uploaded_survey()


class SurveyedLink(Document):
    link: Link
    warnings: list[ResultWarning]


@blueprint.post("/surveyed-links")
@blueprint.output(SurveyedLink)
@blueprint.doc(
    responses={422: "The survey does not fit"}, extensions={"requestBody": _FILE_AND_LINK}
)
def add_survey() -> SurveyedLink:
    """Put a file of measurements into a link, with its ends' ground. Nothing is saved."""
    found, fields = _uploaded_survey(), parse_json(request.form.get("link", "{}"), name="link")
    link = Link.model_validate(current().catalog.copied_into(fields))
    return SurveyedLink(link=with_survey(link, found), warnings=found.warnings)


def _uploaded_survey() -> Survey:
    with TemporaryDirectory() as folder:
        sent = uploaded_table(Path(folder))
        return read_survey(sent.paths[0], name=sent.name, uploaded=True)
