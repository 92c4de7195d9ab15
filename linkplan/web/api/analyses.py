"""Analyses and repeater searches of one link. Nothing is saved."""

from typing import Any, Literal

from apiflask import APIBlueprint
from flask import Response

from linkplan.analysis.analyze import analyze
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.analysis import Analysis
from linkplan.documents.search import RepeaterSearch, RepeaterSearchRequest
from linkplan.services.exports import SEARCH_EXPORTS
from linkplan.studies.search.search import map_repeaters
from linkplan.web.context import TerrainChoice

analyses = APIBlueprint("analyses", __name__)
searches = APIBlueprint("repeater-searches", __name__)

_FILES = {"geojson": (".geojson", "application/geo+json"), "geotiff": (".tif", "image/tiff")}
_ANSWERS: Any = {200: {"description": "The sites", "content": {t: {} for _, t in _FILES.values()}}}


@analyses.post("/analyses")
@analyses.input(Link, arg_name="link")
@analyses.input(TerrainChoice, location="query", arg_name="chosen")
@analyses.output(Analysis)
def create_analysis(link: Link, chosen: TerrainChoice) -> Analysis:
    """Analyze a link. Nothing is saved."""
    return analyze(link, chosen.terrain)


class RepeaterSearchFormat(TerrainChoice):
    format: Literal["json", "geojson", "geotiff"] = "json"
    """``geojson`` gives the sites and their legs, and ``geotiff`` the margin cell by cell."""


@searches.post("/repeater-searches")
@searches.input(RepeaterSearchRequest, arg_name="wanted")
@searches.input(RepeaterSearchFormat, location="query", arg_name="query")
@searches.output(RepeaterSearch)
@searches.doc(responses=_ANSWERS)
def create_search(
    wanted: RepeaterSearchRequest, query: RepeaterSearchFormat
) -> RepeaterSearch | Response:
    """Rank the sites at which one passive repeater would make a hop work. Nothing is saved."""
    found = map_repeaters(wanted.link, query.terrain, wanted)
    if query.format == "json":
        return found.search
    ending, media_type = _FILES[query.format]
    attachment = {"Content-Disposition": f'attachment; filename="repeater-search{ending}"'}
    return Response(SEARCH_EXPORTS[ending](found), mimetype=media_type, headers=attachment)
