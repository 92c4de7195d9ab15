"""Damage that GDAL reads without complaint. A costly check runs once for each state of a file."""

import zipfile
import zlib
from contextlib import ExitStack
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from rasterio.windows import Window

from linkplan.arrays import runs
from linkplan.errors import InputError
from linkplan.terrain.catalog import Entry, stamp
from linkplan.terrain.header import opened, unreadable
from linkplan.terrain.vrt import members

# A DTED file is a header, then for each column a record of its posts and 12 bytes more.
_DTED_HEADER_BYTES, _DTED_RECORD_BYTES, _DTED_RECORD_MARK = 3428, 12, 0xAA

# No coast runs along one row of a tile for so many posts of land this high, or for this share.
_STRAIGHT_POSTS, _LAND_M, _STRAIGHT_SHARE = 100, 10, 0.25


def check_unchanged(entry: Entry) -> None:
    """Refuse a file that has changed since its header was read."""
    path = Path(entry.path)
    if not path.exists() or stamp(entry.path) != entry.stamp:
        raise InputError(path.name, "has changed since the terrain was opened; open it again")


def check_file(path: Path, member: str, dataset: Any) -> None:
    """Refuse an open raster that is cut short, or that fails its own checks."""
    if member:
        _check_archive(path, stamp(str(path)), member)
    elif path.suffix.lower() in (".dt0", ".dt1", ".dt2"):
        _check_dted(path, stamp(str(path)), dataset.height)
    if dataset.driver in ("ENVI", "netCDF"):
        _check_length(path, member, dataset)


def check_zeros(path: Path, columns: int) -> None:
    """Refuse an SRTM tile with the rows of zeros that an unfinished download leaves."""
    if path.suffix.lower() == ".hgt" and _is_unfinished(path, stamp(str(path)), columns):
        raise InputError(
            path.name,
            "has whole rows of zeros, as an unfinished download leaves. Fetch it again or, if"
            " they are the sea, add ,sea_floor=true to the source",
        )


def check_members(mosaic: str, window: Window, *, zeros_are_sea: bool) -> None:
    """Check those files of a VRT that fill a window, as they would be checked alone."""
    (top, bottom), (left, right) = window.toranges()
    for path, box in members(mosaic):
        fills = box[0] < right and box[1] < bottom and box[2] > left and box[3] > top
        if fills and Path(path).is_file():
            with opened(Path(path)) as dataset:
                check_file(Path(path), "", dataset)
                if not zeros_are_sea:
                    check_zeros(Path(path), dataset.width)


def _check_length(path: Path, member: str, dataset: Any) -> None:
    """Refuse an ENVI or a classic netCDF file too short for its cells. GDAL makes up zeros."""
    with ExitStack() as stack:
        if member:
            archive = stack.enter_context(zipfile.ZipFile(path))
            file, size = (
                stack.enter_context(archive.open(member)),
                archive.getinfo(member).file_size,
            )
        else:
            file, size = stack.enter_context(path.open("rb")), path.stat().st_size
        is_packed = file.read(4) == b"\x89HDF"
    is_packed |= dataset.tags(ns="ENVI").get("file_compression", "0") != "0"
    cell_bytes = sum(np.dtype(band).itemsize for band in dataset.dtypes)
    if not is_packed and size < dataset.width * dataset.height * cell_bytes:
        raise unreadable(path)


@lru_cache(maxsize=256)
def _check_archive(path: Path, _stamp: str, member: str) -> None:
    """Verify a zipped raster's checksum, which GDAL does not when it reads only a part."""
    try:
        with zipfile.ZipFile(path) as archive, archive.open(member) as file:
            while file.read(2**20):
                pass
    except (OSError, EOFError, zipfile.BadZipFile, zlib.error, RuntimeError) as error:
        raise unreadable(path) from error


@lru_cache(maxsize=256)
def _check_dted(path: Path, _stamp: str, rows: int) -> None:
    """Verify the mark that begins each record, since a record of zeros passes its checksum."""
    length = _DTED_RECORD_BYTES + 2 * rows
    content = np.fromfile(path, np.uint8, offset=_DTED_HEADER_BYTES)
    if content.size % length == 0 and (content[::length] != _DTED_RECORD_MARK).any():
        raise unreadable(path)


@lru_cache(maxsize=256)
def _is_unfinished(path: Path, _stamp: str, columns: int) -> bool:
    """Tell whether a tile is all zeros, or has rows of them that end at a straight edge."""
    posts = np.fromfile(path, ">i2").reshape(-1, columns)
    empty = np.asarray(~posts.any(axis=1))
    for run in runs(empty):
        # A download breaks off within a row, so the edge runs along the two next to the zeros.
        for edge in (posts[: run.start][-2:], posts[run.stop :][:2]):
            high, dry = (edge > _LAND_M).any(axis=0), (edge > 0).any(axis=0)
            if high.sum() >= _STRAIGHT_POSTS or dry.mean() >= _STRAIGHT_SHARE:
                return True
    return bool(empty.all())
