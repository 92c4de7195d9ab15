"""Cutting a mosaic along many paths at once, into the same arcs as ``Mosaic.along`` gives for one.

Each path starts as one void. Layer by layer, ``walk`` fills what it can of the voids.
"""

import math

import numpy as np

from linkplan.core.arrays import Floats, Indices, Mask, Runs, enumerate_repeats, floats
from linkplan.core.compiled import for_work
from linkplan.geo.bundle import Bundle
from linkplan.geo.geodesic import MOST_LAST_TERM_M, Geodesics
from linkplan.geo.profile import SAME_PLACE_M
from linkplan.terrain.profiles.pool import Pool
from linkplan.terrain.profiles.walk import AT_RIM, EDGE, OWNER, PoolGrid, walk
from linkplan.terrain.quality.cut import Cut
from linkplan.terrain.sources.cells import OpenFile
from linkplan.terrain.sources.fetched import NoTile
from linkplan.terrain.sources.layer import Raster, RasterLayer
from linkplan.terrain.sources.mosaic import NEAR_END_M, NO_RASTER, Mosaic, attributes

_BOX_M, _BOX_SLACK_DEG = 2000.0, 1e-5  # a path stays so near the box round a piece of this length
_SPARE_ARCS = 16  # for a track's borders and turning points
_HEIGHTS = slice(EDGE + 1, OWNER)


def cut_along(mosaic: Mosaic, paths: Geodesics, odd: Mask, classes: list[int] | None = None) -> Cut:
    """Return the mosaic along paths, and mark as ``odd`` those whose cut is not to be trusted.

    Those meet a height or a header that calls for a warning, or bend too much on a grid. In a
    stepped mosaic equal neighbors are joined. ``classes`` are those of land cover's legend.
    """
    bundle = Bundle.level(paths.length_m, None if mosaic.stepped else _near_ends_m(paths.length_m))
    first, table = bundle.first, np.full((5, bundle.edges_m.size), np.nan)
    table[EDGE], table[OWNER], table[_HEIGHTS, first[1:] - 1] = bundle.edges_m, NO_RASTER, 0
    pool, rasters = Pool.of(mosaic, classes), list[Raster]()
    for layer in mosaic.layers:
        if not (met := _met(layer, paths, _bundle(first, table), odd)):
            continue
        first, table = _fill(first, table, met, paths, pool, len(rasters), odd)
        rasters += [raster for raster, _ in met]
        if (rim := np.flatnonzero(table[OWNER, : first[-1]] == AT_RIM)).size:
            bundle = _bundle(first, table)
            x = bundle.distances_m(rim, (0.25, 0.5, 0.75)).T.ravel()
            places = paths.at(bundle.path_of(rim).repeat(3), x)
            heights_m, owner = mosaic.read_arcs(layer, *places, rasters)
            table[_HEIGHTS, rim], table[OWNER, rim] = heights_m, owner
            is_sound = heights_m[1] <= attributes(rasters, pool.most_m)[owner]
            odd |= bundle.having(rim[~is_sound])

    # The rows of heights are moved together, which spares a second array.
    count, heights_m = first[-1] - 1, table[_HEIGHTS].reshape(-1)
    for row in (1, 2):
        heights_m[row * count :][:count] = table[_HEIGHTS][row, :count]
    bundle = Bundle(first, table[EDGE, : count + 1], heights_m[: 3 * count].reshape(3, count))
    return Cut(bundle, table[OWNER, :count].astype(np.int32), rasters, paths.at)


def _near_ends_m(length_m: Floats) -> Floats:
    """Return rows of the edges near each site. Those in nearly one place are made the same."""
    whole_m = np.where(
        np.abs(length_m - length_m.round()) < SAME_PLACE_M, length_m.round(), length_m
    )
    edges_m = np.vstack([NEAR_END_M[:, None] + 0 * length_m, whole_m - NEAR_END_M[:, None]])
    return np.where(edges_m < whole_m, edges_m, 0)


