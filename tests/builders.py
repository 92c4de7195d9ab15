"""Small links and rasters for tests."""

from functools import cache

import numpy as np
import rasterio
from pyproj import Geod

from linkplan import Link, Terrain, analyze
from linkplan.core.settings import resource_dir
from linkplan.formats.link_file import read_fields
from linkplan.store.links import LinkResults, NextRevision, remove_link
from linkplan.store.queries import check_replaceable

CELL = 1 / 1200
GEOD = Geod(ellps="WGS84")


def example(name, /, **changes):
    return {**read_fields(resource_dir("data") / "links" / f"{name}.toml"), **changes}


def link(a, b, *, agl_m=(30, 30), frequency_ghz=11, a_more=(), b_more=(), **fields):
    """Return a link between two (lat, lon) positions."""
    return {
        "frequency_ghz": frequency_ghz,
        "a": {"lat": a[0], "lon": a[1], "antenna_agl_m": agl_m[0], **dict(a_more)},
        "b": {"lat": b[0], "lon": b[1], "antenna_agl_m": agl_m[1], **dict(b_more)},
        **fields,
    }


def given(distance_km, elevation_m, *, agl_m=(30, 30), frequency_ghz=11, **fields):
    """Return a link over a given profile; ``a`` and ``b`` add to the ends."""
    return {
        "frequency_ghz": frequency_ghz,
        "profile": {"distance_km": list(distance_km), "elevation_m": list(elevation_m)},
        **fields,
        "a": {"antenna_agl_m": agl_m[0], **fields.get("a", {})},
        "b": {"antenna_agl_m": agl_m[1], **fields.get("b", {})},
    }


def reference_hop(row):
    """Return the link of a row in a reference table of hops."""
    n = {
        key: float(row[key]) for key in row if key[:3] in ("lat", "lon", "agl", "fre") and row[key]
    }
    return link(
        (n["lat_a"], n["lon_a"]),
        (n["lat_b"], n["lon_b"]),
        agl_m=(n["agl_a_m"], n["agl_b_m"]),
        frequency_ghz=n["freq_ghz"],
    )


def write_raster(path, values, *, west=10.0, north=50.0, cell=CELL, crs="EPSG:4326", **options):
    """Write a GeoTIFF whose outer north-west corner is as given."""
    values = np.asarray(values)
    values = values.astype("float32") if values.dtype.itemsize == 8 else values
    unit, scale = options.pop("unit", None), options.pop("scale", None)
    width, height = np.broadcast_to(cell, 2)
    path.parent.mkdir(parents=True, exist_ok=True)
    with rasterio.open(
        path,
        "w",
        driver="GTiff",
        width=values.shape[1],
        height=values.shape[0],
        count=1,
        dtype=values.dtype,
        crs=crs,
        transform=rasterio.Affine(width, 0, west, 0, -height, north),
        **options,
    ) as file:
        file.write(values, 1)
        if unit:
            file.units = (unit,)
        if scale:
            file.scales = (scale,)
    return path


def plain(height_m=100.0):
    """Return level ground for ``write_raster``; WEST to EAST crosses it along row 60."""
    return np.full((121, 121), height_m, "float32")


def post(row, column):
    """Return the position of a cell's center in a raster at ``write_raster``'s default place."""
    return 50 - (row + 0.5) * CELL, 10 + (column + 0.5) * CELL


WEST, EAST = post(60, 10), post(60, 110)


def across_plain(*sources, **fields):
    return analyze(link(WEST, EAST, **fields), Terrain.open(*sources))


def codes(analysis):
    return [warning.code for warning in analysis.warnings]


def message(analysis, code):
    return next(warning.message for warning in analysis.warnings if warning.code == code)


@cache
def _any_analysis():
    return analyze(given([0, 1], [0, 0]))


def placed(a, b, name=None, site_names=(None, None)):
    """Return a link anywhere with an analysis to store beside it; only the places are true."""
    checked, analysis = Link(**link(a, b, name=name)), _any_analysis()
    ends = {
        end: getattr(analysis, end).model_copy(update={"lat": lat, "lon": lon, "name": site})
        for end, (lat, lon), site in zip("ab", (a, b), site_names, strict=True)
    }
    return checked, analysis.model_copy(update={"name": name, **ends})


def revise(store, link_id, link, analysis, expected, editor):
    """Store a link's next revision with a given analysis."""
    with store.database.writing() as (connection, tally):
        check_replaceable("link", before := store.read(connection, link_id), expected, editor)
        new = NextRevision(link_id, link, before)
        return store.write(connection, tally, new, LinkResults.of(analysis), editor, None)


def remove(store, link_id):
    with store.database.writing() as (connection, tally):
        remove_link(connection, tally, link_id, None, None)
