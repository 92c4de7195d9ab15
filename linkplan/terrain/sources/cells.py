"""Reading a raster's cells by window, through one bounded cache, after checks for damage.

No file stays open between calls, so threads and forked processes share nothing of GDAL's.
"""

import threading
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import lru_cache
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from cachetools import LRUCache
from numpy.typing import NDArray
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.windows import Window

from linkplan.core.arrays import Floats, Indices, Mask, floats, runs
from linkplan.core.errors import InputError
from linkplan.core.wording import Phrase
from linkplan.terrain.quality import impossible
from linkplan.terrain.sources.catalog import Entry, stamp
from linkplan.terrain.sources.files.copies import plain_copy, unreadable
from linkplan.terrain.sources.header import opened
from linkplan.terrain.sources.vrt import is_vrt, members, with_holes_marked

# A DTED file is a header, then for each column a record of its posts and 12 bytes more.
_DTED_HEADER_BYTES, _DTED_RECORD_BYTES, _DTED_RECORD_MARK = 3428, 12, 0xAA

# No coast runs along one row of a tile for so many posts of land this high, or for this share.
_STRAIGHT_POSTS, _LAND_M, _STRAIGHT_SHARE = 100, 10, 0.25
_BLOCK_BITS = 9
BLOCK = 2**_BLOCK_BITS
# Holes of zeros are looked for in squares of this many blocks, which hold any one-degree tile.
_REGION_BLOCKS = 8
_CACHE_BYTES = 128 * 2**20

# Marks for "no data" that files use without declaring them, and those that may also be depths.
_UNDECLARED = (-99999, -32768, -32767)
_UNDECLARED_OR_DEEP = (-9999, -999)

Block = NDArray[np.float32]

_cache: LRUCache[tuple[object, ...], Block] = LRUCache(_CACHE_BYTES, lambda b: b.nbytes)
_holes: LRUCache[tuple[object, ...], NDArray[np.uint8]] = LRUCache(16)
_lock = threading.Lock()


class ValidRange(NamedTuple):
    """Which of a file's values are valid."""

    #: A value of this magnitude or more can only be a no-data value.
    limit: float
    #: Whether rows of zeros are known to be the sea.
    zeros: bool
    #: What to multiply the values by, if not by the file's own scale.
    scale: float | None = None
    #: For ground heights: those that cannot be true are voids.
    ground: impossible.GroundLimits | None = None


class OpenFile(ExitStack):
    """Keeps the last file open for as long as a run of reads goes on."""

    _entry: Entry | None = None

    def dataset(self, entry: Entry) -> Any:
        if entry is not self._entry:
            self.close()
            self._dataset, self._entry = self.enter_context(_opened_and_checked(entry)), entry
        return self._dataset


