"""The little of KML 2.2 that a link needs: folders of placemarks at absolute altitudes."""

import html
import io
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring

from linkplan.core.arrays import Floats
from linkplan.formats.gis.antimeridian import cut_line, cut_polygon
from linkplan.formats.zipped import NOT_XML, write_zipped


class Shape(NamedTuple):
    kind: Literal["Point", "LineString", "Polygon"]
    #: Rows of longitude, latitude and meters above sea level. A polygon's first is not repeated.
    vertices: Floats
    #: Whether a viewer is to join it to the ground.
    extruded: bool = False


class Style(NamedTuple):
    #: Red, green and blue in hexadecimal, as in ``ff8800``.
    color: str
    line_width: float = 0
    fill_opacity: float = 0
    label_scale: float = 0.8


class Placemark(NamedTuple):
    name: str
    style: Style
    shapes: Sequence[Shape]
    #: Lines of plain text for its balloon.
    notes: Sequence[str] = ()


def kmz(name: str, notes: Sequence[str], folders: Mapping[str, Sequence[Placemark]]) -> bytes:
    """Return a zipped document, without the placemarks and folders that have nothing to show."""
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = _feature(root, "Document", name, notes, "plain")
    _balloon(SubElement(document, "Style", id="plain"))
    styles = dict.fromkeys(mark.style for marks in folders.values() for mark in marks)
    ids = {style: f"style{number}" for number, style in enumerate(styles, start=1)}
    for style, style_id in ids.items():
        fill_style(SubElement(document, "Style", id=style_id), style)
    for title, marks in folders.items():
        if shown := [mark for mark in marks if mark.shapes]:
            folder = _add(document, "Folder", name=title)
            for mark in shown:
                placemark = _feature(folder, "Placemark", mark.name, mark.notes, ids[mark.style])
                _geometry(placemark, [part for shape in mark.shapes for part in _cut(shape)])

    text = NOT_XML.sub("\ufffd", tostring(root, encoding="unicode"))
    write_zipped({"doc.kml": [text]}, archive := io.BytesIO())
    return archive.getvalue()


def _add(parent: Element, tag: str, **children: object) -> Element:
    element = SubElement(parent, tag)
    for child, value in children.items():
        SubElement(element, child).text = str(value)
    return element


def _feature(parent: Element, tag: str, name: str, notes: Sequence[str], style_id: str) -> Element:
    element = _add(parent, tag, name=name)
    SubElement(element, "Snippet", maxLines="0")
    SubElement(element, "description").text = description(name, notes)
    SubElement(element, "styleUrl").text = f"#{style_id}"
    return element


def description(name: str, notes: Sequence[str]) -> str:
    """Return the HTML of a balloon."""
    return "<br/>".join([f"<b>{_as_html(name)}</b>", *map(_as_html, notes)])


def _as_html(text: str) -> str:
    """Escape markup, and the ``$[...]`` that viewers fill in."""
    return html.escape(text).replace("$", "&#36;")


def _balloon(style: Element) -> None:
    """Show the description alone: the default balloon would render the name as HTML too."""
    _add(style, "BalloonStyle", text="$[description]")


def fill_style(element: Element, style: Style) -> None:
    bgr = bytes.fromhex(style.color)[::-1].hex()
    _add(element, "IconStyle", color=f"ff{bgr}", scale=0.7)
    _add(element, "LabelStyle", scale=style.label_scale)
    _add(element, "LineStyle", color=f"ff{bgr}", width=style.line_width)
    fill = f"{round(255 * style.fill_opacity):02x}{bgr}"
    _add(element, "PolyStyle", color=fill, outline=int(style.line_width > 0))
    _balloon(element)


def _geometry(placemark: Element, shapes: Sequence[Shape]) -> None:
    parent = placemark if len(shapes) == 1 else SubElement(placemark, "MultiGeometry")
    for kind, vertices, extruded in shapes:
        element = _add(parent, kind, **{"extrude": 1} if extruded else {}, altitudeMode="absolute")
        rows = vertices.tolist()
        if kind == "Polygon":
            element = SubElement(SubElement(element, "outerBoundaryIs"), "LinearRing")
            rows.append(rows[0])
        coordinates = (f"{lon:.8f},{lat:.8f},{amsl_m:.3f}" for lon, lat, amsl_m in rows)
        SubElement(element, "coordinates").text = " ".join(coordinates)


def _cut(shape: Shape) -> list[Shape]:
    cut = cut_polygon if shape.kind == "Polygon" else cut_line
    return [shape._replace(vertices=part) for part in cut(shape.vertices)]
