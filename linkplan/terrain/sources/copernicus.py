"""Copernicus GLO-30 for the whole world, fetched tile by tile and kept in the cache.

The public bucket has no tile for open sea, and none for some withheld land. GLO-90 has all the
land, so it replaces a missing tile, and only a tile that both lack is sea.
"""

import re
import threading
from functools import cache, cached_property
from pathlib import Path

import numpy as np

from linkplan.core.arrays import Floats, Indices, Mask
from linkplan.core.errors import InputError, UnavailableError
from linkplan.core.files import replacing
from linkplan.core.progress import Progress
from linkplan.core.settings import cache_dir, copernicus_url
from linkplan.terrain.sources.catalog import Entry, list_rasters
from linkplan.terrain.sources.header import WGS84_WKT, RasterHeader, opened
from linkplan.terrain.sources.layer import Raster, RasterLayer
from linkplan.terrain.sources.source import Source

_CACHED_FILE = re.compile(r".*_([NS]\d\d)_00_([EW]\d{3})_00_DEM\.(?:tif|sea)")

CREDIT = (
    "Produced using Copernicus WorldDEM-30 © DLR e.V. 2010-2014 and © Airbus Defence and Space"
    " GmbH 2014-2018 provided under COPERNICUS by the European Union and ESA; all rights reserved"
)

# Mont Blanc's tile: a server that lacks it is not the bucket, and its "not found" is not the sea.
_LANDMARK = (45, 6)


class Tile(Raster):
    """A tile has posts on its north and west edges, and reaches to its neighbors' posts."""

    reach = (0.5, 1.0)


class Sea(Raster):
    """A degree of open sea, which has no file."""

    snap_cells = 1e-10  # its one cell is a degree wide

    def __init__(self, south: int, west: int, source: Source) -> None:
        header = RasterHeader(
            member="",
            columns=2,
            rows=2,
            transform=[1, 0, west - 0.5, 0, -1, south + 1.5],
            crs=WGS84_WKT,
            crs_assumed=False,
            unit="m",
            product="copernicus",
            picture=False,
            bounds=[west, south, west + 1, south + 1],
            cell_m=[30, 30],
        )
        super().__init__(Entry("open sea", "", header), source)

    def holds(self, grid: Floats, reach: tuple[float, float]) -> Mask:
        """Leave the east and south edges to the tiles that have posts there."""
        return np.asarray(((grid >= 0) & (grid < 1)).all(axis=0))

    def cells(self, row: Indices, column: Indices) -> Floats:
        return np.full(row.size, self.source.vertical_offset_m)


class CopernicusLayer(RasterLayer):
    """Every square degree of the world. Its downloads are reported to ``progress``."""

    def __init__(self, source: Source, progress: Progress) -> None:
        self.source, self._progress = source, progress
        self.bounds = _degree_squares()
        self._rasters: dict[int, Raster] = {}
        self._locks: dict[int, threading.Lock] = {}

    @cached_property
    def folder(self) -> Path:
        return cache_dir() / "copernicus"

    def cached_numbers(self) -> list[int]:
        """Return the numbers of the tiles that need no download."""
        found = (_CACHED_FILE.fullmatch(path.name) for path in self.folder.glob("Copernicus_*"))
        corners = {(_degrees(name[1]), _degrees(name[2])) for name in found if name}
        return sorted((south + 90) * 360 + west + 180 for south, west in corners)

    def raster(self, number: int) -> Raster:
        with self._locks.setdefault(number, threading.Lock()):
            if number not in self._rasters:
                west, south = self.bounds[:2, number].astype(int).tolist()
                try:
                    self._rasters[number] = self._fetch(south, west)
                except OSError as error:
                    remedy = "set LINKPLAN_CACHE_DIR to a folder with free space"
                    message = f"Copernicus tiles cannot be saved ({error.strerror}); {remedy}"
                    raise UnavailableError(message) from error
            return self._rasters[number]

    def _fetch(self, south: int, west: int) -> Raster:
        from linkplan.terrain.sources.download import request

        self.folder.mkdir(parents=True, exist_ok=True)
        paths = {m: self.folder / f"{_tile_name(south, west, m)}.tif" for m in (30, 90)}
        sea_mark = paths[90].with_suffix(".sea")
        if sea_mark.exists():
            return Sea(south, west, self.source)
        path = next((path for path in paths.values() if path.exists()), None) or next(
            (p for m, p in paths.items() if _save(_url(south, west, m), p, self._progress)), None
        )
        if path:
            entry = list_rasters(path, None)[0]
            return Tile(entry._replace(header=entry.header._replace(unit="m")), self.source)

        for resolution_m in paths:
            if not request(url := _url(*_LANDMARK, resolution_m), lambda _: None):
                raise UnavailableError(
                    f"{paths[30].name} was not found, but neither was {url}, which is land;"
                    " check LINKPLAN_COPERNICUS_URL and any proxy"
                )
        sea_mark.touch()
        return Sea(south, west, self.source)


class _AbsentError(Exception):
    """The server has no such tile."""


def _save(url: str, path: Path, progress: Progress) -> bool:
    """Fetch a tile into the cache, whole and readable or not at all. False if there is none."""
    from linkplan.terrain.sources.download import download

    try:
        with replacing(path) as scratch:
            if not download(url, scratch, progress):
                raise _AbsentError
            with opened(scratch) as dataset:
                for _, window in dataset.block_windows(1):
                    dataset.read(1, window=window)
    except _AbsentError:
        return False
    except PermissionError:
        if not path.exists():  # else another process came first, and Windows guards its open file
            raise
    except InputError as error:
        message = f"{path.name} arrived damaged from {url} and was not kept; try again later"
        raise UnavailableError(message) from error
    return True


def _tile_name(south: int, west: int, resolution_m: int) -> str:
    lat = f"{'S' if south < 0 else 'N'}{abs(south):02d}"
    lon = f"{'W' if west < 0 else 'E'}{abs(west):03d}"
    return f"Copernicus_DSM_COG_{resolution_m // 3}_{lat}_00_{lon}_00_DEM"


def _degrees(name: str) -> int:
    return int(name[1:]) * (-1 if name[0] in "SW" else 1)


def _url(south: int, west: int, resolution_m: int) -> str:
    name = _tile_name(south, west, resolution_m)
    return f"{copernicus_url(resolution_m)}/{name}/{name}.tif"


@cache
def _degree_squares() -> Floats:
    south, west = np.mgrid[-90.0:90, -180.0:180].reshape(2, -1)
    return np.stack([west, south, west + 1, south + 1])
