"""Analyses that save nothing."""

from apiflask import APIBlueprint

from linkplan.documents.analysis import Analysis
from linkplan.documents.link import Link
from linkplan.planning.analyze import analyze
from linkplan.web.context import current

blueprint = APIBlueprint("analyses", __name__)


@blueprint.post("/analyses")
@blueprint.input(Link, arg_name="link")
@blueprint.output(Analysis)
def create_analysis(link: Link) -> Analysis:
    """Analyze a link. Nothing is saved."""
    return analyze(link, current().terrain)
