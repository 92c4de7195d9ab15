"""Where a new relay may stand: the highest ground all over, and that which the sites see."""

import math

import numpy as np

from linkplan.core.arrays import Floats, Indices, Mask
from linkplan.core.errors import InputError
from linkplan.core.wording import Phrase
from linkplan.documents.relays import RelayRequest
from linkplan.geo.geodesic import DEGREE_M, Position, wrapped_deg
from linkplan.studies.relays.hops import HopFinder, Spots
from linkplan.studies.sweep.grid import (
    FARTHEST_LAT_DEG,
    GridBounds,
    GridTerrain,
    SweepGrid,
    covered_part,
    excess_of,
)
from linkplan.terrain.profiles.sites import find_site_grounds
from linkplan.terrain.terrain import Terrain

WIDEST_KM = 500

_MOST_CELLS, _USUAL_REACH_KM = 2_000_000, 15
#: High points are tried from each site over about so many paths, and summits among themselves.
_SITE_PATHS, _SUMMIT_PATHS = 50_000, 50_000
_MOST_POINTS, _MOST_SUMMITS = 10_000, 1500
#: How many points are kept for each site that they see, for seeing several, and for parcels.
_FOR_A_SITE, _FOR_SEVERAL, _FOR_PARCELS = 8, 120, 100
#: A new site is no nearer than this to a listed one.
_APART_M = 110.0
#: Summits need be no denser than this, and the other points five times as dense.
_SUMMITS_APART_M = 1000.0
_CELL_WORK = 5e-4


def lay_area(request: RelayRequest, sites: Spots, terrain: Terrain) -> GridTerrain:
    """Return the terrain around some sites, or refuse an area that is past a limit."""
    lon = sites.lon[0] + wrapped_deg(sites.lon - sites.lon[0])
    box = GridBounds(lon.min(), sites.lat.min(), lon.max(), sites.lat.max())
    across_m = max((box.east - box.west) * box.east_degree_m, (box.north - box.south) * DEGREE_M)
    if across_m > WIDEST_KM * 1000:
        text = "lie {across_km:,.0f} apart, past the limit of {most_km:.0f}; join them in parts"
        raise InputError("sites", Phrase(text, across_km=across_m / 1000, most_km=WIDEST_KM))
    if np.abs(sites.lat).max() > FARTHEST_LAT_DEG:
        raise InputError("sites", f"must lie within {FARTHEST_LAT_DEG:.0f}° of the equator")
    reach_km = request.reach_km or min(request.max_hop_km, _USUAL_REACH_KM)
    box = covered_part(box.widened(1000 * reach_km), terrain)
    if excess := excess_of(box, terrain):
        text = "span an area that takes {excess}; join them in parts, or lower <reach_km>"
        raise InputError("sites", Phrase(text, excess=excess))
    places = {str(n): Position(sites.lat[n], sites.lon[n]) for n in range(len(sites))}
    rasters = (each.raster for each in find_site_grounds(terrain.elevation, places))
    grid = SweepGrid.over(box, min(rasters, key=lambda raster: raster.cell_m), _MOST_CELLS)
    return GridTerrain(terrain, grid, request.allowed_area)


