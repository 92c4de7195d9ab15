"""The cells of a raster, read by window and kept in one cache of bounded size.

No file stays open between calls, so threads and forked processes share nothing of GDAL's.
"""

import threading
import zipfile
import zlib
from contextlib import ExitStack
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from cachetools import LRUCache
from numpy.typing import NDArray
from rasterio.windows import Window

from linkplan.arrays import Floats, Indices
from linkplan.errors import InputError
from linkplan.terrain.catalog import Entry, stamp
from linkplan.terrain.header import opened, unreadable

BLOCK = 512
_CACHE_BYTES = 128 * 2**20

# Marks for "no data" that files use without declaring them.
_UNDECLARED = (-9999, -999)
_BEYOND_ANY_HEIGHT = 32_000

Block = NDArray[np.float32]

_cache: LRUCache[tuple[str, str, str, int], Block] = LRUCache(_CACHE_BYTES, lambda b: b.nbytes)
_lock = threading.Lock()


def read_cells(entry: Entry, row: Indices, column: Indices) -> Floats:
    """Return the values of cells inside a raster, in the file's unit; NaN where it has none."""
    across = -(-entry.header.columns // BLOCK)
    number = row // BLOCK * across + column // BLOCK
    order = np.argsort(number, kind="stable")
    values = np.empty(number.size)
    with ExitStack() as stack:
        dataset = None
        for group in np.split(order, np.flatnonzero(np.diff(number[order])) + 1):
            if not group.size:
                continue
            key = (entry.path, entry.stamp, entry.header.member, int(number[group[0]]))
            with _lock:
                block = _cache.get(key)
            if block is None:
                _check_file(entry)
                dataset = dataset or stack.enter_context(opened(Path(entry.path), key[2]))
                block = _read_block(dataset, *divmod(key[3], across))
                with _lock:
                    _cache[key] = block
            values[group] = block[row[group] % BLOCK, column[group] % BLOCK]
    return values


def count_voids(entry: Entry) -> tuple[int, Floats]:
    """Read a whole raster, past the cache. Return its voids, and each block's extremes."""
    _check_file(entry)
    voids, extremes = 0, []
    with opened(Path(entry.path), entry.header.member) as dataset:
        for place in np.ndindex(-(-dataset.height // BLOCK), -(-dataset.width // BLOCK)):
            block = _read_block(dataset, *place)
            known = block[~np.isnan(block)]
            voids += block.size - known.size
            extremes += [known.min(), known.max()] if known.size else []
    return voids, np.array(extremes, float)


def _read_block(dataset: Any, block_row: int, block_column: int) -> Block:
    """Read one block of an open raster, scaled as the file asks and with NaN for voids."""
    window = Window(block_column * BLOCK, block_row * BLOCK, BLOCK, BLOCK)
    raw = dataset.read(1, window=window.crop(dataset.height, dataset.width), masked=True)
    with np.errstate(over="ignore", invalid="ignore"):
        block: Block = raw.data.astype(np.float32)
        void = np.ma.getmaskarray(raw) | (block == _UNDECLARED[0]) | (block == _UNDECLARED[1])
        if (scale := (dataset.scales[0], dataset.offsets[0])) != (1, 0):
            block = (raw.data * scale[0] + scale[1]).astype(np.float32)
        block[void | (np.abs(block) >= _BEYOND_ANY_HEIGHT)] = np.nan
    return block


def _check_file(entry: Entry) -> None:
    path = Path(entry.path)
    if not path.exists() or stamp(path.stat()) != entry.stamp:
        remedy = "has changed since the terrain was opened; open it again, or restart the service"
        raise InputError(path.name, remedy)
    if entry.header.member:
        _check_sum(path, entry.header.member, entry.stamp)


@lru_cache(maxsize=4096)
def _check_sum(path: Path, member: str, _stamp: str) -> None:
    """Read a zipped raster to its end, because GDAL unpacks a damaged one into wrong heights."""
    try:
        with zipfile.ZipFile(path) as archive, archive.open(member) as file:
            while file.read(2**20):
                pass
    except (OSError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise unreadable(path) from error
