"""The terrain that the service was given."""

from apiflask import APIBlueprint

from linkplan.terrain.inventory import Elevation, Inventory, read_height, take_inventory
from linkplan.terrain.terrain import TerrainPoint
from linkplan.web.context import TerrainChoice, current

blueprint = APIBlueprint("terrain", __name__)


class PlaceOnTerrain(TerrainPoint, TerrainChoice):
    pass


@blueprint.get("/terrain")
@blueprint.output(Inventory)
def read_coverage() -> Inventory:
    """List the sources and what they cover."""
    return take_inventory(current().terrain)


@blueprint.get("/terrain/elevation")
@blueprint.input(PlaceOnTerrain, location="query", arg_name="place")
@blueprint.output(Elevation)
def read_elevation(place: PlaceOnTerrain) -> Elevation:
    """Read the terrain's height at a position."""
    return read_height(place.terrain, place)
