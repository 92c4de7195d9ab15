"""Finding what was edited in the row of a link or a site. Most of its cells are only results."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from linkplan.analysis.hardware.antennas import gain_dbi
from linkplan.core.errors import InputError
from linkplan.core.validation import quoted
from linkplan.documents.inputs.link import Link
from linkplan.documents.inputs.moves import corners_of, is_at, parts_of
from linkplan.documents.saved_projects import SiteFields, SiteRevision
from linkplan.documents.tables.edited import LINK_INPUTS, SITE_INPUTS, EditedRow, is_same
from linkplan.documents.tables.flat import FLAT_NAMES
from linkplan.documents.tables.hop_row import LEFT_OUT, HopRow
from linkplan.geo.geodesic import Position
from linkplan.terrain.terrain import Terrain

#: The key of a new position among a site's or a part's edits.
PLACE = "position"

_OF_THE_SITE = ("name", "lat", "lon", "ground_m")
_OF_A_REPEATER = ("agl_m", "face_width_m", "face_height_m")
_FLAT = [name for name in FLAT_NAMES if name in LINK_INPUTS or name not in HopRow.model_fields]


@dataclass
class LinkEdits:
    #: By flat name, all but what belongs to a site.
    flat: dict[str, Any] = field(default_factory=dict)
    #: By the field of an end or a repeater: its name, ground and position, or a repeater's size.
    parts: dict[str, dict[str, Any]] = field(default_factory=dict)
    #: A link to start from, in place of the saved one.
    whole: Link | None = None

    def add(self, other: "LinkEdits") -> None:
        self.whole = self.whole or other.whole
        merge(self.flat, other.flat)
        for part, edits in other.parts.items():
            merge(self.parts.setdefault(part, {}), edits)

    def __bool__(self) -> bool:
        return bool(self.flat or self.whole or any(self.parts.values()))


def merge(edits: dict[str, Any], more: Mapping[str, Any]) -> None:
    """Add edits that were made in another place. Two of one thing must agree."""
    for name, value in more.items():
        if not agree(name, earlier := edits.setdefault(name, value), value):
            both = " and to ".join(str(x) if name == PLACE else quoted(x) for x in (earlier, value))
            raise InputError(name, f"was changed to {both}; make them the same, or undo one")


def agree(name: str, one: Any, other: Any) -> bool:
    return is_at(one._asdict(), other) if name == PLACE else is_same(name, one, other)


def site_edits(
    row: EditedRow, known: Sequence[SiteRevision], shown_ground_m: float | None, terrain: Terrain
) -> dict[str, Any]:
    """Return what a row says that none of the ``known`` revisions does. The first is the latest."""
    versions = [each.own_fields for each in known]
    versions.append(versions[0] | {"ground_m": shown_ground_m})
    return _place_edits(row, "", SITE_INPUTS, row.vertices[:1], versions, terrain)


def new_site(row: EditedRow, terrain: Terrain) -> SiteFields:
    edits = _place_edits(row, "", SITE_INPUTS, row.vertices[:1], [], terrain)
    return SiteFields.model_validate(as_fields(edits))


def as_fields(edits: Mapping[str, Any]) -> dict[str, Any]:
    """Return the edits to a site, an end or a repeater under the names of its fields."""
    others = {name: value for name, value in edits.items() if name != PLACE}
    return others | (edits[PLACE]._asdict() if PLACE in edits else {})


def refuse_results(row: EditedRow) -> None:
    """Refuse as a new link the exported row of another. It would often be a clearer one."""
    if row.cells.get("verdict") is not None:
        problem = f"shows that this is the row of another link, without its {LEFT_OUT}"
        raise InputError("verdict", f"{problem}; clear it, to add the link without those")


def link_edits(
    row: EditedRow, known: Sequence[Link], shown: HopRow | None, terrain: Terrain
) -> LinkEdits:
    """Return what a row says that none of the ``known`` revisions does. The first is the latest.

    ``shown`` is that one's row as it was stored. A new link has none of either.
    """
    if row.kind == "repeater":
        return _repeater_edits(row, known[0], terrain)
    if row.kind == "end":
        return _end_edits(row, known, shown, terrain)
    vertices = _vertices_by_part(row.vertices, known[0] if known else None)
    edits = LinkEdits(_flat_edits(row, known))
    for part in {**dict.fromkeys("ab"), **vertices}:
        versions = [dict(parts_of(link)[part]) for link in known if part in parts_of(link)]
        if shown and part in ("a", "b"):
            versions.append(versions[0] | {"ground_m": getattr(shown, f"{part}_ground_m")})
        vertex = [vertices[part]] if part in vertices else []
        names = (*_OF_THE_SITE, "site") if row.cells.get(f"{part}_site") else _OF_THE_SITE
        edits.parts[part] = _place_edits(row, f"{part}_", names, vertex, versions, terrain)
    return edits


def _flat_edits(row: EditedRow, known: Sequence[Link]) -> dict[str, Any]:
    names = [x for x in _FLAT if x in row.cells and not (x[1] == "_" and x[2:] in _OF_THE_SITE)]
    edits = row.edits(names, *(_flat_values(link, names) for link in known))
    for name in ("frequency_ghz", "a_antenna_agl_m", "b_antenna_agl_m"):
        if edits.get(name, 0) is None:
            raise InputError(name, "is required; fill it in")
    edits = {name: value for name, value in edits.items() if value is not None or name == "name"}
    for end, planned in known[0].ends.items() if known else ():
        is_replaced = any(f"{end}_{name}" in edits for name in ("antenna", "diameter_m"))
        if f"{end}_gain_dbi" in edits and planned.antenna and planned.antenna.kind != "gain":
            if not is_replaced:
                remedy = "undo that, and change the antenna in the link itself"
                raise InputError(f"{end}_gain_dbi", f"follows from the antenna there; {remedy}")
            del edits[f"{end}_gain_dbi"]
    return edits


def _flat_values(link: Link, names: Iterable[str]) -> dict[str, Any]:
    fields = link.model_dump(mode="json", exclude={"profile", "obstacles", "survey"})

    def value(name: str) -> Any:
        if name[2:] == "gain_dbi":
            return gain_dbi(link.ends[name[0]].antenna, link.frequency_ghz)
        found: Any = fields
        for key in FLAT_NAMES[name].split("."):
            found = (found or {}).get(key)
        return found.get("name") if isinstance(found, dict) else found

    return {name: value(name) for name in names}


def _vertices_by_part(vertices: list[Position], link: Link | None) -> dict[str, Position]:
    parts = ["a", *(link.turns if link else ()), "b"]
    if vertices and len(vertices) != len(parts):
        remedy = "keep one for each end, and one for each repeater that the link has"
        raise InputError("geometry", f"has {len(vertices)} vertices, not {len(parts)}; {remedy}")
    old = corners_of(link) if link else {}
    if vertices and old:
        first, last = vertices[0]._asdict(), vertices[-1]._asdict()
        if is_at(first, old["b"]) and is_at(last, old["a"]):
            raise InputError("geometry", "runs from b to a; reverse the line")
    return dict(zip(parts, vertices, strict=False))


def _end_edits(
    row: EditedRow, known: Sequence[Link], shown: HopRow | None, terrain: Terrain
) -> LinkEdits:
    if (end := row.value("end")) not in ("a", "b"):
        raise InputError("end", f"must be a or b, not {quoted(end)}")
    cells = {f"{end}_{name}": x for name, x in row.cells.items() if f"{end}_{name}" in LINK_INPUTS}
    places = corners_of(known[0]) | ({end: row.vertices[0]} if row.vertices else {})
    as_a_line = row._replace(kind="link", cells=cells, vertices=list(places.values()))
    return link_edits(as_a_line, known, shown, terrain)


def _repeater_edits(row: EditedRow, link: Link, terrain: Terrain) -> LinkEdits:
    stated = {axis: row.value(axis) for axis in Position._fields}
    places = [stated, *(vertex._asdict() for vertex in row.vertices)]
    turns = {part: place for part, place in corners_of(link).items() if part in link.turns}
    found = [part for part, place in turns.items() if any(is_at(x, place) for x in places)]
    if not (found := found or list(turns) * (len(turns) == 1)):
        if turns or not all(is_at(stated, vertex) for vertex in row.vertices):
            raise InputError("geometry", "is no repeater's that can be moved here; undo the move")
        return LinkEdits()
    fields = dict(link.turns[found[0]])
    edits = row.edits((name for name in _OF_A_REPEATER if name in fields), fields)
    edits |= _place_edits(row, "", _OF_THE_SITE, row.vertices[:1], [fields], terrain)
    return LinkEdits(parts={found[0]: edits})


def _place_edits(
    row: EditedRow,
    prefix: str,
    names: Iterable[str],
    vertex: list[Position],
    known: Sequence[Mapping[str, Any]],
    terrain: Terrain,
) -> dict[str, Any]:
    """Return the edits to a site, an end or a repeater, whose columns start with ``prefix``."""
    versions = [{prefix + name: value for name, value in each.items()} for each in known or [{}]]
    found = row.edits((prefix + name for name in names), *versions)
    edits = {name.removeprefix(prefix): value for name, value in found.items()}
    places = [Position(each["lat"], each["lon"]) for each in known if each["lat"] is not None]
    axes = {axis: x for axis in Position._fields if (x := edits.pop(axis, None)) is not None}
    if axes:
        try:
            site = SiteFields.model_validate({**(places[0]._asdict() if places else {}), **axes})
        except InputError as error:
            raise InputError(prefix + error.problems[0].field, error.problems[0].message) from None
        edits[PLACE] = site.position
    for each in vertex:
        if not any(is_same(PLACE, each, place) for place in places):
            merge(edits, {PLACE: each})
    if edits.get("ground_m") is not None:
        # An export fills in the terrain's ground, which is no survey.
        for place in places or filter(None, [edits.get(PLACE)]):
            with suppress(InputError):
                if is_same(
                    "ground_m", edits.get("ground_m"), terrain.elevation_m(**place._asdict())
                ):
                    edits.pop("ground_m", None)
    return edits
