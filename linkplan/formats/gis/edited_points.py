"""What was done in a GIS to the points of sites and repeaters in an exported link.

An export holds a site three times: in the whole link, on the line and as a point. The link is the
original. Whichever of the others differs from it was edited, and two edits must agree.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeGuard

from linkplan.core.errors import InputError
from linkplan.documents.inputs.hardware import ON_PATH_KINDS
from linkplan.documents.inputs.moves import is_at
from linkplan.documents.tables.flat import FLAT_NAMES
from linkplan.geo.geodesic import Position

_SAME_FIGURE = 0.002  # a GIS may round to three decimals
_OF_A_REPEATER = ("name", "agl_m", "face_width_m", "face_height_m")


class ExportedPoint(NamedTuple):
    #: What errors call it.
    field: str
    #: How many lines come before it in the file.
    line_count: int
    position: Position
    properties: Mapping[str, Any]


class ExportedLine(NamedTuple):
    #: The property ``link`` and the others, with those that are only results.
    link: dict[str, Any]
    properties: Mapping[str, Any]
    vertices: list[Position]


def owner_of(point: ExportedPoint, lines: Mapping[int, ExportedLine]) -> int:
    """Return the number of a point's line: the nearest in the file that had a site at its place."""
    if len(lines) == 1:
        return min(lines)
    places = [point.position, *filter(None, [_position_in(point.properties)])]
    before = [number for number in lines if number < point.line_count]
    for number in before[::-1] + list(lines)[len(before) :]:
        if any(is_at(site, place) for site in _sites_for(point, lines[number]) for place in places):
            return number
    raise InputError(point.field, "is a point of no line here; move the line's vertex instead")


def apply_point(point: ExportedPoint, line: ExportedLine) -> dict[str, str]:
    """Move the line's vertex or change its repeater, and return the end's edited flat fields."""
    sites = _sites_for(point, line)
    if point.properties["role"] == "repeater":
        _apply_to_repeater(point, line, sites)
        return {}
    if not sites:
        raise InputError(point.field, "must have the end a or b; correct it, or remove the point")
    end, (site,) = point.properties["end"], sites
    stated = {axis: line.properties.get(f"{end}_{axis}") for axis in ("lat", "lon")}
    number = 0 if end == "a" else -1
    other = _position_in(_table(line.link.get("b" if end == "a" else "a")))
    if line.vertices[number] != other:  # a reversed line is refused later
        line.vertices[number] = _moved(point, site, [line.vertices[number], _position_in(stated)])

    edits = {}
    for name, value in point.properties.items():
        if (flat := f"{end}_{name}") not in FLAT_NAMES or name in ("lat", "lon"):
            continue
        on_line = line.properties.get(flat)
        original = _original(name, site, point)
        if original is None and name in ("ground_m", "gain_dbi") and _is_same(value, on_line):
            continue  # a result, as it was exported
        edited = [x for x in (value, on_line) if x is not None and not _is_same(x, original)]
        if edited[1:] and not _is_same(*edited):
            remedy = "give both the same, or set it in the property link"
            raise InputError(point.field, f"and its line differ in {flat}; {remedy}")
        if edited:
            edits[flat] = str(edited[0])
    return edits


def _original(name: str, site: Mapping[str, Any], point: ExportedPoint) -> Any:
    """Return what the export had. It fills in the ground and the gain, if the link has none."""
    amsl_m, agl_m = point.properties.get("antenna_amsl_m"), site.get("antenna_agl_m")
    if name == "ground_m" and name not in site and _is_figure(amsl_m) and _is_figure(agl_m):
        # Whoever raises the antenna may keep its height above sea level in step.
        ground_m, new_agl_m = point.properties[name], point.properties.get("antenna_agl_m")
        adds_up = _is_figure(new_agl_m) and _is_same(ground_m, amsl_m - new_agl_m)
        return None if adds_up and not _is_same(new_agl_m, agl_m) else amsl_m - agl_m
    return _table(site.get("antenna")).get(name) if name == "gain_dbi" else site.get(name)


def _apply_to_repeater(
    point: ExportedPoint, line: ExportedLine, repeaters: Sequence[dict[str, Any]]
) -> None:
    stated = _position_in(point.properties) or point.position
    turns = [each for each in repeaters if each.get("kind") not in ON_PATH_KINDS]
    found = [
        n for n, each in enumerate(turns) if is_at(each, stated) or is_at(each, point.position)
    ]
    if not (found := found or [0] * (len(turns) == 1)) or len(line.vertices) != len(turns) + 2:
        if not is_at(point.properties, point.position):
            raise InputError(point.field, "was moved; place this repeater in the property link")
        return
    repeater, number = turns[found[0]], found[0] + 1
    line.vertices[number] = _moved(point, repeater, [line.vertices[number]])
    repeater |= {
        name: point.properties[name] for name in _OF_A_REPEATER if name in point.properties
    }


def _moved(
    point: ExportedPoint, site: Mapping[str, Any], of_line: Sequence[Position | None]
) -> Position:
    """Return a site's place, given those that its line has for it, of which the vertex is first."""
    places = [x for x in (*of_line, point.position, _position_in(point.properties)) if x]
    moved = [place for place in places if not is_at(site, place)]
    if not all(is_at(place._asdict(), moved[0]) for place in moved):
        remedy = "move the point and the line's vertex to the same place"
        raise InputError(point.field, f"was moved to two different places; {remedy}")
    original = _position_in(site)
    return next(iter(moved), point.position if places[0] == original else places[0])


def _sites_for(point: ExportedPoint, line: ExportedLine) -> list[dict[str, Any]]:
    if point.properties["role"] == "site":
        end = point.properties.get("end")
        return [_table(line.link.get(end))] if end in ("a", "b") else []
    listed = line.link.get("repeaters")
    return [_table(each) for each in listed] if isinstance(listed, list) else []


def _position_in(fields: Mapping[str, Any]) -> Position | None:
    lat, lon = fields.get("lat"), fields.get("lon")
    if isinstance(lat, int | float) and isinstance(lon, int | float):
        return Position(lat, lon) if abs(lat) <= 90 and abs(lon) <= 360 else None
    return None


def _table(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _is_figure(value: Any) -> TypeGuard[float]:
    return isinstance(value, int | float) and abs(value) < 1e9


def _is_same(one: Any, other: Any) -> bool:
    if _is_figure(one) and _is_figure(other):
        return abs(one - other) <= _SAME_FIGURE
    return bool(one == other)
