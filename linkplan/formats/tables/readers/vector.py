"""Vector files as layers of features: GeoJSON, GeoPackage and ESRI Shapefile."""

import io
import re
import sqlite3
import struct
import warnings
from collections.abc import Iterator, Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
import shapefile
import shapely

from linkplan.core.files import parse_json
from linkplan.core.warnings import ResultWarning
from linkplan.formats.tables.headings import POSITION_FIELDS, meaning_of
from linkplan.formats.tables.raw import ReadOptions
from linkplan.formats.tables.readers.encodings import choose_encoding
from linkplan.formats.tables.readers.features import Feature, VectorLayer

#: By the flags in a geometry's header, after clause 2.1.3 of the standard.
_ENVELOPE_BYTES = [0, 32, 48, 48, 64]
_GPKG_LAYERS = """
    SELECT c.table_name, g.column_name, s.organization, s.organization_coordsys_id, s.definition
    FROM gpkg_contents c
    LEFT JOIN {geometry_columns} g ON g.table_name = c.table_name
    LEFT JOIN gpkg_spatial_ref_sys s ON s.srs_id = g.srs_id
    WHERE c.data_type IN ('features', 'attributes') AND c.table_name != 'layer_styles'
"""
_NO_GEOMETRY = "(SELECT NULL table_name, NULL column_name, NULL srs_id)"
#: Any virtual table but a spatial index.
_VIRTUAL = re.compile(r"CREATE VIRTUAL (?!.*USING rtree\s*\()", re.IGNORECASE | re.DOTALL)
_MOST_UPLOADED_STEPS = 20_000_000
_SHAPES, _DEEPEST = ("Point", "LineString", "Polygon"), 3
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


def read_geojson(text: str, options: ReadOptions) -> VectorLayer:
    """Return the features, in the system that a ``crs`` member names as it could before 2016."""
    document = parse_json(text, name=options.name)
    if isinstance(document, dict) and "type" not in document:
        document = _rows_in(document)
    if isinstance(document, list):
        options.check_features(len(document))
        rows = [_feature(row) for row in document]
        has_shapes = any(row.points or row.lines or row.has_other_shapes for row in rows)
        return VectorLayer(rows, is_of_rows=not has_shapes)
    if "type" not in document:
        raise options.error("is JSON but not GeoJSON; give a FeatureCollection, or a list of rows")
    features = document.get("features") if document["type"] == "FeatureCollection" else [document]
    if not isinstance(features, list):
        raise options.error("is a FeatureCollection without a list of features; save it again")
    options.check_features(len(features))
    return VectorLayer([*map(_feature, features)], _geojson_crs(document.get("crs")))


def _rows_in(document: dict[str, Any]) -> Any:
    """Return the list in a batch's own output or in ``{"sites": [...]}``, or else the document."""
    lists = {name: member for name, member in document.items() if isinstance(member, list)}
    if "rows" in lists and "hubs" not in lists:
        return lists["rows"]
    return next(iter(lists.values())) if len(lists) == 1 else document


def _feature(given: Any) -> Feature:
    if not isinstance(given, dict):
        return Feature({}, error="is neither a feature nor an object with fields; remove it")
    if given.get("type") == "Feature" or ("geometry" in given and "properties" in given):
        properties = given.get("properties")
        return Feature(properties if isinstance(properties, dict) else {}).add(
            given.get("geometry")
        )
    row = dict(given)
    if _is_shape(row):
        return Feature(row).add({name: row.pop(name) for name in ("type", "coordinates")})
    if isinstance(row.get("geometry"), dict):
        return Feature(row).add(row.pop("geometry"))
    if isinstance(line := row.get("coordinates"), list) and line and isinstance(line[0], list):
        return Feature(row).add({"type": "LineString", "coordinates": row.pop("coordinates")})
    return Feature(dict(_columns(row, "", _DEEPEST)))


