"""A zone plate drawn to scale as SVG, in which one unit is one millimeter.

The face and a section through its center are groups of their own, so that either can be taken to
a cutter or a mask. Lettering grows with the plate, to be legible when the sheet fills a screen.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple
from xml.sax.saxutils import escape

from linkplan.calculators.common import PlateDrawing
from linkplan.core.units import round_length
from linkplan.documents.results.hardware import METAL, OPEN, FlatRing, PlateRing

_INK, _GRAY, _WHITE = "#1f2933", "#5c6670", "#ffffff"
_TINTS = ("#9cc7ee", "#f2c48d", "#a9d6a5", "#d5b8e8", "#f0e28c", "#f0a9a9", "#93d8d3", "#cfc3b0")
_LETTERS_ACROSS = 52  # heights of a letter, over the plate's width
_LONGEST_LABEL = 88


class _Edge(NamedTuple):
    center_mm: float
    semi_major_mm: float
    semi_minor_mm: float

    @classmethod
    def around(cls, ring: PlateRing) -> "_Edge":
        if isinstance(ring, FlatRing) and ring.outer_semi_major_mm:
            shift_mm = ring.outer_center_shift_mm or 0
            return cls(shift_mm, ring.outer_semi_major_mm, ring.outer_radius_mm)
        return cls(0, ring.outer_radius_mm, ring.outer_radius_mm)

    @property
    def left_mm(self) -> float:
        return self.center_mm - self.semi_major_mm

    @property
    def right_mm(self) -> float:
        return self.center_mm + self.semi_major_mm


def plate_svg(drawing: PlateDrawing) -> bytes:
    """Return the sheet. Its origin is where the feed is aimed."""
    rings, rim = drawing.rings, _Edge.around(drawing.rings[-1])
    letter_mm = 2 * rim.semi_major_mm / _LETTERS_ACROSS
    hairline_mm = min(letter_mm / 40, rings[0].outer_radius_mm / (10 * len(rings)))
    body, y_mm = [*_face(rings, letter_mm)], rim.semi_minor_mm

    def write(text: str, *, indent: float = 0, **style: object) -> None:
        nonlocal y_mm
        y_mm += 1.6 * letter_mm
        place = {"x": rim.left_mm + indent * letter_mm, "y": y_mm}
        body.append(_tag("text", escape(text), **place, fill=_INK, stroke="none", **style))

    if deepest_mm := max(ring.thickness_mm for ring in rings):
        y_mm += letter_mm
        write("Section through the cross, with the feed above")
        body += _section(drawing, top_mm=y_mm + letter_mm, metal_mm=4 * hairline_mm)
        y_mm += letter_mm + deepest_mm
    y_mm += letter_mm
    write(drawing.title, font_weight="bold")
    for note in drawing.notes:
        write(note)
    if rings[-1].material == OPEN:
        write("The last zone is open: surround it with metal, as the figures assume")
    for ring in {ring.level: ring for ring in rings}.values():
        write(_label(ring, drawing.is_reflector), indent=1.6)
        swatch = {"width": letter_mm, "height": letter_mm, "fill": _color(ring)}
        body.append(_tag("rect", x=rim.left_mm, y=y_mm - 0.85 * letter_mm, **swatch))
    bar_mm = round_length(rim.semi_major_mm)
    write(f"True scale when printed at 100 %: this bar is {bar_mm:g} mm long")
    bar = {"width": bar_mm, "height": letter_mm / 3, "fill": _INK, "stroke": "none"}
    body.append(_tag("rect", id="scale", x=rim.left_mm, y=y_mm + letter_mm / 2, **bar))

    margin_mm = 2 * letter_mm
    x_mm, top_mm = rim.left_mm - margin_mm, -rim.semi_minor_mm - margin_mm
    width_mm, height_mm = 2 * (rim.semi_major_mm + margin_mm), y_mm + margin_mm - top_mm
    sheet = _tag(
        "svg",
        "\n".join(["", _tag("title", escape(drawing.title)), *body, ""]),
        xmlns="http://www.w3.org/2000/svg",
        width=f"{_number(width_mm)}mm",
        height=f"{_number(height_mm)}mm",
        viewBox=" ".join(map(_number, (x_mm, top_mm, width_mm, height_mm))),
        stroke=_INK,
        stroke_width=hairline_mm,
        font_family="Helvetica, Arial, sans-serif",
        font_size=letter_mm,
    )
    return f"{sheet}\n".encode()


def _face(rings: Sequence[PlateRing], letter_mm: float) -> Iterator[str]:
    """Lay each zone's outer edge over the next larger one, so that every cut is one curve."""
    yield '<g id="face">'
    for ring in reversed(rings):
        edge, look = _Edge.around(ring), {"id": f"zone-{ring.zone}", "fill": _color(ring)}
        if edge.semi_major_mm == edge.semi_minor_mm:
            yield _tag("circle", **look, cx=edge.center_mm, r=edge.semi_major_mm)
        else:
            axes = {"rx": edge.semi_major_mm, "ry": edge.semi_minor_mm}
            yield _tag("ellipse", **look, cx=edge.center_mm, **axes)
    yield "</g>"
    arm = _number(min(letter_mm, rings[0].outer_radius_mm / 2))
    color = _WHITE if _color(rings[0]) == _GRAY else _INK
    yield _tag("path", id="aim", d=f"M-{arm} 0H{arm}M0 -{arm}V{arm}", stroke=color)


def _section(drawing: PlateDrawing, *, top_mm: float, metal_mm: float) -> Iterator[str]:
    yield '<g id="section">'
    inner = _Edge(0, 0, 0)
    for ring in drawing.rings:
        outer = _Edge.around(ring)
        for start_mm, stop_mm in (outer.left_mm, inner.left_mm), (inner.right_mm, outer.right_mm):
            span = {"x": start_mm, "width": stop_mm - start_mm}
            if ring.thickness_mm and ring.material != OPEN:
                yield _tag("rect", **span, y=top_mm, height=ring.thickness_mm, fill=_color(ring))
            if drawing.is_reflector:
                yield _tag("rect", **span, y=top_mm + ring.thickness_mm, height=metal_mm, fill=_INK)
        inner = outer
    yield "</g>"


def _label(ring: PlateRing, is_reflector: bool) -> str:
    label = f"Level {ring.level}: {ring.material}"
    if ring.thickness_mm and ring.material != OPEN:
        label += f", {ring.thickness_mm:.3f} mm {'deep' if is_reflector else 'thick'}"
    return label if len(label) <= _LONGEST_LABEL else f"Level {ring.level}: see the ring table"


def _color(ring: PlateRing) -> str:
    return {OPEN: _WHITE, METAL: _GRAY}.get(ring.material, _TINTS[ring.level % len(_TINTS)])


def _tag(name: str, content: str = "", /, **attributes: object) -> str:
    written = "".join(
        f' {key.replace("_", "-")}="{_number(value) if isinstance(value, float) else value}"'
        for key, value in attributes.items()
    )
    return f"<{name}{written}>{content}</{name}>" if content else f"<{name}{written}/>"


def _number(value: float) -> str:
    return f"{value:z.4f}".rstrip("0").removesuffix(".")
