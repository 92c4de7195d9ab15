"""The features of a map file as a table: a line is a hop, and a point is a site."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any, NamedTuple

from linkplan.core.errors import InputError
from linkplan.core.warnings import ResultWarning, warn
from linkplan.formats.tables.chunk import Cell
from linkplan.formats.tables.column import has_value
from linkplan.formats.tables.headings import meanings_of
from linkplan.formats.tables.positions import ReferenceSystem, angle_in, is_on_earth
from linkplan.formats.tables.raw import RawTable, ReadOptions, Row, RowBlock

#: About 20 m, which covers attributes rounded to four decimals.
_SAME_PLACE_DEG = 2e-4


class Vertex(NamedTuple):
    x: float
    y: float
    #: Only KML says what its heights count from.
    altitude_agl_m: float | None = None
    altitude_amsl_m: float | None = None


@dataclass
class Feature:
    properties: dict[str, Any]
    points: list[Vertex] = field(default_factory=list)
    lines: list[list[Vertex]] = field(default_factory=list)
    has_other_shapes: bool = False
    error: str = ""

    def add(self, geometry: Any) -> "Feature":
        """Add a geometry that is given as in GeoJSON."""
        try:
            kind = geometry["type"] if geometry is not None else None
            if kind == "GeometryCollection":
                for part in geometry["geometries"]:
                    self.add(part)
            elif kind in ("Point", "MultiPoint", "LineString", "MultiLineString"):
                parts = geometry["coordinates"]
                for part in filter(len, parts if kind.startswith("Multi") else [parts]):
                    if kind.endswith("Point"):
                        self.points.append(Vertex(float(part[0]), float(part[1])))
                    else:
                        self.lines.append([Vertex(float(v[0]), float(v[1])) for v in part])
            elif kind:
                self.has_other_shapes = True
        except (LookupError, TypeError, ValueError, OverflowError, RecursionError):
            self.error = "has a damaged geometry; draw it again"
        return self


class VectorLayer(NamedTuple):
    features: list[Feature]
    #: An EPSG code or WKT; empty if the file names none.
    crs: str = ""
    #: Whether it is a plain list of rows, which was never meant to have shapes.
    is_of_rows: bool = False


class _Entry(NamedTuple):
    number: int
    feature: Feature
    #: One for each end, or none.
    vertices: list[Vertex]
    error: str


def features_as_table(
    layers: Mapping[str, VectorLayer], options: ReadOptions, warnings: Sequence[ResultWarning]
) -> RawTable:
    """Return the one layer that has lines, for hops, or points, for sites."""
    shape = "lines" if options.of_hops else "points"
    suited = {n: x for n, x in layers.items() if any(getattr(f, shape) for f in x.features)}
    # A table without shapes, or a point for each hop, may have its positions as attributes.
    suited = suited or {
        name: x for name, x in layers.items() if x.is_of_rows or _has_positions(x, options)
    }
    if not suited:
        remedy = "draw each hop as a line from a to b, or make a mesh of its points"
        remedy = remedy if options.of_hops else "draw each site as a point"
        raise options.error(f"holds no {shape}; {remedy}")
    layer, warnings = options.only_layer(suited), list(warnings)
    if not any(getattr(feature, shape) for feature in layer.features):
        entries = [_Entry(n, f, [], f.error) for n, f in enumerate(layer.features, start=1)]
    else:
        entries = _in_degrees(list(_entries(layer.features, options)), layer.crs, options, warnings)
    if skipped := len(layer.features) - len({entry.number for entry in entries}):
        warnings.append(warn("features_passed_over", count=skipped, file=options.name, shape=shape))
    return _table(entries, options, warnings, "row" if layer.is_of_rows else "feature")


def _has_positions(layer: VectorLayer, options: ReadOptions) -> bool:
    names = list({name: None for feature in layer.features[:100] for name in feature.properties})
    fields = [meaning.field for meaning in meanings_of(names[:1000]) if meaning]
    count = sum(field in ("lat", "position", "northing") for field in fields)
    return bool(options.columns and names) or count >= len(options.ends)


def _entries(features: list[Feature], options: ReadOptions) -> Iterator[_Entry]:
    for number, feature in enumerate(features, start=1):
        if feature.error or not (feature.points or feature.lines or feature.has_other_shapes):
            yield _Entry(number, feature, [], feature.error)
        elif not options.of_hops:
            yield from (_Entry(number, feature, [point], "") for point in feature.points)
        elif feature.lines:
            yield _Entry(number, feature, *_ends_of(feature.lines))


def _ends_of(lines: list[list[Vertex]]) -> tuple[list[Vertex], str]:
    """Return a hop's two ends, or the reason why some lines are not one hop."""
    lines = [[next(same) for _, same in groupby(line, key=lambda v: v[:2])] for line in lines]
    vertices, *more = [line for line in lines if len(line) > 1] or [[]]
    if len(more) == 1 and abs(vertices[-1].x) == 180 and more[0][0].x == -vertices[-1].x:
        vertices, more = [*vertices[:-1], *more[0][1:]], []  # cut at the 180th meridian
    if more:
        return [], f"has {len(more) + 1} lines; make each hop a feature of its own"
    if len(vertices) != 2:
        return [], f"has {len(vertices) or 1} vertices; draw each hop as one straight line"
    return vertices, ""


