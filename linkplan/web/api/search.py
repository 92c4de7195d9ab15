"""Repeater searches, which save nothing."""

from typing import Any, Literal

from apiflask import APIBlueprint
from flask import Response

from linkplan.documents.search import RepeaterSearch, RepeaterSearchRequest
from linkplan.services.exports import SEARCH_EXPORTS
from linkplan.studies.search.search import map_repeaters
from linkplan.web.context import TerrainChoice

blueprint = APIBlueprint("repeater-searches", __name__)

_FILES = {"geojson": (".geojson", "application/geo+json"), "geotiff": (".tif", "image/tiff")}
_ANSWERS: Any = {200: {"description": "The sites", "content": {t: {} for _, t in _FILES.values()}}}


class RepeaterSearchFormat(TerrainChoice):
    format: Literal["json", "geojson", "geotiff"] = "json"
    """``geojson`` gives the sites and their legs, and ``geotiff`` the margin cell by cell."""


@blueprint.post("/repeater-searches")
@blueprint.input(RepeaterSearchRequest, arg_name="wanted")
@blueprint.input(RepeaterSearchFormat, location="query", arg_name="query")
@blueprint.output(RepeaterSearch)
@blueprint.doc(responses=_ANSWERS)
def create_search(
    wanted: RepeaterSearchRequest, query: RepeaterSearchFormat
) -> RepeaterSearch | Response:
    """Rank the sites at which one passive repeater would carry a hop. Nothing is saved."""
    found = map_repeaters(wanted.link, query.terrain, wanted)
    if query.format == "json":
        return found.search
    ending, media_type = _FILES[query.format]
    attachment = {"Content-Disposition": f'attachment; filename="repeater-search{ending}"'}
    return Response(SEARCH_EXPORTS[ending](found), mimetype=media_type, headers=attachment)
