"""Analyses and repeater searches laid out for drawing, which save nothing."""

from apiflask import APIBlueprint
from flask import Response

from linkplan.analysis.analyze import analyze
from linkplan.core.units import LENGTHS, Units
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.drawing import Drawing, SearchDrawing
from linkplan.documents.search import RepeaterSearchRequest
from linkplan.reports.content.search import candidates_table
from linkplan.reports.drawing import draw
from linkplan.studies.search.search import map_repeaters
from linkplan.web.context import TerrainChoice

blueprint = APIBlueprint("drawings", __name__)


class DrawingStyle(TerrainChoice):
    units: Units = "meters"
    """For the sentences and tables. Numbers keep the units in their names."""


@blueprint.post("/drawings")
@blueprint.input(Link, arg_name="link")
@blueprint.input(DrawingStyle, location="query", arg_name="style")
@blueprint.output(Drawing)
def create_drawing(link: Link, style: DrawingStyle) -> Response:
    """Analyze a link, and add its tables and the lines of its profile and map. Nothing is saved."""
    drawing = draw(link, analyze(link, style.terrain), LENGTHS[style.units])
    return Response(drawing.model_dump_json(), mimetype="application/json")


@blueprint.post("/drawings/repeater-search")
@blueprint.input(RepeaterSearchRequest, arg_name="wanted")
@blueprint.input(TerrainChoice, location="query", arg_name="chosen")
@blueprint.output(SearchDrawing)
def create_search_drawing(wanted: RepeaterSearchRequest, chosen: TerrainChoice) -> SearchDrawing:
    """Search for repeater sites, and add their table. Nothing is saved."""
    search = map_repeaters(wanted.link, chosen.terrain, wanted).search
    tables = {units: candidates_table(search, "page", each) for units, each in LENGTHS.items()}
    return SearchDrawing(search=search, tables=tables)