def _in_degrees(
    entries: list[_Entry], crs: str, options: ReadOptions, warnings: list[ResultWarning]
) -> list[_Entry]:
    vertices = [vertex for entry in entries for vertex in entry.vertices]
    positions = [(vertex.x, vertex.y) for vertex in vertices]
    is_projected = 2 * sum(max(abs(x), abs(y)) > 360 for x, y in positions) > len(positions)
    system = _system(crs, options, is_projected)
    if crs and options.crs and system and not system.is_like(options.crs):
        warnings.append(warn("option_overridden", case="crs", file=options.name))
    if system:
        positions = system.to_degrees([x for x, _ in positions], [y for _, y in positions])
        warnings += system.warnings
    rest, converted = iter(positions), []
    for entry in entries:
        ends = [Vertex(*next(rest), *vertex[2:]) for vertex in entry.vertices]
        if not all(is_on_earth(end.x, end.y) for end in ends):
            problem = "has a vertex that is not on the earth; the longitude comes first"
            converted.append(entry._replace(vertices=[], error=problem))
        else:
            ends = [e if abs(e.x) <= 180 else e._replace(x=_wrapped(e.x)) for e in ends]
            converted.append(entry._replace(vertices=ends))
    return converted


def _wrapped(lon: float) -> float:
    return round(math.remainder(lon, 360), 10)


def _system(crs: str, options: ReadOptions, is_projected: bool) -> ReferenceSystem | None:
    """Return the file's own system, or else the option's; none for plain WGS84."""
    try:
        if crs:
            return ReferenceSystem(crs, field=options.name)
    except InputError:
        if not options.crs:
            raise
    asked = ReferenceSystem(options.crs, field="crs") if options.crs else None
    if is_projected and not (asked and asked.is_projected):
        remedy = "give an EPSG code as the option crs, or for a Shapefile add its .prj file"
        raise options.error(f"is not in degrees, and names no reference system; {remedy}")
    return asked if asked and asked.is_projected == is_projected else None


def _table(
    entries: list[_Entry], options: ReadOptions, warnings: list[ResultWarning], counted_in: str
) -> RawTable:
    """Lay out the attributes, with columns for the geometry, which takes precedence."""
    names = list({name: None for entry in entries for name in entry.feature.properties})
    options.check_size(rows=len(entries), columns=len(names))
    meanings = zip(names, meanings_of(names), strict=True)
    attributes = {m.end + m.field: name for name, m in meanings if m}
    made = {
        end + name: (side, part)
        for side, end in enumerate(options.ends)
        for name, part in {"lat": 1, "lon": 0, "altitude_agl_m": 2, "altitude_amsl_m": 3}.items()
        if any(entry.vertices and entry.vertices[side][part] is not None for entry in entries)
    }
    spellings = {name.lower(): name for name in names}
    own = {key: spellings.get(key, key) for key in made}
    headings = list(dict.fromkeys([*names, *own.values()]))
    whole, moved = RowBlock([entry.number for entry in entries], [], {}), 0
    rows: list[Row] = []
    for row, (_, feature, vertices, error) in enumerate(entries):
        cells = {name: _cell(value) for name, value in feature.properties.items()}
        stated = [
            [cells.get(attributes.get(e + x, "")) for x in ("lon", "lat")] for e in options.ends
        ]
        if len(vertices) == 2 and all(map(_is_at, stated, reversed(vertices))):
            vertices = vertices[::-1]  # drawn from b to a
        for end, position, vertex in zip(options.ends, stated, vertices, strict=False):
            if _is_at(position, vertex) is False:
                moved += 1
                if has_value(cells.get(attributes.get(f"{end}ground_m", ""))):
                    problem = f"was moved from its {end}lat and {end}lon"
                    error = f"{problem}, but has their {end}ground_m; correct or clear them"
        if vertices:
            cells |= {own[key]: vertices[side][part] for key, (side, part) in made.items()}
        if error:
            whole.errors[row] = error
        rows.append([cells.get(heading) for heading in headings])
    if moved:
        warnings.append(warn("position_from_geometry", count=moved, file=options.name))
    raw = RawTable.in_memory(list(map(_text, headings)), whole._replace(rows=rows), counted_in)
    raw.warnings, raw.from_geometry = warnings, {k: headings.index(n) for k, n in own.items()}
    return raw


def _is_at(stated: list[Cell], vertex: Vertex) -> bool | None:
    """Tell whether a longitude and a latitude are a vertex's; ``None`` if they are no angles."""
    lon, lat = (
        cell if cell is None else angle_in(cell, x)
        for cell, x in zip(stated, ("lon", "lat"), strict=True)
    )
    if lon is None or lat is None:
        return None
    return max(abs(_wrapped(lon - vertex.x)), abs(lat - vertex.y)) <= _SAME_PLACE_DEG


def _cell(value: Any) -> Cell:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, int):
        return value
    if isinstance(value, bytes):
        return None
    is_nested = isinstance(value, list | dict)
    return _text(json.dumps(value, ensure_ascii=False) if is_nested else str(value))


def _text(text: str) -> str:
    """Drop the lone surrogates that JSON can express but no file can hold."""
    return text if text.isascii() else text.encode(errors="replace").decode()
