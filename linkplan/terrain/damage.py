"""Damage that GDAL reads without complaint. A costly check runs once for each state of a file."""

import zipfile
import zlib
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from linkplan.arrays import runs
from linkplan.errors import InputError
from linkplan.terrain.catalog import Entry, stamp
from linkplan.terrain.header import unreadable

# A DTED file is a header, then for each column a record of its posts and 12 bytes more.
_DTED_HEADER_BYTES, _DTED_RECORD_BYTES, _DTED_RECORD_MARK = 3428, 12, 0xAA

# No coast runs along one row of a tile for so many posts of land this high, or for this share.
_STRAIGHT_POSTS, _LAND_M, _STRAIGHT_SHARE = 100, 10, 0.25


def check_file(entry: Entry) -> None:
    """Refuse a file that has changed since its header was read, or that fails its own checks."""
    path, header = Path(entry.path), entry.header
    if not path.exists() or stamp(entry.path) != entry.stamp:
        raise InputError(path.name, "has changed since the terrain was opened; open it again")
    if header.member:
        _check_archive(path, entry.stamp, header.member)
    elif path.suffix.lower() in (".dt0", ".dt1", ".dt2"):
        _check_dted(path, entry.stamp, header.rows)


def check_length(entry: Entry, dataset: Any) -> None:
    """Refuse an ENVI or a classic netCDF file too short for its cells. GDAL makes up zeros."""
    if entry.header.member or dataset.driver not in ("ENVI", "netCDF"):
        return
    path, envi = Path(entry.path), dataset.tags(ns="ENVI")
    with path.open("rb") as file:
        is_packed = file.read(4) == b"\x89HDF" or envi.get("file_compression", "0") != "0"
    cell_bytes = sum(np.dtype(band).itemsize for band in dataset.dtypes)
    if not is_packed and path.stat().st_size < dataset.width * dataset.height * cell_bytes:
        raise unreadable(path)


def check_zeros(entry: Entry) -> None:
    """Refuse an SRTM tile with the rows of zeros that an unfinished download leaves."""
    path = Path(entry.path)
    if path.suffix.lower() == ".hgt" and _is_unfinished(path, entry.stamp, entry.header.columns):
        raise InputError(
            path.name,
            "has whole rows of zeros, as an unfinished download leaves. Fetch it again or, if"
            " they are the sea, add ,sea_floor=true to the source",
        )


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
