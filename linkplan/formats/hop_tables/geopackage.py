"""GeoPackage, read as plain SQLite so that nothing in it can open another file."""

import re
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from linkplan.formats.hop_tables.features import Feature, VectorLayer
from linkplan.formats.hop_tables.sheet import ReadOptions

#: By the flags in a geometry's header, after clause 2.1.3 of the standard.
_ENVELOPE_BYTES = [0, 32, 48, 48, 64]
_LAYERS = """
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


def read_geopackage(path: Path, reading: ReadOptions) -> dict[str, VectorLayer]:
    """Return the layer that was asked for, or all."""
    # The latest edits of a file that is open in a GIS are still in its log.
    mode = "mode=ro" if Path(f"{path}-wal").exists() else "immutable=1"
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?{mode}", uri=True)) as database:
            database.text_factory = lambda text: text.decode(errors="replace")
            schema = database.execute("SELECT name, type, sql FROM sqlite_master").fetchall()
            if reading.uploaded:
                _guard(database, schema, reading)
            has_geometry = any(name == "gpkg_geometry_columns" for name, _, _ in schema)
            table = "gpkg_geometry_columns" if has_geometry else _NO_GEOMETRY
            listed = database.execute(_LAYERS.format(geometry_columns=table))
            layers = reading.named_layer({str(name): rest for name, *rest in listed})
            return {
                name: VectorLayer(_features(database, name, column, reading), _crs(*system))
                for name, (column, *system) in layers.items()
            }
    except (sqlite3.Error, UnicodeError) as error:
        problem = f"cannot be read as a GeoPackage ({str(error)[:80]})"
        raise reading.refusal(f"{problem}; save it again") from None


def _guard(database: sqlite3.Connection, schema: list[Any], reading: ReadOptions) -> None:
    """Refuse what computes its rows, and bound the work on the rest."""
    for name, kind, sql in schema:
        if kind == "view" or _VIRTUAL.match(str(sql)):
            remedy = "export its layers as plain tables"
            raise reading.refusal(f"holds the view or virtual table {name[:60]!r}; {remedy}")
    database.set_progress_handler(lambda: 1, _MOST_UPLOADED_STEPS)


def _crs(organization: Any, code: Any, definition: Any) -> str:
    if str(organization).upper() == "EPSG":
        return f"EPSG:{code}"
    is_defined = "[" in str(definition) and "undefined" not in str(definition)[:40].lower()
    return str(definition) if is_defined else ""


def _features(
    database: sqlite3.Connection, table: str, geometry: str | None, reading: ReadOptions
) -> list[Feature]:
    # This list leaves out generated columns.
    columns = database.execute("SELECT name, pk FROM pragma_table_info(?)", [table]).fetchall()
    names = [name for name, is_key in columns if not (is_key and name.lower() == "fid")]
    (count,) = database.execute(f"SELECT count(*) FROM {_quoted(table)}").fetchone()
    reading.check_features(count)
    reading.check_size(rows=count, columns=len(names))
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
