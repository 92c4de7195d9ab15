"""An export that comes back edited, as rows of links and sites. Its other layers are results."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from linkplan.core.errors import InputError, within
from linkplan.core.files import marked_encoding
from linkplan.documents.tables.edited import (
    WITH_A_COMMA,
    EditedRow,
    RowKind,
    column_name,
    tidy_cells,
)
from linkplan.documents.tables.flat import FLAT_NAMES
from linkplan.documents.tables.values import certain_decimal_mark
from linkplan.formats.gis.geojson_links import misspelled_input, vertices_of
from linkplan.formats.tables.positions import ReferenceSystem
from linkplan.formats.tables.raw import HOP_ENDS, ReadOptions
from linkplan.formats.tables.reader import open_raw, read_sheets
from linkplan.formats.tables.readers.encodings import decoded
from linkplan.formats.tables.readers.features import Feature, VectorLayer
from linkplan.formats.tables.readers.vector import read_geojson, read_geopackage

MOST_ROWS = 20_000

_TOP_ROWS = 20
#: A table that has all the columns of one of these holds rows of that kind.
_KNOWN_BY: list[tuple[RowKind, set[str]]] = [
    ("link", {"link_id"}),
    ("link", {"name", "frequency_ghz"}),
    ("end", {"end", "antenna_agl_m"}),
    ("repeater", {"kind", "agl_m"}),
    ("site", {"site_id"}),
    ("site", {"name", "call_sign"}),
]
_ESCAPED = re.compile(r"^'(?=[-+=@])")


class EditedFile(NamedTuple):
    rows: list[EditedRow]
    #: The names of the layers or sheets that they are from.
    layers: list[str]


def read_edited_file(path: Path, *, name: str | None = None, uploaded: bool = False) -> EditedFile:
    """Read a GeoPackage, GeoJSON, a workbook or CSV. Its content tells which it is."""
    options = ReadOptions(name or str(path), HOP_ENDS, uploaded=uploaded)
    found = EditedFile([], [])
    for title, (layer, places) in _layers(path, options).items():
        if rows := list(_rows(layer, places, options)):
            found.rows.extend(rows)
            found.layers.extend(filter(None, [title]))
        if len(found.rows) > MOST_ROWS:
            raise options.error(f"has more than the limit of {MOST_ROWS:,} rows; send it in parts")
    if not found.rows:
        remedy = "edit a file that linkplan exported, and keep the names of its columns"
        raise options.error(f"holds no links and no sites; {remedy}")
    return found


def _layers(path: Path, options: ReadOptions) -> dict[str, tuple[VectorLayer, list[str]]]:
    """Return each layer by its name, with what errors call each of its features."""
    try:
        with path.open("rb") as file:
            head = file.read(4096)
    except OSError as error:
        raise options.error(f"cannot be read ({error.strerror}); check the path") from None
    start = head.decode(marked_encoding(head) or "utf-8", errors="ignore")
    if head.startswith((b"PK", b"\xd0\xcf\x11\xe0")):
        return {title: _sheet(title, rows) for title, rows in read_sheets(path, options).items()}
    if head.startswith(b"SQLite format 3\0"):
        layers = read_geopackage(path, options)
    elif start.lstrip("\ufeff \t\r\n").startswith(("{", "[")):
        layers = {"": read_geojson(decoded(path.read_bytes(), options)[0], options)}
    else:
        table = open_raw(path, options)
        block = next(table.blocks(MOST_ROWS + 1), None)
        features = [
            Feature(_by_heading(table.headings, row), error=block.errors.get(number, ""))
            for number, row in enumerate(block.rows if block else [])
            if block
        ]
        places = [f"{table.counted_in} {line}" for line in (block.lines if block else [])]
        return {"": (VectorLayer(features), places)}
    return {
        title: (layer, [f"{title} feature {n + 1}".strip() for n in range(len(layer.features))])
        for title, layer in layers.items()
    }


def _sheet(title: str, rows: Sequence[Sequence[Any]]) -> tuple[VectorLayer, list[str]]:
    for top, headings in enumerate(rows[:_TOP_ROWS], start=1):
        if _kind_of(set(map(column_name, headings))):
            features = [Feature(_by_heading(headings, row)) for row in rows[top:]]
            return VectorLayer(features), [f"{title} row {n + 1}" for n in range(top, len(rows))]
    return VectorLayer([]), []


def _by_heading(headings: Sequence[Any], row: Sequence[Any]) -> dict[str, Any]:
    """Return a row's cells. A repeated heading gets spaces, so that both are seen."""
    cells: dict[str, Any] = {}
    for heading, cell in zip(map(str, headings), row, strict=False):
        key = heading + " " * len(cells) * (heading in cells)
        cells[key] = _ESCAPED.sub("", cell) if isinstance(cell, str) else cell
    return cells


def _kind_of(names: set[str]) -> RowKind | None:
    return next((kind for kind, needed in _KNOWN_BY if needed <= names), None)


def _rows(layer: VectorLayer, places: list[str], options: ReadOptions) -> Iterator[EditedRow]:
    names = {column_name(key) for feature in layer.features for key in feature.properties}
    options.check_size(rows=len(layer.features), columns=len(names))
    if not (of_the_layer := _kind_of(names)):
        return
    system = ReferenceSystem(layer.crs, field=options.name) if layer.crs else None
    texts = (x for each in layer.features for x in each.properties.values() if isinstance(x, str))
    has_commas = "," in map(certain_decimal_mark, filter(WITH_A_COMMA.fullmatch, texts))
    for feature, place in zip(layer.features, places, strict=True):
        with within(place):
            cells = tidy_cells(feature.properties)
            kind = _kind_of_feature(feature, cells, of_the_layer)
            is_blank = not (feature.points or feature.lines or feature.error or any(cells.values()))
            if kind == "link":
                _refuse_misspellings(cells)
            if kind and not is_blank:
                yield EditedRow(place, kind, cells, _vertices(feature, kind, system), has_commas)


def _kind_of_feature(feature: Feature, cells: Mapping[str, Any], usual: RowKind) -> RowKind | None:
    """GeoJSON has all kinds in one layer, and names each by its role unless it is new."""
    role = cells.get("role")
    if role is None:
        return "site" if usual == "link" and feature.points and not cells.get("link_id") else usual
    if role == "site":
        return "end" if cells.get("end") else "site"
    return "link" if role == "link" else "repeater" if role == "repeater" else None


def _refuse_misspellings(cells: Mapping[str, Any]) -> None:
    for name in (name for name, x in cells.items() if x is not None and name not in FLAT_NAMES):
        if meant := misspelled_input(word := name[:60].encode(errors="replace").decode()):
            remedy = f'did you mean "{meant}"? If not, give it a less similar name'
            raise InputError(word, f"is no column that can be read; {remedy}")


def _vertices(feature: Feature, kind: RowKind, system: ReferenceSystem | None) -> list[Any]:
    if feature.error:
        raise InputError("geometry" if "geometry" in feature.error else "row", feature.error)
    is_line = kind == "link"
    if feature.has_other_shapes or feature.points[not is_line :] or (feature.lines and not is_line):
        raise InputError("geometry", f"must be one {'line' if is_line else 'point'}; draw it again")
    parts = [[each[:2] for each in part] for part in feature.lines or [feature.points]]
    if not any(parts):
        return []
    if system:
        parts = [system.to_degrees(*zip(*part, strict=True)) for part in parts]
    if is_line:
        return vertices_of({"type": "MultiLineString", "coordinates": parts})
    return vertices_of({"type": "Point", "coordinates": parts[0][0]})
