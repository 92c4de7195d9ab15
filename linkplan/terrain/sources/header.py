"""A raster file's header, read without its cells."""

import math
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import rasterio
from numpy.typing import ArrayLike
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError, ProjError
from rasterio.enums import ColorInterp
from rasterio.errors import NotGeoreferencedWarning, RasterioError

from linkplan.core.arrays import Floats, floats
from linkplan.core.errors import InputError
from linkplan.core.files import decode
from linkplan.core.units import meters_per
from linkplan.geo.geodesic import DEGREE_M, WGS84, wrapped_deg
from linkplan.terrain.sources.files.copies import (
    plain_copy,
    read_sidecars,
    stand_in,
    unreadable,
    xyz_layout,
)
from linkplan.terrain.sources.files.endings import unpacked_name

_PRODUCTS = {
    "copernicus": r"copernicus_dsm|cop30|cop90|glo-?[39]0",
    "srtm": r"srtm|nasadem|\.hgt$",
    "dted": r"\.dt[012]$",
    "surface": r"astgtm|aster_?gdem|alpsmlc|aw3d|(?<![a-z])dsm(?![a-z])",
    "worldcover": r"worldcover",
    "nlcd": r"nlcd",
    "corine": r"corine|(?<![a-z])clc(?![a-z+]|[ _-]?plus)",  # CLC+ has other classes
}
_NOTED_UNIT = re.compile(
    r'\bz_?units?[ \t=:]+(?P<named>[\w. ]+)|VERT_?CR?S\[.{0,2000}?UNIT\[\s*"(?P<of_crs>[^"]+)"',
    re.IGNORECASE | re.DOTALL,
)
# Each thread has a rasterio.Env of its own, so these are set at every opening.
_GDAL_OPTIONS = {
    "GDAL_CACHEMAX": 64 * 2**20,  # this one alone is shared by the whole process
    "DTED_VERIFY_CHECKSUM": "YES",
    "GDAL_ONE_BIG_READ": "NO",  # which would fill up a wide raw file that is cut short with zeros
}

WGS84_WKT = CRS.from_epsg(4326).to_wkt()


class RasterHeader(NamedTuple):
    """One raster. Every field is plain JSON, so that a folder's headers can be kept on disk."""

    #: The raster's name inside a zip file; empty for a plain file.
    member: str
    columns: int
    rows: int
    #: The affine transform from cell corners to the CRS.
    transform: list[float]
    crs: str
    crs_assumed: bool
    #: The vertical unit that the file states, if it does.
    unit: str
    #: The well-known product that the file's name shows, if any.
    product: str
    #: Whether it holds colors rather than quantities.
    picture: bool
    #: West, south, east and north in WGS84 degrees. East may lie beyond 180.
    bounds: list[float]
    #: The shorter and the longer side of a cell.
    cell_m: list[float]
    #: How many bands it has besides an alpha band. Only the first is read.
    bands: int = 1
    #: What the file says to multiply its values by.
    scale: float = 1.0
    holds_floats: bool = False


def applied(transform: Sequence[float], u: ArrayLike, v: ArrayLike) -> Floats:
    """Apply an affine transform to points, giving an array of shape (2, n)."""
    a, b, c, d, e, f = transform[:6]
    u, v = floats(u), floats(v)
    return np.array([a * u + b * v + c, d * u + e * v + f])


@lru_cache(maxsize=64)
def from_wgs84(crs: str) -> Transformer:
    """Return the transformation from longitude and latitude to a CRS, easting first."""
    return Transformer.from_crs(WGS84_WKT, CRS.from_wkt(crs).to_2d(), always_xy=True)


@contextmanager
def opened(path: Path, member: str = "") -> Iterator[Any]:
    """Open a raster. Any failure to read it becomes an error that names the file."""
    name = plain_copy(path, member) or (f"/vsizip/{path.absolute()}/{member}" if member else path)
    try:
        with rasterio.Env(**_GDAL_OPTIONS), rasterio.open(name) as dataset:
            yield dataset
    except (RasterioError, UnicodeDecodeError) as error:  # the second from a damaged CRS
        raise unreadable(path) from error


