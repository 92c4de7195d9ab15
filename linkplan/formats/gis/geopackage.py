"""An analysis as a GeoPackage, with a layer for each kind of feature."""

import tempfile
from pathlib import Path

import numpy as np
import shapely

from linkplan.documents.results.analysis import Analysis
from linkplan.formats.gis.columns import columns_of
from linkplan.formats.gis.layers import MapFeatures, layers_of

_DTYPES = {"string": "object", "number": "float64", "integer": "int32", "boolean": "bool"}

# GDAL before 3.7 warns that it may not understand the newest version, and nothing here needs it.
VERSION = "1.2"


def write_gpkg(analysis: Analysis) -> bytes:
    """Return a file with the same layers and field types for every link, so that files merge."""
    layers = layers_of(analysis)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "link.gpkg"
        for layer in layers:
            _add_layer(path, layer)
        return path.read_bytes()


def _add_layer(path: Path, layer: MapFeatures) -> None:
    from pyogrio.raw import write  # slow to import

    columns = columns_of(layer.row)
    shapes = [shapely.geometry.shape(geometry).wkb for geometry, _ in layer.features]
    values, nulls = [], []
    for column in columns:
        cells = [getattr(row, column.name) for _, row in layer.features]
        values.append(np.array(cells, _DTYPES[column.type]))
        nulls.append(np.array([cell is None for cell in cells], bool))
    write(
        str(path),
        geometry=np.array(shapes, object),
        fields=[column.name for column in columns],
        field_data=values,
        field_mask=nulls,
        layer=f"{layer.role}s",
        driver="GPKG",
        geometry_type=layer.geometry_type,
        crs="EPSG:4326",
        dataset_options={"VERSION": VERSION},
    )
