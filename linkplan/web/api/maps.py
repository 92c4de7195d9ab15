"""What a web map shows beneath the links: relief, coverage, the operator's layers, demo hops."""

from typing import Any

from apiflask import APIBlueprint
from flask import Response
from werkzeug.exceptions import NotFound

from linkplan.documents.maps import Examples, MapSettings
from linkplan.services.examples import analyze_examples
from linkplan.terrain.inventory import take_inventory
from linkplan.web.context import current
from linkplan.web.tiles import Relief

blueprint = APIBlueprint("maps", __name__)

_DEEPEST_ZOOM = 20
_PICTURE: dict[int | str, Any] = {
    200: {"description": "The tile", "content": {"image/png": {}}},
    404: {"description": "There is no such tile"},
}


@blueprint.get("/map")
@blueprint.output(MapSettings)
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


@blueprint.get("/map/hillshade/<int:z>/<int:x>/<int:y>.png")
@blueprint.doc(responses=_PICTURE)
def read_hillshade(z: int, x: int, y: int) -> Response:
    """Shade a Web Mercator tile of the terrain. Nothing is downloaded for it.

    Browsers may keep it for a day, so add the map's `edition` to the query.
    """
    if z > _DEEPEST_ZOOM or max(x, y) >= 2**z:
        raise NotFound(f"There is no such tile; z goes up to {_DEEPEST_ZOOM}, x and y to 2^z - 1")
    picture = Relief(current().terrain).tile_png(zoom=z, x=x, y=y)
    headers = {"Cache-Control": "private, max-age=86400"}
    return Response(picture, mimetype="image/png", headers=headers)


@blueprint.get("/examples")
@blueprint.output(Examples)
def list_examples() -> Examples:
    """List the demo hops."""
    return analyze_examples(current().terrain)
