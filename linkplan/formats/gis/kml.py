"""The part of KML 2.2 that linkplan writes. It is built as text, so that large files stream."""

import html
import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import BinaryIO, Literal, NamedTuple

from linkplan.formats.gis.antimeridian import cut_line, cut_polygon
from linkplan.formats.output import Vertices
from linkplan.formats.zipped import as_xml, write_zipped

#: Bright enough to stand out against aerial pictures.
VERDICT_COLORS = {
    "clear": "2ecc40",
    "marginal": "ffb000",
    "obstructed": "ff2a2a",
    "unknown": "9b8cff",
}
STATUS_COLORS = {"pass": "2ecc40", "check": "ffb000", "fail": "ff2a2a"}
#: It shows on the white canvas of a GIS too.
SITE_COLOR = "3d7bff"
#: Shows the description alone: the default balloon would render the name as HTML too.
BALLOON_STYLE = "<BalloonStyle><text>$[description]</text></BalloonStyle>"


class Shape(NamedTuple):
    kind: Literal["Point", "LineString", "Polygon"]
    #: A polygon's first vertex is not repeated. A line with a height of NaN follows the ground.
    vertices: Vertices
    #: Whether a viewer is to join it to the ground.
    extruded: bool = False


class Style(NamedTuple):
    #: Red, green and blue in hexadecimal, as in ``ff8800``.
    color: str
    line_width: float = 0
    fill_opacity: float = 0
    label_scale: float = 0.8

    def kml(self, style_id: str) -> str:
        bgr = bytes.fromhex(self.color)[::-1].hex()
        return (
            f'<Style id="{style_id}">'
            f"<IconStyle><color>ff{bgr}</color><scale>0.7</scale></IconStyle>"
            f"<LabelStyle><scale>{self.label_scale}</scale></LabelStyle>"
            f"<LineStyle><color>ff{bgr}</color><width>{self.line_width}</width></LineStyle>"
            f"<PolyStyle><color>{round(255 * self.fill_opacity):02x}{bgr}</color>"
            f"<outline>{self.line_width > 0:d}</outline></PolyStyle>{BALLOON_STYLE}</Style>\n"
        )


#: By the kind of a survey's mark.
SURVEY_STYLES = {"surveyed": Style("00e0b0", 4), "to_survey": Style("e070ff", 4)}


def write_document(
    content: Iterable[str], file: BinaryIO, pictures: Mapping[str, bytes] | None = None
) -> None:
    """Write a KMZ file of one document, whose content comes in pieces, and any pictures by name."""
    opening = '<kml xmlns="http://www.opengis.net/kml/2.2"><Document>'
    write_zipped(
        {"doc.kml": chain([opening], content, ["</Document></kml>\n"]), **(pictures or {})}, file
    )


def name_and_balloon(name: str, notes: Iterable[str], style_id: str) -> str:
    """Return the start of a document's or a placemark's content. ``notes`` are lines of text."""
    # Viewers would replace $[...] by the value of that name.
    title, *lines = (html.escape(text).replace("$", "&#36;") for text in (name, *notes))
    description = as_xml("<br/>".join([f"<b>{title}</b>", *lines]))
    return (
        f'<name>{as_xml(name)}</name><Snippet maxLines="0"/>'
        f"<description>{description}</description><styleUrl>#{style_id}</styleUrl>"
    )


def geometry(shapes: Sequence[Shape], formats: tuple[str, str] = (".8f", ".3f")) -> str:
    """Return shapes cut at the 180th meridian. ``formats`` are those of degrees and of meters."""
    parts = [
        _part(kind, part, extruded, *formats)
        for kind, vertices, extruded in shapes
        for part in (cut_polygon if kind == "Polygon" else cut_line)(vertices)
    ]
    return f"<MultiGeometry>{''.join(parts)}</MultiGeometry>" if parts[1:] else "".join(parts)


def _part(kind: str, vertices: Vertices, extruded: bool, degrees: str, meters: str) -> str:
    if any(math.isnan(amsl_m) for _, _, amsl_m in vertices):
        mode = "<tessellate>1</tessellate>" * (kind != "Point")
        texts = [f"{lon:{degrees}},{lat:{degrees}}" for lon, lat, _ in vertices]
    else:
        mode = "<extrude>1</extrude>" * extruded + "<altitudeMode>absolute</altitudeMode>"
        texts = [f"{lon:{degrees}},{lat:{degrees}},{z:{meters}}" for lon, lat, z in vertices]
    if kind != "Polygon":
        return f"<{kind}>{mode}<coordinates>{' '.join(texts)}</coordinates></{kind}>"
    ring = f"<LinearRing><coordinates>{' '.join(texts)} {texts[0]}</coordinates></LinearRing>"
    return f"<Polygon>{mode}<outerBoundaryIs>{ring}</outerBoundaryIs></Polygon>"
