"""What a web map of the service shows beneath its links."""

import re
from collections.abc import Mapping
from typing import Literal, get_args

from linkplan.core.errors import InputError
from linkplan.core.settings import map_setting
from linkplan.core.validation import Document
from linkplan.documents.inputs.link import Link
from linkplan.documents.inputs.project import Project
from linkplan.documents.results.listed import ListedStatus
from linkplan.documents.results.path import Verdict

_ADDRESS = re.compile(r"(https?://(?:\{s\}\.)?[\w.-]+(?::\d+)?)/[^\s\"'<>]*", re.ASCII)
_PLACEHOLDERS = {"x", "y", "-y", "z", "s", "r"}

LayerKind = Literal["street", "satellite"]


class MapLayer(Document):
    """Tiles from a server that the operator has chosen."""

    kind: LayerKind
    url: str
    """With ``{z}``, ``{x}`` and ``{y}`` in it."""
    credit: str | None

    @classmethod
    def read(cls, kind: LayerKind, url: str, credit: str | None) -> "MapLayer":
        """Return a layer, if its address is one that a browser can fill in."""
        named = set(re.findall(r"\{(.*?)\}", url))
        is_whole = {"z", "x"} <= named <= _PLACEHOLDERS and named & {"y", "-y"}
        if not (_ADDRESS.fullmatch(url) and is_whole):
            remedy = "must be an address such as https://tiles.example/{z}/{x}/{y}.png"
            raise InputError(f"{kind}_tiles", remedy)
        return cls(kind=kind, url=url, credit=credit)

    @property
    def origin(self) -> str:
        """The hosts that serve the tiles, as a content security policy names them."""
        return _ADDRESS.sub(r"\1", self.url).replace("{s}", "*")


def read_layers(given: Mapping[str, str | None]) -> list[MapLayer]:
    """Return the layers that ``street_tiles`` and the like name, here or in the environment."""

    def setting(name: str) -> str | None:
        return given.get(name) or map_setting(name)

    return [
        MapLayer.read(kind, url, setting(f"{kind}_credit"))
        for kind in get_args(LayerKind)
        if (url := setting(f"{kind}_tiles"))
    ]


class MapSettings(Document):
    layers: list[MapLayer]
    outlines: list[list[list[float]]]
    """Rings of longitudes and latitudes around the terrain that needs no download."""
    grows: bool
    """Whether more terrain is fetched wherever a link or a height is asked for."""
    edition: str
    """Changes whenever the hillshade tiles may have."""
    credits: list[str]


class Example(ListedStatus):
    """One of the demo hops."""

    id: str
    link: Link
    verdict: Verdict
    length_km: float


class Examples(Document):
    examples: list[Example]
    """Those that lie on the service's terrain."""
    project: Project | None = None
    """The demo's project, if they all do."""
