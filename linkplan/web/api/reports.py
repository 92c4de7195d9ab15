"""Frozen reports, and the same files of a link that is not saved."""

from typing import Any

from apiflask import APIBlueprint
from flask import Response, request, url_for

from linkplan.analysis.analyze import analyze
from linkplan.core.units import Units
from linkplan.core.validation import Input
from linkplan.documents.inputs.link import Link
from linkplan.documents.inputs.title_block import TitleBlock
from linkplan.documents.results.report import Report, Reports
from linkplan.documents.saved import Paging
from linkplan.services.exports import EXPORTS, Export
from linkplan.services.reports import compose_report, report_on
from linkplan.web.access import editor
from linkplan.web.context import TerrainChoice, current
from linkplan.web.saving import STALE, Headers, expected

blueprint = APIBlueprint("reports", __name__)
exports = APIBlueprint("exports", __name__)

_SHOWN_IN_A_BROWSER = (".html", ".pdf", ".png", ".svg", ".txt")
_NOTHING_RUNS = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


class ReportStyle(Input):
    units: Units = "meters"
    """For HTML, PDF, KMZ and the pictures."""


class ExportStyle(ReportStyle, TerrainChoice):
    pass


class ReportedLink(Link):
    title_block: TitleBlock | None = None
    """For HTML and PDF."""


_TITLE_BLOCK: Any = {
    "requestBody": {
        "description": "The report's title block, if it is to have one.",
        "content": {"application/json": {"schema": TitleBlock.model_json_schema()}},
    }
}


@blueprint.post("/links/<int:link_id>/reports")
@blueprint.input(TerrainChoice, location="query", arg_name="chosen")
@blueprint.output(Report, status_code=201)
@blueprint.doc(responses=STALE, extensions=_TITLE_BLOCK)
def create_report(link_id: int, chosen: TerrainChoice) -> tuple[Report, int, Headers]:
    """Analyze a saved link and freeze the result. `If-Match` may name the revision meant."""
    saved = current().links.get(link_id, expected())
    fields = request.get_json() if request.is_json and request.get_data().strip() else None
    title_block = TitleBlock.model_validate(fields) if fields else None
    report = current().reports.add(report_on(saved, chosen.terrain, editor(), title_block))
    return report, 201, {"Location": url_for(".read_report", report_id=report.id)}


@blueprint.get("/links/<int:link_id>/reports")
@blueprint.input(Paging, location="query", arg_name="paging")
@blueprint.output(Reports)
def list_link_reports(link_id: int, paging: Paging) -> Reports:
    """List the reports of a link, even a deleted one."""
    return current().reports.find(paging, link_id)


@blueprint.get("/reports")
@blueprint.input(Paging, location="query", arg_name="paging")
@blueprint.output(Reports)
def list_reports(paging: Paging) -> Reports:
    """List all reports."""
    return current().reports.find(paging)


@blueprint.get("/reports/<int:report_id>")
@blueprint.output(Report)
def read_report(report_id: int) -> Response:
    """Read a report, exactly as it was stored."""
    return Response(current().reports.text(report_id), mimetype="application/json")


def _add_format(ending: str, export: Export) -> None:
    answer: Any = {"description": "The file", "content": {export.media_type: {}}}

    @blueprint.get(f"/reports/<int:report_id>{ending}", endpoint=ending[1:])
    @blueprint.input(ReportStyle, location="query", arg_name="style")
    @blueprint.doc(
        summary=f"Read a report as {ending[1:].upper()}",
        responses={200: answer},
    )
    def read_file(report_id: int, style: ReportStyle) -> Response:
        return _file(current().reports.get(report_id), ending, style.units)

    @exports.post(f"/exports/report{ending}", endpoint=ending[1:])
    @exports.input(ReportedLink, arg_name="given")
    @exports.input(ExportStyle, location="query", arg_name="style")
    @exports.doc(
        summary=f"Analyze a link, and answer as {ending[1:].upper()}. Nothing is saved",
        responses={200: answer},
    )
    def create_file(given: ReportedLink, style: ExportStyle) -> Response:
        link = Link.model_validate({name: getattr(given, name) for name in Link.model_fields})
        analysis, terrain = (
            analyze(link, style.terrain),
            style.terrain if export.shows_map else None,
        )
        report = compose_report(link, analysis, terrain, given.title_block)
        return _file(report, ending, style.units)


def _file(report: Report, ending: str, units: Units) -> Response:
    # The file's name holds nothing that a user wrote.
    manner = "inline" if ending in _SHOWN_IN_A_BROWSER else "attachment"
    name = f"report-{report.id}{ending}" if report.id else f"report{ending}"
    headers = {"Content-Disposition": f'{manner}; filename="{name}"'}
    if ending in (".html", ".svg"):
        headers["Content-Security-Policy"] = _NOTHING_RUNS
    export = EXPORTS[ending]
    return Response(export.write(report, units), mimetype=export.media_type, headers=headers)


blueprint.add_url_rule("/reports/<int:report_id>.json", "json", read_report)
for _ending, _export in EXPORTS.items():
    if _ending != ".json":
        _add_format(_ending, _export)
