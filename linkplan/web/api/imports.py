"""Many links at once, from a GIS."""

from apiflask import APIBlueprint
from pydantic import ConfigDict

from linkplan.core.validation import Input
from linkplan.documents.saved import SavedLinks
from linkplan.formats.gis.geojson_links import read_geojson_links
from linkplan.services.links import MOST_IMPORTED, import_links
from linkplan.web.access import editor
from linkplan.web.context import TerrainChoice, current

blueprint = APIBlueprint("link-imports", __name__)


class GeoJsonLines(Input):
    """A GeoJSON FeatureCollection of lines, with properties named like a hop table's columns."""

    model_config = ConfigDict(extra="allow")

    type: str


@blueprint.post("/link-imports")
@blueprint.input(GeoJsonLines, arg_name="lines")
@blueprint.input(TerrainChoice, location="query", arg_name="chosen")
@blueprint.output(SavedLinks, status_code=201)
def create_import(lines: GeoJsonLines, chosen: TerrainChoice) -> SavedLinks:
    """Save each line as a link: all of them, or none."""
    links, service = read_geojson_links(dict(lines), most=MOST_IMPORTED), current()
    saved = import_links(service.links, chosen.terrain, service.catalog, links, editor())
    return SavedLinks(links=saved, total=len(saved), next_after=None)