def _bundle(first: Indices, table: Floats) -> Bundle:
    return Bundle(first, table[EDGE, : first[-1]], table[_HEIGHTS, : first[-1] - 1])


def _met(
    layer: RasterLayer, paths: Geodesics, known: Bundle, odd: Mask
) -> list[tuple[Raster, Indices]]:
    """Return a layer's rasters, each with the paths that meet it where they still lack values."""
    gaps = Runs(known.missing[~odd[known.path_of(known.missing)]])
    start_m, end_m = known.edges_m[gaps.start], known.edges_m[gaps.stop]
    counts = np.ceil((end_m - start_m) / _BOX_M).astype(np.intp)
    gap, piece = enumerate_repeats(counts + 1)
    path = known.path_of(gaps.start)[gap]
    places = np.array(paths.at(path, start_m[gap] + piece * ((end_m - start_m) / counts)[gap]))
    ends = np.flatnonzero(piece)
    one, other = places.take(ends - 1, 1), places.take(ends, 1)
    boxes = np.vstack(
        [np.minimum(one, other) - _BOX_SLACK_DEG, np.maximum(one, other) + _BOX_SLACK_DEG]
    )
    met = [(layer.raster(number), path[ends[near]]) for number, near in layer.touching(boxes)]
    middle = np.full((2, 1), 0.5)  # a square without a tile holds the sea, or nothing
    return [
        (raster, np.flatnonzero(np.bincount(on)))
        for raster, on in met
        if not isinstance(raster, NoTile) or raster.holds(middle, raster.reach)
    ]


def _fill(
    first: Indices,
    table: Floats,
    met: list[tuple[Raster, Indices]],
    paths: Geodesics,
    pool: Pool,
    first_owner: int,
    odd: Mask,
) -> tuple[Indices, Floats]:
    """Return the arcs with their voids filled from the rasters that were met."""
    parts, room = [], first[-1]
    for number, (raster, path) in enumerate(met):
        nodes = paths.nodes[..., path]
        with np.errstate(invalid="ignore"):
            terms = paths.fit(raster.to_grid(*nodes.reshape(2, -1)).reshape(nodes.shape))
        holds = np.abs(terms[-1]).max(axis=0) * raster.cell_m < MOST_LAST_TERM_M
        odd[path] |= ~holds | (pool.most_m(raster) == -math.inf)
        beyond = np.pi * (paths.length_m / paths.segments)[path] / raster.header.cell_m[0]
        cells = np.fmin(np.abs(terms[1:]).sum(axis=0), raster.last + beyond)
        room += int(cells.sum()) + _SPARE_ARCS * path.size
        parts.append((path, np.full(path.size, number), terms.T))
    path, grid, terms = map(np.concatenate, zip(*parts, strict=True))
    order = path.argsort(kind="stable")
    tracks = path[order].searchsorted(np.arange(first.size)), grid[order], terms.take(order, 0)

    found = np.zeros_like(first), np.empty((5, room))
    loop, done, loads = for_work(walk, room), 0, 0
    with pool.lock, OpenFile() as file:
        grids = floats([_grid(r, n, pool) for n, (r, _) in enumerate(met, first_owner)])
        given = first, table, *found, *tracks, grids, paths.length_m, paths.segments, odd
        while True:
            held = pool.blocks.reshape(-1), pool.slots, pool.void, pool.stepped
            reached, number, absent = loop(*given, *held, done)
            if absent < 0:
                return found
            pool.load(met[number][0], absent, file)
            done, loads = reached, 1 + loads * (reached == done)
            odd[done] |= loads > len(pool.blocks)  # it needs more blocks than the pool holds


def _grid(raster: Raster, owner: int, pool: Pool) -> PoolGrid:
    snap, (column, row) = raster.snap_cells, raster.last[:, 0]
    slack = snap, -snap if isinstance(raster, NoTile) else snap
    is_classes = raster.source.kind == "land_cover"
    scale = (1.0, 0.0) if is_classes else (raster.unit_m, raster.source.vertical_offset_m)
    return PoolGrid(owner, *pool.numbering(raster), column, row, *raster.reach, *slack, *scale)