def find_candidates(
    request: RelayRequest, area: GridTerrain, listed: Spots, site_count: int, hops: HopFinder
) -> Spots:
    """Return the places for new sites. ``listed`` are the sites, and then the towers."""
    grid, hop_m = area.grid, 1000 * request.max_hop_km
    in_reach = min(math.pi * hop_m**2 / (grid.areas_m2.sum() * grid.lon.size), 1)
    ground_m = np.full(grid.shape, np.nan)
    with hops.progress.stage("Reading the terrain", grid.lat.size, "row") as advance:
        for rows in np.array_split(np.arange(grid.lat.size), 1 + ground_m.size // 100_000):
            ground_m[rows] = _buildable_m(area, hops, *np.meshgrid(grid.lon, grid.lat[rows]))
            advance(rows.size)
    side = min(hop_m / 5, _SUMMITS_APART_M) / grid.cell_m
    summits = _highest(ground_m, min(math.sqrt(2 * _SUMMIT_PATHS / in_reach), _MOST_SUMMITS), side)
    cells = _highest(ground_m, min(_SITE_PATHS / in_reach / site_count, _MOST_POINTS), side / 5)
    cells = np.union1d(cells, summits)
    parcels = [each[:_MOST_POINTS] for each in area.parcel_points()]
    lon, lat = (np.append(*both) for both in zip(grid.centers_of(cells), parcels, strict=True))
    lon, lat = lon.round(6), lat.round(6)  # so that what is listed is exactly what was checked
    height_m = _buildable_m(area, hops, lon, lat)
    is_summit = np.append(np.isin(cells, summits), np.arange(parcels[0].size) < _FOR_PARCELS)
    order = np.argsort(-height_m, kind="stable")[: np.count_nonzero(~np.isnan(height_m))]
    points = Spots(wrapped_deg(lon).round(6), lat, 0 * lat + request.mast_agl_m, np.nan * lat)[
        order
    ]

    both, first = listed + points, len(listed)
    is_free = np.ones(len(both), bool)
    is_free[both.pairs(np.arange(first), _APART_M)[1]] = is_free[:first] = False
    pairs = both.pairs(np.arange(site_count), hop_m)
    pairs = pairs[:, is_free[pairs[1]]]
    sees = np.zeros((site_count, len(both)), bool)
    sees[*pairs] = hops.screen("Looking from the sites", both, pairs).is_clear
    is_kept = np.append(np.zeros(first, bool), is_summit[order])
    is_kept[_most_useful(sees)] = True
    return both[is_kept & is_free]


def _buildable_m(area: GridTerrain, hops: HopFinder, lon: Floats, lat: Floats) -> Floats:
    """Return the ground, and NaN wherever nothing may be built."""
    height_m, may = np.full(lon.shape, np.nan), area.may_build(lon.ravel(), lat.ravel())
    may = may.reshape(lon.shape)
    height_m[may] = area.terrain.elevation.sample(lon[may], lat[may]).values
    hops.progress.spend(_CELL_WORK * lon.size)
    return height_m


def _highest(ground_m: Floats, count: float, least_side: float) -> Indices:
    """Return the highest cell in each of about so many squares, which share the known cells."""
    cells = np.flatnonzero(~np.isnan(ground_m))
    row, column = np.divmod(cells, ground_m.shape[1])
    height_m, side = ground_m.flat[cells], math.ceil(max(math.sqrt(cells.size / count), least_side))
    while True:  # scattered parcels touch many more squares than their area fills
        square = row // side * (ground_m.shape[1] // side + 1) + column // side
        top_m = np.full(square.max(initial=0) + 1, -np.inf)
        np.maximum.at(top_m, square, height_m)
        if np.isfinite(top_m).sum() <= 1.3 * count:
            is_top = height_m == top_m[square]
            return np.asarray(cells[is_top][np.unique(square[is_top], return_index=True)[1]])
        side = math.ceil(1.2 * side)


def _most_useful(sees: Mask) -> list[int]:
    """Choose among points, which come highest first, by the sites that they see.

    Each site keeps its highest points. So does each set of sites that is seen together, the
    largest sets first.
    """
    kept = [point for row in sees for point in np.flatnonzero(row)[:_FOR_A_SITE].tolist()]
    alike: dict[bytes, list[int]] = {}
    for point in np.flatnonzero(sees.sum(axis=0) > 1).tolist():
        alike.setdefault(sees[:, point].tobytes(), []).append(point)
    ranked = [
        (rank, -sum(sites), point)
        for sites, points in alike.items()
        for rank, point in enumerate(points[: 2 * _FOR_A_SITE])
    ]
    return kept + [point for *_, point in sorted(ranked)[:_FOR_SEVERAL]]