def read_header(path: Path, member: str, crs: str | None) -> RasterHeader:
    """Return the header of a raster, which may be in a zip file. ``crs`` overrides its own."""
    quietly = warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning)
    with quietly, stand_in(path) as file, opened(file, member) as dataset:
        if not dataset.count or dataset.transform.is_identity or dataset.transform.is_degenerate:
            raise InputError(path.name, "does not say where it lies; use a georeferenced raster")
        notes = b"\n".join(read_sidecars(path, member, (".prj", ".hdr")).values()).decode("latin-1")
        own_crs = dataset.crs.to_wkt() if dataset.crs else _crs_beside(path, member)
        crs_assumed = not (crs or own_crs)
        crs = crs or own_crs or _assume_degrees(path, dataset)
        try:
            bounds, cell_m = _footprint(dataset, crs)
        except ProjError:
            remedy = "its CRS puts it off the earth; state the right one, as in crs=EPSG:32618"
            raise InputError(path.name, remedy) from None
        unit, direction = _vertical_axis(crs)
        if direction == "down":
            raise InputError(path.name, "holds depths; save it with heights, positive upward")
        unit = dataset.units[0] or unit or _vertical_axis(own_crs or crs)[0] or _noted_unit(notes)
        name = unpacked_name(member or path.name).lower()
        bands = sum(band != ColorInterp.alpha for band in dataset.colorinterp)
        colored = dataset.colorinterp[0] in (ColorInterp.palette, ColorInterp.red)
        return RasterHeader(
            member=member,
            columns=dataset.width,
            rows=dataset.height,
            transform=list(dataset.transform)[:6],
            crs=crs,
            crs_assumed=crs_assumed,
            unit=unit or _unit_of_heading(path, member),
            product=next((key for key, mark in _PRODUCTS.items() if re.search(mark, name)), ""),
            picture=colored or (bands >= 3 and dataset.dtypes[0] == "uint8"),
            bounds=bounds,
            cell_m=cell_m,
            bands=bands,
            scale=dataset.scales[0],
            holds_floats=dataset.dtypes[0].startswith("float"),
        )


def _crs_beside(path: Path, member: str) -> str | None:
    """Return the CRS in a ``.prj`` file, which GDAL reads for only some formats."""
    for content in read_sidecars(path, member, (".prj",)).values():
        with suppress(CRSError, InputError):
            return CRS.from_wkt(decode(content, name=path.name).strip()).to_wkt()
    return None


def _noted_unit(sidecars: str) -> str:
    """Return the unit of heights in the text of a ``.prj`` or ``.hdr`` file. GDAL overlooks it."""
    found = _NOTED_UNIT.search(sidecars.replace("\0", ""))
    unit = (found["named"] or found["of_crs"]).strip().lower() if found else ""
    with suppress(ValueError):  # ArcInfo also takes the number of units in a meter
        known = (u for u in ("m", "ft", "cm") if abs(float(unit) * (meters_per(u) or 1) - 1) < 1e-3)
        return next(known, f"1/{unit} m")
    return "" if unit in ("no", "none", "unknown") else unit


def _unit_of_heading(path: Path, member: str) -> str:
    """Return the unit that ends the heading of the heights in XYZ text."""
    layout = xyz_layout(path, member)
    words: list[str] = re.findall("[a-z]+", layout.z_heading.lower()) if layout else []
    return words[-1] if words and meters_per(words[-1]) else ""


def _assume_degrees(path: Path, dataset: Any) -> str:
    west, south, east, north = _box(dataset)
    if west < -181 or east > 361 or max(abs(south), abs(north)) > 91 or max(dataset.res) > 0.1:
        remedy = f"has no CRS and is not in degrees; state it, as in {path.name},crs=EPSG:32618"
        raise InputError(path.name, remedy)
    return WGS84_WKT


@lru_cache(maxsize=64)
def _vertical_axis(crs: str) -> tuple[str, str]:
    """Return the unit and the direction of heights, if the CRS states them."""
    system = CRS.from_wkt(crs)
    axis = system.axis_info[-1]
    return (axis.unit_name, axis.direction) if len(system.axis_info) == 3 else ("", "")


def _box(dataset: Any) -> tuple[float, float, float, float]:
    """Return a raster's bounds in its own CRS, however it is turned."""
    columns, rows = dataset.width, dataset.height
    x, y = applied(dataset.transform, [0, columns, 0, columns], [0, 0, rows, rows])
    return float(x.min()), float(y.min()), float(x.max()), float(y.max())


def _footprint(dataset: Any, crs: str) -> tuple[list[float], list[float]]:
    """Return a raster's bounds in degrees and the sides of its middle cell in meters."""
    to_crs = from_wgs84(crs)
    columns, rows = dataset.width, dataset.height
    box = _box(dataset)
    if to_crs.name != "noop":
        box = to_crs.transform_bounds(*box, densify_pts=101, direction="INVERSE")
    west, south, east, north = box
    x, y = applied(dataset.transform, np.add(columns / 2, [1, 0, 0]), np.add(rows / 2, [0, 0, 1]))
    lon, lat = to_crs.transform(x, y, direction="INVERSE")
    if not np.isfinite([*lon, *lat]).all():
        raise ProjError("off the earth")
    cell_m = sorted(WGS84.line_lengths(wrapped_deg(lon), lat).tolist())
    if not all(map(math.isfinite, [*box, *cell_m])) or cell_m[1] > 10 * DEGREE_M:
        raise ProjError("off the earth")
    return [west, south, east + 360 * (east < west), north], cell_m
