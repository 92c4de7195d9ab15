"""Analyses laid out for drawing, which save nothing."""

from apiflask import APIBlueprint
from flask import Response

from linkplan.analysis.analyze import analyze
from linkplan.core.units import LENGTHS, Units
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.drawing import Drawing
from linkplan.reports.drawing import draw
from linkplan.web.context import TerrainChoice

blueprint = APIBlueprint("drawings", __name__)


class DrawingStyle(TerrainChoice):
    units: Units = "meters"
    """For the sentences. Numbers keep the units in their names."""


@blueprint.post("/drawings")
@blueprint.input(Link, arg_name="link")
@blueprint.input(DrawingStyle, location="query", arg_name="style")
@blueprint.output(Drawing)
def create_drawing(link: Link, style: DrawingStyle) -> Response:
    """Analyze a link, and add the lines and marks of its profile and its map. Nothing is saved."""
    drawing = draw(link, analyze(link, style.terrain), LENGTHS[style.units])
    return Response(drawing.model_dump_json(), mimetype="application/json")
