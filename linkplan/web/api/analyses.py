"""Analyses that save nothing."""

from apiflask import APIBlueprint

from linkplan.analysis.analyze import analyze
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.analysis import Analysis
from linkplan.web.context import TerrainChoice

blueprint = APIBlueprint("analyses", __name__)


@blueprint.post("/analyses")
@blueprint.input(Link, arg_name="link")
@blueprint.input(TerrainChoice, location="query", arg_name="chosen")
@blueprint.output(Analysis)
def create_analysis(link: Link, chosen: TerrainChoice) -> Analysis:
    """Analyze a link. Nothing is saved."""
    return analyze(link, chosen.terrain)
