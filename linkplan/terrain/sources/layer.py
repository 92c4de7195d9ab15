"""The rasters of one source, and which of them lie at a place."""

import os
import re
from abc import ABC, abstractmethod
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from linkplan.core.arrays import Floats, Indices, Mask
from linkplan.core.errors import InputError
from linkplan.geo.geodesic import wrapped_deg
from linkplan.terrain.sources.catalog import Entry, list_rasters
from linkplan.terrain.sources.raster import Raster
from linkplan.terrain.sources.source import Source

_CHUNK = 256  # boxes are tested in chunks first, since neighbors in a list lie close together
_SLACK_DEG = 1e-9
# What lidar surveys deliver beside the ground: heights above it, and pictures of it.
_NOT_GROUND = re.compile(
    r"(?<![a-z])(chm|[nc]dsm|ndom|hag|canopy[ _-]?height|hillshade|intensity)(?![a-z])"
)


class RasterLayer(ABC):
    """Rasters in order of preference, each opened only when something falls within its bounds."""

    source: Source
    #: Shape (4, n): the west, south, east and north of each raster.
    bounds: Floats

    @abstractmethod
    def raster(self, number: int) -> Raster:
        """Return the raster with those bounds."""

    @property
    def extent(self) -> list[float]:
        """The west, south, east and north of all the rasters, the short way round."""
        west, south, east, north = self.bounds
        turned = west % 360 + np.stack([0 * west, east - west])
        lon = min(np.stack([west, east]), turned, key=lambda sides: round(np.ptp(sides), 6))
        return [float(side) for side in (lon.min(), south.min(), lon.max(), north.max())]

    def touching(self, boxes: Floats) -> Iterator[tuple[int, Indices]]:
        """Yield each raster's number with the boxes that touch it. A point is a box too."""
        if not boxes.size:
            return
        chunks = _hulls(boxes, _CHUNK)
        everything = _hulls(chunks, chunks.shape[1])[:, 0] if chunks.shape[1] > 1 else chunks[:, 0]
        for number in np.flatnonzero(_overlap(self.bounds, everything)).tolist():
            bounds = self.bounds[:, number]
            if _encloses(bounds.tolist(), everything.tolist()):
                yield number, np.arange(boxes.shape[1])
                continue
            near = np.flatnonzero(_overlap(chunks, bounds))[:, None] * _CHUNK + np.arange(_CHUNK)
            near = near[near < boxes.shape[1]]
            if (near := near[_overlap(boxes[:, near], bounds)]).size:
                yield number, near


class FileLayer(RasterLayer):
    """A file, or a folder in which the finest cells are preferred."""

    def __init__(self, source: Source, path: Path) -> None:
        self.source = source
        entries = list_rasters(path, source.crs)
        if source.kind == "elevation":
            entries = [entry for entry in entries if not _is_by_product(entry)] or entries
        self.entries = sorted(entries, key=lambda entry: round(entry.header.cell_m[1], 1))
        self.bounds = np.array([entry.header.bounds for entry in self.entries]).T
        self._rasters: dict[int, Raster] = {}
        for entry in entries if source.kind != "land_cover" else ():
            if entry.header.picture:
                remedy = "leave it out or, if it is land cover, add ,kind=land_cover"
                raise InputError(Path(entry.path).name, f"holds colors, not heights; {remedy}")

    def raster(self, number: int) -> Raster:
        if number not in self._rasters:  # rasters are told apart by identity, even across threads
            self._rasters.setdefault(number, Raster(self.entries[number], self.source))
        return self._rasters[number]


def _is_by_product(entry: Entry) -> bool:
    name = os.path.basename(entry.header.member or entry.path)  # noqa: PTH119 (for many files)
    return bool(_NOT_GROUND.search(name.lower()))


def _hulls(boxes: Floats, size: int) -> Floats:
    starts = np.arange(0, boxes.shape[1], size)
    return np.concatenate(
        [np.fmin.reduceat(boxes[:2], starts, 1), np.fmax.reduceat(boxes[2:], starts, 1)]
    )


def _encloses(outer: list[float], inner: list[float]) -> bool:
    return all(outer[n] <= inner[n] and inner[n + 2] <= outer[n + 2] for n in (0, 1))


def _overlap(one: Floats, other: Floats) -> Mask:
    west, south, east, north = one
    apart_deg = np.abs(wrapped_deg((west + east - other[0] - other[2]) / 2))
    same_lon = apart_deg <= (east - west + other[2] - other[0]) / 2 + _SLACK_DEG
    overlap: Mask = same_lon & (south <= other[3] + _SLACK_DEG) & (north >= other[1] - _SLACK_DEG)
    return overlap
