"""A repeater search in each format that it can be saved in."""

from collections.abc import Callable

from linkplan.documents.search import SearchMap
from linkplan.formats.search_geojson import write_search_geojson
from linkplan.formats.search_geotiff import write_search_geotiff


def _json(found: SearchMap) -> bytes:
    return f"{found.search.model_dump_json(indent=2)}\n".encode()


def _image(image_format: str) -> Callable[[SearchMap], bytes]:
    def draw(found: SearchMap) -> bytes:
        from linkplan.reports.canvas import render  # matplotlib is slow to import
        from linkplan.reports.search_map import search_figure

        return render(search_figure(found), image_format)

    return draw


#: By the ending of a file's name.
SEARCH_EXPORTS: dict[str, Callable[[SearchMap], bytes]] = {
    ".json": _json,
    ".geojson": write_search_geojson,
    ".tif": write_search_geotiff,
    ".tiff": write_search_geotiff,
    ".png": _image("png"),
    ".svg": _image("svg"),
}