def _is_shape(member: dict[str, Any]) -> bool:
    return "coordinates" in member and str(member.get("type")).endswith(_SHAPES)


def _columns(member: dict[str, Any], prefix: str, depth: int) -> Iterator[tuple[str, Any]]:
    """Yield a row's cells. An object that holds a position is spread over columns: ``a.lat``."""
    for name, value in member.items():
        if isinstance(value, dict) and _is_shape(value):
            yield f"{prefix}{name}.lon_lat", value["coordinates"]
            continue
        is_object = depth and isinstance(value, dict)
        inner = list(_columns(value, f"{prefix}{name}.", depth - 1)) if is_object else []
        meanings = (meaning_of(heading.rpartition(".")[2]) for heading, _ in inner)
        has_position = any(meaning and meaning.field in POSITION_FIELDS for meaning in meanings)
        yield from inner if has_position else [(prefix + name, value)]


def _geojson_crs(member: Any) -> str:
    if isinstance(member, dict) and isinstance(details := member.get("properties"), dict):
        return str(details.get("name") or details.get("code") or member)
    return "" if member is None else str(member)


def read_geopackage(path: Path, options: ReadOptions) -> dict[str, VectorLayer]:
    """Return the layer that was asked for, or all."""
    # The latest edits of a file that is open in a GIS are still in its log.
    mode = "mode=ro" if Path(f"{path}-wal").exists() else "immutable=1"
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?{mode}", uri=True)) as database:
            database.text_factory = lambda text: text.decode(errors="replace")
            schema = database.execute("SELECT name, type, sql FROM sqlite_master").fetchall()
            if options.uploaded:
                _limit_untrusted(database, schema, options)
            has_geometry = any(name == "gpkg_geometry_columns" for name, _, _ in schema)
            table = "gpkg_geometry_columns" if has_geometry else _NO_GEOMETRY
            listed = database.execute(_GPKG_LAYERS.format(geometry_columns=table))
            layers = options.named_layer({str(name): rest for name, *rest in listed})
            return {
                name: VectorLayer(
                    _geopackage_features(database, name, column, options), _geopackage_crs(*system)
                )
                for name, (column, *system) in layers.items()
            }
    except (sqlite3.Error, UnicodeError) as error:
        problem = f"cannot be read as a GeoPackage ({str(error)[:80]})"
        raise options.error(f"{problem}; save it again") from None


def _limit_untrusted(database: sqlite3.Connection, schema: list[Any], options: ReadOptions) -> None:
    """Refuse views and virtual tables, which compute their rows. Limit the work of queries."""
    for name, kind, sql in schema:
        if kind == "view" or _VIRTUAL.match(str(sql)):
            remedy = "export its layers as plain tables"
            raise options.error(f"holds the view or virtual table {name[:60]!r}; {remedy}")
    database.set_progress_handler(lambda: 1, _MOST_UPLOADED_STEPS)


def _geopackage_crs(organization: Any, code: Any, definition: Any) -> str:
    if str(organization).upper() == "EPSG":
        return f"EPSG:{code}"
    is_defined = "[" in str(definition) and "undefined" not in str(definition)[:40].lower()
    return str(definition) if is_defined else ""


