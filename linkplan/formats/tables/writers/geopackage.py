"""A GeoPackage with one layer of lines, ``hops``."""

import re
import shutil
import sqlite3
import struct
import tempfile
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from pyogrio.errors import DataLayerError, DataSourceError
from pyogrio.raw import write

from linkplan.core.errors import InputError, LinkplanError
from linkplan.formats.gis.geopackage import VERSION
from linkplan.formats.tables.writers.table import (
    Line,
    OutputBlock,
    OutputColumn,
    OutputTable,
    distinct_names,
    lines_of,
    rounded,
    with_types,
)

_MOST_COLUMNS = 1990  # SQLite's limit, less GDAL's own columns
_UNDATED = "1980-01-01T00:00:00.000Z"  # so that one table always gives one file
_NOT_FOR_SQLITE = re.compile("[\0\ud800-\udfff]")
_WKB_LINE = 2


def write_gpkg(table: OutputTable, file: BinaryIO) -> None:
    """Write a feature for each row. One without both positions has no geometry."""
    if len(table.columns) > _MOST_COLUMNS:
        message = f"a GeoPackage holds {_MOST_COLUMNS:,} columns at most; write CSV instead"
        raise InputError("output", message)
    with tempfile.TemporaryDirectory() as folder, with_types(table) as (types, blocks):
        path = Path(folder) / "hops.gpkg"
        try:
            _append(path, table.columns, types, next(blocks, OutputBlock([[]] * len(types), {})))
            for block in blocks:
                _append(path, table.columns, types, block)
        except (DataLayerError, DataSourceError) as error:
            raise LinkplanError(f"The GeoPackage could not be written: {error}") from None
        with closing(sqlite3.connect(path)) as database, database:
            database.execute("UPDATE gpkg_contents SET last_change = ?", [_UNDATED])
        with path.open("rb") as whole:
            shutil.copyfileobj(whole, file)


def _append(
    path: Path, columns: Sequence[OutputColumn], types: Sequence[type], block: OutputBlock
) -> None:
    named = [column._replace(name=_storable(column.name)) for column in columns]
    arrays = list(map(_array, columns, types, block.values))
    write(
        str(path),
        geometry=np.array([_wkb(line) for line in lines_of(block)], object),
        fields=distinct_names(named, reserved=["fid", "geom"]),
        field_data=arrays,
        field_mask=[np.array([value is None for value in each], bool) for each in block.values],
        layer="hops",
        driver="GPKG",
        geometry_type="LineString",
        crs="EPSG:4326",
        append=path.exists(),
        dataset_options={} if path.exists() else {"VERSION": VERSION},
    )


def _array(column: OutputColumn, kind: type, values: Sequence[Any]) -> Any:
    if column.kind is float:
        return rounded(column, values)
    if kind is str:
        return np.array([value and _storable(value) for value in values], object)
    return np.array([value or 0 for value in values], kind)


def _storable(text: str) -> str:
    return _NOT_FOR_SQLITE.sub("\ufffd", text)


def _wkb(line: Line) -> bytes | None:
    return struct.pack("<BII4d", 1, _WKB_LINE, 2, *line[0][:2], *line[1][:2]) if line else None
