"""The few arcs of each path on which anything about its ray is decided."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from linkplan.arcs import Arcs
from linkplan.arrays import Floats, Indices
from linkplan.terrain.bulk.exact import cut
from linkplan.terrain.bulk.paths import Paths
from linkplan.terrain.bulk.sheet import DemWindow
from linkplan.terrain.bulk.sight import RayBounds, sift
from linkplan.terrain.bulk.strips import Lines
from linkplan.terrain.bulk.tracks import Tracks
from linkplan.terrain.terrain import Terrain

_MOST_POSTS = 16_000_000  # on one sheet
_FEW_POSTS = 2_000_000
_PATHS_AT_ONCE = 2048
_CELLS_AT_ONCE = 1_000_000


class Crests(NamedTuple):
    """The ground that matters on some of the paths."""

    rows: Indices
    #: Between the footings.
    arcs: Arcs
    #: Of all the ground.
    moments: Floats


def find_crests(terrain: Terrain, paths: Paths, asked: RayBounds) -> Iterator[Crests]:
    """Yield the crests of the paths over plain ground, in any order."""
    # Once glibc has freed so large a block, it keeps that much memory at hand. Otherwise it hands
    # every array back to the system and has it cleared again, which takes a fifth of the time.
    np.empty(30_000_000, np.uint8)
    for sheet, tracks in _sheets(terrain, paths):
        lines = Lines.of(tracks, sheet)
        parts = max(len(tracks) / _PATHS_AT_ONCE, lines.count.sum() / _CELLS_AT_ONCE)
        for some in np.array_split(np.argsort(lines.count), np.ceil(parts)):
            rows = tracks.rows[some]
            kept = sift(lines[some], rows, sheet, paths, asked)
            arcs = cut(kept, tracks[some], sheet, paths)
            moments = kept.moments + arcs.moments()
            if (plain := ~np.isnan(moments[0])).any():
                arcs = arcs.only(kept.keeps(arcs, paths.length_m[rows])).of_paths(plain)
                yield Crests(
                    rows[plain], arcs.graded(paths.length_m[rows[plain]]), moments[:, plain]
                )


def _sheets(terrain: Terrain, paths: Paths) -> Iterator[tuple[DemWindow, Tracks]]:
    if terrain.clutter or terrain.buildings:
        return
    for owner, raster in enumerate(paths.rasters):
        on_land = (paths.terrain_m > max(raster.source.vertical_offset_m, 0)).all(axis=0)
        if (rows := np.flatnonzero(on_land & (paths.owner == owner))).size:
            for tracks in _neighborhoods(Tracks.on(raster, paths, rows)):
                low, high = tracks.low.min(axis=1).astype(int), tracks.high.max(axis=1).astype(int)
                yield DemWindow.read(terrain.elevation, raster, low, high, tracks.boxes), tracks


def _neighborhoods(tracks: Tracks) -> Iterator[Tracks]:
    """Yield groups that lie close enough together to share a sheet."""
    each = np.prod(tracks.high - tracks.low, axis=0)
    if len(tracks := tracks[each <= _MOST_POSTS]):
        sides = tracks.high.max(axis=1) - tracks.low.min(axis=1)
        if sides.prod() <= min(max(2 * each.sum(), _FEW_POSTS), _MOST_POSTS):
            yield tracks
        else:
            middles = tracks.low + tracks.high
            for half in np.array_split(np.argsort(middles[np.ptp(middles, axis=1).argmax()]), 2):
                yield from _neighborhoods(tracks[half])
