"""Writing GeoPackage files in WGS84, of one link or of any layers."""

import io
import re
import shutil
import sqlite3
import struct
import tempfile
from collections.abc import Iterable, Sequence
from contextlib import closing
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from linkplan.core.errors import LinkplanError
from linkplan.documents.results.analysis import Analysis
from linkplan.documents.tables.edited import LinkOrigin
from linkplan.formats.gis.layers import layers_of
from linkplan.formats.gis.styles import add_styles
from linkplan.formats.output import OutputColumn, Vertices, columns_of, distinct_names

# GDAL before 3.7 warns that it may not understand the newest version, and nothing here needs it.
_VERSION = "1.2"
MOST_GPKG_COLUMNS = 1990  # SQLite's limit, less GDAL's own columns
_FIXED_DATE = "1980-01-01T00:00:00.000Z"  # so that the same rows always give the same bytes
_NOT_FOR_SQLITE = re.compile("[\0\ud800-\udfff]")
_WKB_POINT, _WKB_LINE = 1, 2


class LayerRows(NamedTuple):
    """Some or all features of a layer, with their attributes held by column."""

    layer: str
    #: Empty for a table that is not on the map.
    geometry_type: str
    columns: Sequence[OutputColumn]
    #: The Python or NumPy type in which each column is stored.
    types: Sequence[type | None]
    values: Sequence[Any]
    #: Points and lines by their vertices; anything else as well-known binary.
    geometries: Sequence[Vertices | bytes]


def write_gpkg(analysis: Analysis, origin: LinkOrigin | None = None) -> bytes:
    """Return a file with the same layers and field types for every link, so that files merge."""
    layers = []
    for role, geometry_type, row, features in layers_of(analysis, origin):
        columns = columns_of(row)
        types = [np.int32 if column.kind is int else column.kind for column in columns]
        values = [[getattr(each, column.name) for _, each in features] for column in columns]
        geometries = [vertices for vertices, _ in features]
        layers.append(LayerRows(f"{role}s", geometry_type, columns, types, values, geometries))
    write_layers(layers, file := io.BytesIO())
    return file.getvalue()


def write_layers(parts: Iterable[LayerRows], file: BinaryIO) -> None:
    """Write each part as it comes. Parts with the same name go into one layer."""
    with tempfile.TemporaryDirectory() as folder:
        path, started = Path(folder) / "layers.gpkg", set()
        for part in parts:
            _write(path, part, append=part.layer in started)
            started.add(part.layer)
        with closing(sqlite3.connect(path)) as database, database:
            add_styles(database)
            database.execute("UPDATE gpkg_contents SET last_change = ?", [_FIXED_DATE])
        with path.open("rb") as whole:
            shutil.copyfileobj(whole, file)


def _write(path: Path, part: LayerRows, *, append: bool) -> None:
    import pyogrio.raw  # slow to import

    columns = [column._replace(name=_storable(column.name)) for column in part.columns]
    arrays, null_masks = zip(*map(_array_and_nulls, part.types, part.values), strict=True)
    geometry = np.array([_wkb(vertices) for vertices in part.geometries], object)
    try:
        pyogrio.raw.write(
            str(path),
            geometry=geometry if part.geometry_type else None,
            fields=distinct_names(columns, reserved=["fid", "geom"]),
            field_data=list(arrays),
            field_mask=list(null_masks),
            layer=part.layer,
            driver="GPKG",
            geometry_type=part.geometry_type or None,
            crs="EPSG:4326" if part.geometry_type else None,
            append=append,
            dataset_options={} if path.exists() else {"VERSION": _VERSION},
        )
    except (pyogrio.errors.DataLayerError, pyogrio.errors.DataSourceError) as error:
        raise LinkplanError(f"The GeoPackage could not be written: {error}") from None


def _array_and_nulls(kind: type | None, values: Sequence[Any]) -> tuple[Any, Any]:
    """Return a column and its mask of nulls. Text and floats need none: they hold None and NaN."""
    if kind is float:
        return np.array(values, float), None
    if kind is str:
        return np.array([value and _storable(value) for value in values], object), None
    nulls = np.array([value is None for value in values], bool)
    return np.array([value or 0 for value in values], kind), nulls


def _storable(text: str) -> str:
    return _NOT_FOR_SQLITE.sub("\ufffd", text)


def _wkb(vertices: Vertices | bytes) -> bytes | None:
    if isinstance(vertices, bytes):
        return vertices
    if (count := len(vertices)) < 2:
        return struct.pack("<BI2d", 1, _WKB_POINT, *vertices[0]) if vertices else None
    return struct.pack(f"<BII{2 * count}d", 1, _WKB_LINE, count, *chain(*vertices))
