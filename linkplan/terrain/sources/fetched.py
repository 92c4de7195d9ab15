"""Sources for the whole world, which are fetched tile by tile and kept in the cache."""

import re
import threading
from abc import abstractmethod
from functools import cache, cached_property
from pathlib import Path
from typing import ClassVar

import numpy as np

from linkplan.core.arrays import Floats, Indices, Mask
from linkplan.core.errors import InputError, UnavailableError
from linkplan.core.files import replacing
from linkplan.core.progress import Progress
from linkplan.core.settings import cache_dir
from linkplan.core.wording import Phrase
from linkplan.terrain.sources.catalog import Entry, list_rasters
from linkplan.terrain.sources.header import WGS84_WKT, RasterHeader, opened
from linkplan.terrain.sources.layer import Raster, RasterLayer
from linkplan.terrain.sources.source import Source

_CACHED_FILE = re.compile(r".*_([NS]\d\d)(?:_00_)?([EW]\d{3})_\w+\.(?:tif|sea)")
# Mont Blanc's tile: a server that lacks it is not the bucket, and its "not found" means nothing.
_LANDMARK = (45, 6)


class NoTile(Raster):
    """A square for which the server has no file. It covers nothing."""

    snap_cells = 1e-10  # its one cell is degrees wide

    def __init__(self, south: int, west: int, source: Source, size_deg: int = 1) -> None:
        half = size_deg / 2
        header = RasterHeader(
            member="",
            columns=2,
            rows=2,
            transform=[size_deg, 0, west - half, 0, -size_deg, south + 3 * half],
            crs=WGS84_WKT,
            crs_assumed=False,
            unit="m",
            product=source.path,
            picture=False,
            bounds=[west, south, west + size_deg, south + size_deg],
            cell_m=[30, 30],
        )
        super().__init__(Entry("open sea", "", header), source)

    def holds(self, grid: Floats, reach: tuple[float, float]) -> Mask:
        return np.zeros(grid.shape[1], bool)

    def cells(self, row: Indices, column: Indices) -> Floats:
        return np.full(np.broadcast(row, column).shape, np.nan)


class FetchedLayer(RasterLayer):
    """Every square of the world. Its downloads are reported to ``progress``."""

    title: ClassVar[str]
    size_deg: ClassVar[int]
    resolution_m: ClassVar[float]
    credit: ClassVar[str]

    def __init__(self, source: Source, progress: Progress) -> None:
        self.source, self._progress = source, progress
        self.bounds = _squares(self.size_deg)
        self._rasters: dict[int, Raster] = {}
        self._locks: dict[int, threading.Lock] = {}

    @abstractmethod
    def urls(self, south: int, west: int) -> list[str]:
        """Return the addresses at which a square's tile may be, the best first."""

    def tile(self, entry: Entry) -> Raster:
        """Return the raster of a file that was fetched."""
        return Raster(entry, self.source)

    def missing(self, south: int, west: int) -> NoTile:
        """Return what stands for a square that has no tile."""
        return NoTile(south, west, self.source, self.size_deg)

    @cached_property
    def folder(self) -> Path:
        return cache_dir() / self.source.path

    def cached_numbers(self) -> list[int]:
        """Return the numbers of the tiles that need no download."""
        found = (_CACHED_FILE.fullmatch(path.name) for path in self.folder.glob("[!.]*"))
        corners = {(_degrees(name[1]), _degrees(name[2])) for name in found if name}
        size = self.size_deg
        return sorted((s + 90) // size * (360 // size) + (w + 180) // size for s, w in corners)

    def raster(self, number: int) -> Raster:
        with self._locks.setdefault(number, threading.Lock()):
            if number not in self._rasters:
                west, south = self.bounds[:2, number].astype(int).tolist()
                try:
                    self._rasters[number] = self._fetch(south, west)
                except OSError as error:
                    message = Phrase(
                        "{title} tiles cannot be saved ({reason})[; set `LINKPLAN_CACHE_DIR` to a"
                        " folder with free space]",
                        title=self.title,
                        reason=str(error.strerror),
                    )
                    raise UnavailableError(message) from error
            return self._rasters[number]

    def _fetch(self, south: int, west: int) -> Raster:
        from linkplan.terrain.sources.download import request

        self.folder.mkdir(parents=True, exist_ok=True)
        urls = {self.folder / url.rpartition("/")[2]: url for url in self.urls(south, west)}
        absence_mark = list(urls)[-1].with_suffix(".sea")
        if absence_mark.exists():
            return self.missing(south, west)
        path = next((path for path in urls if path.exists()), None) or next(
            (path for path, url in urls.items() if _save(url, path, self._progress)), None
        )
        if path:
            return self.tile(list_rasters(path, None)[0])

        for url in self.urls(*_LANDMARK):
            if not request(url, lambda _: None):
                raise UnavailableError(
                    Phrase(
                        "{name} was not found, but neither was {url}, which is land;"
                        " check [`LINKPLAN_{source}_URL` and ]any proxy",
                        name=next(iter(urls)).name,
                        url=url,
                        source=self.source.path.upper(),
                    )
                )
        absence_mark.touch()
        return self.missing(south, west)


def corner_names(south: int, west: int) -> tuple[str, str]:
    """Write a tile's corner as its name has it, such as ``N45`` and ``E006``."""
    return f"{'NS'[south < 0]}{abs(south):02d}", f"{'EW'[west < 0]}{abs(west):03d}"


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


def _degrees(name: str) -> int:
    return int(name[1:]) * (-1 if name[0] in "SW" else 1)


@cache
def _squares(size_deg: int) -> Floats:
    south, west = np.mgrid[-90.0:90:size_deg, -180.0:180:size_deg].reshape(2, -1)
    return np.stack([west, south, west + size_deg, south + size_deg])
