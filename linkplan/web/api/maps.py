"""What the map needs: the terrain, its hillshade, base layers, demo hops and typed positions."""

from typing import Any

from apiflask import APIBlueprint
from flask import Response
from werkzeug.exceptions import NotFound

from linkplan.core.validation import Document, Input
from linkplan.documents.maps import Examples, MapSettings
from linkplan.geo.coordinates import parse_position
from linkplan.services.examples import analyze_examples
from linkplan.terrain.inventory import Elevation, Inventory, read_height, take_inventory
from linkplan.terrain.terrain import TerrainPoint
from linkplan.web.context import TerrainChoice, current
from linkplan.web.tiles import Relief

maps = APIBlueprint("maps", __name__)
terrain = APIBlueprint("terrain", __name__)
positions = APIBlueprint("positions", __name__)

_DEEPEST_ZOOM = 20
_PICTURE: dict[int | str, Any] = {
    200: {"description": "The tile", "content": {"image/png": {}}},
    404: {"description": "There is no such tile"},
}


@maps.get("/map")
@maps.output(MapSettings)
def read_map() -> MapSettings:
    """Outline the terrain, and list the street and satellite layers that the operator has set."""
    service = current()
    relief, sources = Relief(service.terrain), take_inventory(service.terrain).sources
    credits = (source.credit for source in sources if source.kind == "elevation")
    return MapSettings(
        layers=service.map_layers,
        outlines=relief.outlines(),
        grows=relief.grows,
        edition=relief.edition,
        credits=list(dict.fromkeys(filter(None, credits))),
    )


@maps.get("/map/hillshade/<int:z>/<int:x>/<int:y>.png")
@maps.doc(responses=_PICTURE)
def read_hillshade(z: int, x: int, y: int) -> Response:
    """Shade a Web Mercator tile of the terrain. Nothing is downloaded for it.

    Browsers may keep it for a day, so add the map's `edition` to the query.
    """
    if z > _DEEPEST_ZOOM or max(x, y) >= 2**z:
        raise NotFound(f"There is no such tile; z goes up to {_DEEPEST_ZOOM}, x and y to 2^z - 1")
    picture = Relief(current().terrain).tile_png(zoom=z, x=x, y=y)
    headers = {"Cache-Control": "private, max-age=86400"}
    return Response(picture, mimetype="image/png", headers=headers)


@maps.get("/examples")
@maps.output(Examples)
def list_examples() -> Examples:
    """List the demo hops, with the demo's project."""
    return analyze_examples(current().terrain)


class PlaceOnTerrain(TerrainPoint, TerrainChoice):
    pass


@terrain.get("/terrain")
@terrain.output(Inventory)
def read_coverage() -> Inventory:
    """List the sources and what they cover."""
    return take_inventory(current().terrain)


@terrain.get("/terrain/elevation")
@terrain.input(PlaceOnTerrain, location="query", arg_name="place")
@terrain.output(Elevation)
def read_elevation(place: PlaceOnTerrain) -> Elevation:
    """Read the terrain's height at a position."""
    return read_height(place.terrain, place)


class TypedPosition(Input):
    text: str
    """Decimal degrees, degrees with minutes and seconds, UTM or MGRS."""


class ParsedPosition(Document):
    lat: float
    """WGS84 degrees, north positive."""
    lon: float
    """WGS84 degrees, east positive."""


@positions.get("/positions")
@positions.input(TypedPosition, location="query", arg_name="typed")
@positions.output(ParsedPosition)
def read_position(typed: TypedPosition) -> ParsedPosition:
    """Turn a typed position into decimal degrees, or say why it cannot be read."""
    lat, lon = parse_position(typed.text, field="text")
    return ParsedPosition(lat=lat, lon=lon)
