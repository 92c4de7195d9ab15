"""Frozen reports, and the same files of a link that is not saved."""

from functools import partial
from typing import Any

from apiflask import APIBlueprint
from flask import Response, request

from linkplan.analysis.analyze import analyze
from linkplan.core.units import Units
from linkplan.core.validation import Input
from linkplan.documents.inputs.link import Link
from linkplan.documents.inputs.title_block import TitleBlock
from linkplan.documents.results.report import Report, Reports
from linkplan.documents.saved import Paging, SavedLink
from linkplan.services.exports import EXPORTS, Export
from linkplan.services.jobs.tasks import Reply, Workplace
from linkplan.services.reports import compose_report, report_on
from linkplan.web.access import editor
from linkplan.web.context import TerrainChoice, current
from linkplan.web.long_work import LongWork, long_running
from linkplan.web.saving import STALE, expected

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
@long_running
def create_report(link_id: int, chosen: TerrainChoice) -> LongWork:
    """Analyze a saved link and freeze the result. `If-Match` may name the revision meant."""
    saved = current().links.get(link_id, expected())
    fields = request.get_json() if request.is_json and request.get_data().strip() else None
    title_block = TitleBlock.model_validate(fields) if fields else None
    return LongWork(
        partial(_freeze, saved, editor(), title_block), chosen, save=current().reports.add
    )


def _freeze(
    saved: SavedLink, author: str | None, title_block: TitleBlock | None, place: Workplace
) -> Reply:
    report = place.save(report_on(saved, place.terrain, author, title_block))
    return Reply(report, headers={"Location": f"reports/{report.id}"}, status=201)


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
    @long_running
    def read_file(report_id: int, style: ReportStyle) -> LongWork:
        return LongWork(partial(_file, current().reports.get(report_id), ending, style.units))

    @exports.post(f"/exports/report{ending}", endpoint=ending[1:])
    @exports.input(ReportedLink, arg_name="given")
    @exports.input(ExportStyle, location="query", arg_name="style")
    @exports.doc(
        summary=f"Analyze a link, and answer as {ending[1:].upper()}. Nothing is saved",
        responses={200: answer},
    )
    @long_running
    def create_file(given: ReportedLink, style: ExportStyle) -> LongWork:
        return LongWork(partial(_export_link, given, ending, style.units), style)


def _export_link(given: ReportedLink, ending: str, units: Units, place: Workplace) -> Reply:
    link = Link.model_validate({name: getattr(given, name) for name in Link.model_fields})
    mapped = place.terrain if EXPORTS[ending].shows_map else None
    report = compose_report(link, analyze(link, place.terrain), mapped, given.title_block)
    return _file(report, ending, units, place)


def _file(report: Report, ending: str, units: Units, _: Workplace) -> Reply:
    export, headers = EXPORTS[ending], file_headers("report", report.id, ending)
    return Reply(export.write(report, units), export.media_type, headers)


def file_headers(noun: str, number: int | None, ending: str) -> dict[str, str]:
    """Return the headers of a report's or a package's file. Its name holds nothing of a user's."""
    manner = "inline" if ending in _SHOWN_IN_A_BROWSER else "attachment"
    name = f"{noun}-{number}{ending}" if number else f"{noun}{ending}"
    headers = {"Content-Disposition": f'{manner}; filename="{name}"'}
    if ending in (".html", ".svg"):
        headers["Content-Security-Policy"] = _NOTHING_RUNS
    return headers


blueprint.add_url_rule("/reports/<int:report_id>.json", "json", read_report)
for _ending, _export in EXPORTS.items():
    if _ending != ".json":
        _add_format(_ending, _export)
