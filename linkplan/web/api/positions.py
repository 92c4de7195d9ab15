"""Positions as people type them."""

from apiflask import APIBlueprint

from linkplan.core.validation import Document, Input
from linkplan.geo.coordinates import parse_position

blueprint = APIBlueprint("positions", __name__)


class TypedPosition(Input):
    text: str
    """Decimal degrees, degrees with minutes and seconds, UTM or MGRS."""


class ParsedPosition(Document):
    lat: float
    """WGS84 degrees, north positive."""
    lon: float
    """WGS84 degrees, east positive."""


@blueprint.get("/positions")
@blueprint.input(TypedPosition, location="query", arg_name="typed")
@blueprint.output(ParsedPosition)
def read_position(typed: TypedPosition) -> ParsedPosition:
    """Turn a typed position into decimal degrees, or say why it cannot be read."""
    lat, lon = parse_position(typed.text, field="text")
    return ParsedPosition(lat=lat, lon=lon)