def read_cells(entry: Entry, row: Indices, column: Indices, valid: ValidRange) -> Floats:
    """Return the values of cells inside a raster, in the file's unit; NaN where it has none.

    The rows and the columns broadcast.
    """
    if not (row.size and column.size):
        return np.empty(np.broadcast_shapes(row.shape, column.shape))
    down, across, y, x = (
        row >> _BLOCK_BITS,
        column >> _BLOCK_BITS,
        row & BLOCK - 1,
        column & BLOCK - 1,
    )
    place = int(down.flat[0]), int(across.flat[0])
    if (down == place[0]).all() and (across == place[1]).all():
        (block,) = _blocks(entry, [place], valid)
        return floats(block.take(y * block.shape[1] + x))
    blocks_across = -(-entry.header.columns // BLOCK)
    number, cell = down * blocks_across + across, (y * BLOCK + x).ravel()
    # Neighbors in the list mostly share a block, so sorting them is quick.
    order, values = number.argsort(axis=None, kind="stable"), np.empty(number.size)
    in_order = number.take(order)
    bounds = [0, *(np.flatnonzero(in_order[1:] != in_order[:-1]) + 1).tolist(), number.size]
    places = [divmod(int(in_order[first]), blocks_across) for first in bounds[:-1]]
    for block, first, last in zip(_blocks(entry, places, valid), bounds, bounds[1:], strict=False):
        some = cell[group := order[first:last]]
        values[group] = block.take(some - (some >> _BLOCK_BITS) * (BLOCK - block.shape[1]))
    return values.reshape(number.shape)


def read_window(
    entry: Entry, low: Indices, high: Indices, valid: ValidRange, file: OpenFile | None = None
) -> Block:
    """Return all the cells from one column and row to another, both included."""
    (left, top), (right, bottom) = low.tolist(), (high + 1).tolist()
    rows, columns = (range(a // BLOCK, -(-b // BLOCK)) for a, b in ((top, bottom), (left, right)))
    window, places = np.empty((bottom - top, right - left), np.float32), [*product(rows, columns)]
    for block, (row, column) in zip(_blocks(entry, places, valid, file), places, strict=True):
        y, x = row * BLOCK - top, column * BLOCK - left
        part = block[max(-y, 0) : bottom - top - y, max(-x, 0) : right - left - x]
        window[max(y, 0) : y + BLOCK, max(x, 0) : x + BLOCK] = part
    return window


def read_thinned(
    entry: Entry, low: Indices, size: Indices, kept: Indices, valid: ValidRange
) -> Block:
    """Return ``kept`` columns and rows of a window, from any overviews. This is for pictures only.

    It bypasses the cache and the checks for damage.
    """
    # Plain numbers only: rasterio crashes on an array as the shape.
    window, shape = Window(*low.tolist(), *size.tolist()), tuple(kept[::-1].tolist())
    with opened(Path(entry.path), entry.header.member) as file, with_holes_marked(file) as dataset:
        return _read(dataset, valid, window=window, out_shape=shape)


def count_voids(entry: Entry, valid: ValidRange) -> tuple[int, Floats]:
    """Read a whole raster, without the cache. Return its voids, and each block's extremes."""
    voids, extremes = 0, []
    with _opened_and_checked(entry) as dataset:
        for row, column in np.ndindex(-(-dataset.height // BLOCK), -(-dataset.width // BLOCK)):
            block = _read_block(entry, dataset, row, column, valid)
            known = block[~np.isnan(block)]
            voids += block.size - known.size
            extremes += [known.min(), known.max()] if known.size else []
    return voids, np.array(extremes, float)


def _check_unchanged(entry: Entry) -> None:
    """Refuse a file that has changed since its header was read."""
    path = Path(entry.path)
    if not path.exists() or stamp(entry.path) != entry.stamp:
        raise InputError(path.name, "has changed since the terrain was opened; open it again")


def _check_file(path: Path, member: str, dataset: Any) -> None:
    """Refuse an open raster that is cut short, or that fails its own checks."""
    if member:
        _check_archive(path, stamp(str(path)), member)
    elif path.suffix.lower() in (".dt0", ".dt1", ".dt2"):
        _check_dted(path, stamp(str(path)), dataset.height)
    if dataset.driver in ("ENVI", "netCDF"):
        _check_length(path, member, dataset)


def _check_zeros(path: Path, columns: int) -> None:
    """Refuse an SRTM tile with the rows of zeros that an unfinished download leaves."""
    if path.suffix.lower() == ".hgt" and _is_unfinished(path, stamp(str(path)), columns):
        raise InputError(
            path.name,
            Phrase(
                "has whole rows of zeros, as an unfinished download leaves. Fetch it again[ or, if"
                " they are the sea, add `,sea_floor=true` to the source]"
            ),
        )


def _check_members(mosaic: str, window: Window, *, zeros_are_sea: bool) -> None:
    """Check those files of a VRT that fill a window, as they would be checked alone."""
    (top, bottom), (left, right) = window.toranges()
    for path, box in members(mosaic):
        fills = box[0] < right and box[1] < bottom and box[2] > left and box[3] > top
        if fills and Path(path).is_file():
            with opened(Path(path)) as dataset:
                _check_file(Path(path), "", dataset)
                if not zeros_are_sea:
                    _check_zeros(Path(path), dataset.width)


def _check_length(path: Path, member: str, dataset: Any) -> None:
    """Refuse an ENVI or a classic netCDF file too short for its cells. GDAL makes up zeros."""
    with ExitStack() as stack:
        if member:
            archive = stack.enter_context(zipfile.ZipFile(path))
            file = stack.enter_context(archive.open(member))
            size = archive.getinfo(member).file_size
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


def _blocks(
    entry: Entry, places: list[tuple[int, int]], valid: ValidRange, file: OpenFile | None = None
) -> Iterator[Block]:
    """Yield blocks by their row and column. The file is opened only if the cache lacks one."""
    with OpenFile() as own:
        for place in places:
            key = _key(entry, valid, place)
            with _lock:
                block = _cache.get(key)
            if block is None:
                block = _read_block(entry, (file or own).dataset(entry), *place, valid)
                with _lock:
                    _cache[key] = block
            yield block


def _key(entry: Entry, valid: ValidRange, place: tuple[int, int]) -> tuple[object, ...]:
    return entry.path, entry.stamp, entry.sidecars, entry.header.member, valid, place


@contextmanager
def _opened_and_checked(entry: Entry) -> Iterator[Any]:
    _check_unchanged(entry)
    path, member = Path(entry.path), entry.header.member
    with opened(path, member) as file, with_holes_marked(file) as dataset:
        copy = plain_copy(path, member)
        _check_file(copy or path, "" if copy else member, file)
        yield dataset


def _read_block(entry: Entry, dataset: Any, row: int, column: int, valid: ValidRange) -> Block:
    window = Window(column * BLOCK, row * BLOCK, BLOCK, BLOCK)
    block = _read(dataset, valid, window=window.crop(dataset.height, dataset.width))
    if not (valid.zeros or block.any(axis=1).all()):
        _check_zeros(Path(entry.path if entry.header.member else dataset.name), dataset.width)
    if is_vrt(entry.path) and not block.all():  # whatever is damaged reads as zero
        _check_members(entry.path, window, zeros_are_sea=valid.zeros)
    if limits := valid.ground:
        heights_m, (rows, columns) = block * np.float32(limits.unit_m), block.shape
        if impossible.may_have_outliers(heights_m, limits):
            block[_outliers(dataset, window, valid, limits)[:rows, :columns]] = np.nan
        if impossible.may_have_holes(heights_m, limits):
            block[_holes_in(entry, dataset, (row, column), valid, limits)[:rows, :columns]] = np.nan
    return block


def _outliers(
    dataset: Any, window: Window, valid: ValidRange, limits: impossible.GroundLimits
) -> Mask:
    """Find the spikes and pits from a window's first cell on. A margin shows all their sides."""
    top, left = (min(start, impossible.NARROW_CELLS) for start in (window.row_off, window.col_off))
    size = BLOCK + 2 * impossible.NARROW_CELLS
    wider = Window(window.col_off - left, window.row_off - top, size, size)
    values = _read(dataset, valid, window=wider.crop(dataset.height, dataset.width))
    return impossible.find_outliers(values * np.float32(limits.unit_m), limits)[top:, left:]


def _holes_in(
    entry: Entry,
    dataset: Any,
    place: tuple[int, int],
    valid: ValidRange,
    limits: impossible.GroundLimits,
) -> Mask:
    """Find the holes of zeros in a block. Their sides may lie far outside it."""
    (down, row), (across, column) = (divmod(each, _REGION_BLOCKS) for each in place)
    key, size = _key(entry, valid, (down, across)), _REGION_BLOCKS * BLOCK
    with _lock:
        bits = _holes.get(key)
    if bits is None:
        region = Window(across * size, down * size, size, size).crop(dataset.height, dataset.width)
        heights_m = np.empty((region.height, region.width), np.float32)
        for top in range(0, region.height, BLOCK):
            band = Window(region.col_off, region.row_off + top, region.width, BLOCK)
            values = _read(dataset, valid, window=band.crop(dataset.height, dataset.width))
            heights_m[top : top + BLOCK] = values * np.float32(limits.unit_m)
        bits = np.packbits(impossible.find_holes(heights_m, limits), axis=1)
        with _lock:
            _holes[key] = bits
    rows = np.unpackbits(bits[row * BLOCK : (row + 1) * BLOCK], axis=1)
    return rows[:, column * BLOCK :].astype(bool)


def _read(dataset: Any, valid: ValidRange, **part: Any) -> Block:
    """Read a part of an open raster, scaled as the file asks and with NaN for voids."""
    # GDAL reads the cells a second time for a mask, even one that only repeats the no-data value.
    flags, is_whole = dataset.mask_flag_enums[0], "int" in dataset.dtypes[0]
    is_plain = flags == [MaskFlags.all_valid] or (flags == [MaskFlags.nodata] and is_whole)
    raw = np.ma.asarray(dataset.read(1, masked=not is_plain, **part))
    void = np.ma.getmaskarray(raw)
    if ColorInterp.alpha in dataset.colorinterp[1:]:  # GDAL heeds only those of unsigned types
        void |= ~(dataset.read(dataset.colorinterp.index(ColorInterp.alpha) + 1, **part) > 0)
    if raw.dtype.kind in "iu" and raw.dtype.itemsize > 1:
        void |= raw.data == np.iinfo(raw.dtype).max
    with np.errstate(over="ignore", invalid="ignore"):
        if dataset.nodata is not None:  # GDAL overlooks it in a file that also has a mask
            void |= raw.data == dataset.nodata
        block: Block = raw.data.astype(np.float32)
        if (scale := (valid.scale or dataset.scales[0], dataset.offsets[0])) != (1, 0):
            block = (raw.data * scale[0] + scale[1]).astype(np.float32)
        if raw.itemsize > 1 or scale != (1, 0):
            void |= ~(np.abs(block) < valid.limit)
    if raw.itemsize > 1 and (raw.data <= max(_UNDECLARED_OR_DEEP)).any():
        void |= np.isin(raw.data, _UNDECLARED)
        void |= _marked(raw.data, void)
    block[void] = np.nan
    return block


def _marked(raw: NDArray[Any], void: Mask) -> Mask:
    """Find the cells with a no-data value such as -999, unless similar depths surround them."""
    marked = np.isin(raw, _UNDECLARED_OR_DEEP) & ~void
    if marked.any():
        known = np.pad(np.where(void | marked, np.nan, raw), 1, constant_values=np.nan)
        row, column = np.nonzero(marked)
        highest = np.fmax.reduce([known[row + i, column + j] for i, j in np.ndindex(3, 3)])
        marked[row, column] = ~(highest < raw[row, column] / 2)
    return marked