def _geopackage_features(
    database: sqlite3.Connection, table: str, geometry: str | None, options: ReadOptions
) -> list[Feature]:
    # This list leaves out generated columns.
    columns = database.execute("SELECT name, pk FROM pragma_table_info(?)", [table]).fetchall()
    names = [name for name, is_key in columns if not (is_key and name.lower() == "fid")]
    (count,) = database.execute(f"SELECT count(*) FROM {_quoted(table)}").fetchone()
    options.check_features(count)
    options.check_size(rows=count, columns=len(names))
    geometry = next((name for name in names if name.lower() == str(geometry).lower()), None)
    features = []
    for row in database.execute(f"SELECT {', '.join(map(_quoted, names))} FROM {_quoted(table)}"):
        feature = Feature(dict(zip(names, row, strict=True)))
        if blob := feature.properties.pop(geometry or "", None):
            try:
                with np.errstate(invalid="ignore"):  # a NaN becomes the feature's own error
                    shape = shapely.from_wkb(blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :])
                feature.add(None if shape.is_empty else shape.__geo_interface__)
            except (shapely.errors.ShapelyError, LookupError, TypeError, NotImplementedError):
                feature.error = "has a damaged or curved geometry; draw it again"
        features.append(feature)
    return features


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def parts_beside(path: Path) -> dict[str, bytes]:
    """Return a .shp file and its sidecar files, whatever the case of their endings."""
    endings = (each for part in _SHAPEFILE_PARTS[1:] for each in (part, part.upper()))
    beside = map(path.with_suffix, endings)
    parts = {each.name: each.read_bytes() for each in beside if each.is_file()}
    return parts | {f"{path.stem}.shp": path.read_bytes()}


def read_shapefiles(
    members: Mapping[str, bytes], options: ReadOptions
) -> tuple[dict[str, VectorLayer], list[ResultWarning]]:
    """Return the layer that was asked for, or all."""
    files = {name.lower(): content for name, content in members.items()}
    paths = [name[:-4] for name in members if name.lower().endswith(".shp")]
    short = {path.rpartition("/")[2]: path for path in paths}
    stems = short if len(short) == len(paths) else {path: path for path in paths}
    layers, warnings = {}, []
    for name, stem in options.named_layer(stems).items():
        shp, shx, dbf, prj, cpg = (files.get(stem.lower() + part, b"") for part in _SHAPEFILE_PARTS)
        if not dbf:
            remedy = "keep its .dbf and .prj files beside it, or put them all in one zip archive"
            raise options.error(f"is only a part of a Shapefile; {remedy}")
        encoding, file_warnings = _encoding(dbf, cpg, options)
        crs = prj.decode("utf-8-sig", errors="replace").strip()
        layers[name] = VectorLayer(_shapefile_features(shp, shx, dbf, encoding, options), crs)
        warnings += file_warnings
    return layers, warnings


def _encoding(dbf: bytes, cpg: bytes, options: ReadOptions) -> tuple[str, list[ResultWarning]]:
    declared = re.sub(r"^(ANSI |OEM )?(?=\d{3,4}$)", "cp", cpg[:40].decode("latin-1").strip())
    declared = re.sub(r"^8859-?", "iso8859-", declared)
    records = b"  " + dbf[int.from_bytes(dbf[8:10], "little") :].replace(b"\0", b" ")
    return choose_encoding(lambda: [records], options, declared=declared or None)


def _shapefile_features(
    shp: bytes, shx: bytes, dbf: bytes, encoding: str, options: ReadOptions
) -> list[Feature]:
    try:
        with warnings.catch_warnings(action="ignore"):
            reader = shapefile.Reader(
                shp=io.BytesIO(shp),
                shx=io.BytesIO(shx) if shx else None,
                dbf=io.BytesIO(dbf),
                encoding=encoding,
                encodingErrors="replace",
            )
            options.check_features(len(reader))
            options.check_size(rows=len(reader), columns=len(reader.fields))
            pairs = zip(reader.iterShapes(), reader.iterRecords(deleted_as_None=True), strict=True)
            return [
                Feature(record.as_dict()).add(_geometry(shape))
                for shape, record in pairs
                if shape is not None and record is not None
            ]
    except (shapefile.ShapefileException, struct.error, ValueError, LookupError, OverflowError):
        raise options.error("is a damaged Shapefile; save it again") from None


def _geometry(shape: shapefile.Shape) -> object:
    if shape.shapeTypeName.startswith(("POLYGON", "MULTIPATCH")):
        return {"type": "Polygon"}
    return shape.__geo_interface__ if shape.points else None
