"""Heights at or below sea level: sea, sea floor, dry land, or filling for missing data."""

from typing import NamedTuple

import numpy as np

from linkplan.core.arrays import Floats, Indices, Mask, Runs
from linkplan.geo.bundle import Bundle
from linkplan.geo.geodesic import wrapped_deg
from linkplan.terrain.quality.cut import Cut
from linkplan.terrain.quality.impossible import LOWEST_LAND_M
from linkplan.terrain.sources.copernicus import Sea
from linkplan.terrain.sources.mosaic import CELL_CORNERS, NO_RASTER

_DEEP_M = -100.0
# West, south, east and north of the only basins whose natural floor lies below that.
_DEEP_BASINS = [
    (35.2, 30.3, 35.8, 33.1),  # the Jordan Rift
    (39.8, 11.3, 42.6, 14.9),  # Danakil and Lake Assal
    (88.0, 42.2, 90.5, 43.2),  # Turpan
    (25.5, 28.5, 29.3, 30.6),  # Qattara
    (51.3, 42.9, 52.3, 43.8),  # Karagiye
    (-69.0, -49.9, -67.9, -49.2),  # San Julián
]
_SHALLOW_M = -1.0  # within the noise of any coast
_SHORE_M = -10.0  # a site on the shore may well fall on a cell this low

# A rise from zero within one cell that few coasts have. The well-known products use zero only for
# the sea, so their coasts are accepted up to a greater height.
_CLIFF_M, _PRODUCT_CLIFF_M = 30.0, 150.0
_SEA_LEVEL_M = 3.0  # water within this of zero is the sea, given tides and a DEM's noise
_NO_ARCS = np.arange(0)
#: Land is never exactly zero for this far. In an unknown product the zeros must also reach a shore.
_PRODUCT_SEA_M, _SEA_M = 500.0, 1000.0


class Hollows(NamedTuple):
    #: With the sea floor raised to the water's surface.
    ground: Bundle
    #: How deep the water would be in hollows that may hold some, else zero.
    uncertainty: Bundle
    #: The arcs that were raised; those of them that no source states to be sea; and those that
    #: were taken as dry without proof.
    sea: Indices = _NO_ARCS
    guessed_sea: Indices = _NO_ARCS
    guessed_dry: Indices = _NO_ARCS


def raise_sea_floor(cut: Cut, surveyed_m: Floats) -> Hollows:
    """Raise the sea floor to the water's surface, and leave dry hollows as they are.

    Unless its source says which it is, a hollow is sea if it is deeper than any land in that part
    of the world. A site in it shows that it is dry down to the site's own level. The rest is
    uncertain, even in an SRTM tile, since some are distributed with the sea floor merged in.
    ``surveyed_m`` has a row for ``a`` and one for ``b``, with NaN where there is no survey.
    """
    ground, heights_m = cut.bundle, cut.bundle.heights_m
    if not (low := np.flatnonzero((heights_m < 0).any(axis=0))).size:
        return Hollows(ground, Bundle.level(ground.length_m))
    stated_sea = cut.whose(lambda raster: raster.source.sea_floor is True, low)
    hollows = Runs(arcs := cut.whose(lambda raster: raster.source.sea_floor is None, low))
    of_arcs_m = heights_m.take(arcs, 1).min(axis=0)
    dry = cut.of_owner(lambda raster: raster.header.product == "copernicus", arcs) > 0

    lowest_m, path = hollows.least(of_arcs_m), ground.path_of(hollows.start)
    deepest = np.flatnonzero(of_arcs_m == hollows.spread(lowest_m))
    deepest = deepest[arcs[deepest].searchsorted(hollows.start)]
    ends_m = np.where(np.isnan(surveyed_m), heights_m[[[0], [2]], ground.end_arcs], surveyed_m)
    has_site = ground.end_arcs[:, path] == [hollows.start, hollows.stop - 1]
    site_m = ends_m[:, path].min(axis=0, where=has_site, initial=0)
    may_be_land = dry[deepest] | (site_m < _SHORE_M) | _in_a_deep_basin(*cut.middles(arcs[deepest]))
    is_sea = lowest_m < np.where(may_be_land, LOWEST_LAND_M, _DEEP_M)
    may_hold_water = ~is_sea & (lowest_m < site_m + _SHALLOW_M)
    holds_a_site = ~(is_sea | may_hold_water) & (site_m < _SHALLOW_M)

    site_m, guessed_sea = hollows.spread(site_m), arcs[hollows.spread(is_sea)]
    uncertain = hollows.spread(may_hold_water) & ~dry & (of_arcs_m < site_m)
    water_m = np.where(site_m < _SHORE_M, site_m, 0)[uncertain]
    uncertainty = ground.only(
        arcs[uncertain], np.maximum(water_m - heights_m[:, arcs[uncertain]], 0)
    )
    if (sea := np.union1d(stated_sea, guessed_sea)).size:
        start_m, middle_m, end_m = np.maximum(heights_m[:, sea], 0)
        ground = ground.with_heights(heights_m.copy())
        # There is no dip at the shore.
        ground.heights_m[:, sea] = start_m, np.maximum(middle_m, (start_m + end_m) / 2), end_m
    guessed_dry = arcs[uncertain | (hollows.spread(holds_a_site) & ~dry)]
    return Hollows(ground, uncertainty, sea, guessed_sea, guessed_dry)


def sea_arcs(cut: Cut, hollows: Hollows) -> Indices:
    """Return the arcs that the ground heights alone show to be sea, in any order."""
    open_sea = cut.whose(lambda raster: isinstance(raster, Sea), cut.zeros)
    return np.concatenate([hollows.sea, open_sea, _level_sea(cut)])


def _level_sea(cut: Cut) -> Indices:
    """Return the arcs in wide stretches of exact zeros, which is how most products hold the sea.

    Zeros that may be filling for missing data are left out, as are all in a source that sets
    ``sea_floor`` to false.
    """
    if not (arcs := exact_zeros(cut, (None, True))).size:
        return arcs
    zeros = Runs(arcs)
    has_rim, cliff_m = _cliffs_m(cut, zeros)
    has_shore = (has_rim & np.isnan(cliff_m)).any(axis=0)
    is_stated = cut.of_owner(lambda raster: bool(raster.source.sea_floor), zeros.start) > 0
    is_product = cut.of_owner(lambda raster: bool(raster.header.product), zeros.start) > 0
    width_m = cut.bundle.edges_m[zeros.stop] - cut.bundle.edges_m[zeros.start]
    is_wide = width_m >= np.where(is_stated | is_product, _PRODUCT_SEA_M, _SEA_M)
    is_real = is_stated | has_shore | (is_product & ~has_rim.any(axis=0))
    return arcs[zeros.spread(is_wide & is_real)]


def find_zero_fill(cut: Cut, water: Bundle) -> tuple[Indices, Bundle]:
    """Return the arcs in runs of zeros that end only at cliffs, and the uncertainty that they add.

    Such zeros may be filling for missing data, and the ground may run from the top of one cliff to
    that of the other. They are accepted where land cover shows ``water``, and in a source that sets
    ``sea_floor``.
    """
    ground = cut.bundle
    if not (arcs := exact_zeros(cut, (None,))).size:
        return arcs, Bundle.level(ground.length_m)
    if not water.is_zero:
        arcs = arcs[water.at(ground.path_of(arcs), ground.distances_m(arcs, 0.5)) == 0]
    zeros = Runs(arcs)
    has_rim, cliff_m = _cliffs_m(cut, zeros)
    is_suspect = has_rim.any(axis=0) & (has_rim != np.isnan(cliff_m)).all(axis=0)

    is_walled = is_suspect & has_rim.all(axis=0)
    walled = Runs(arcs[zeros.spread(is_walled)])
    from_m, to_m = walled.spread(ground.distances_m(np.array([walled.start - 1, walled.stop]), 0.5))
    before_m, after_m = walled.spread(cliff_m[:, is_walled])
    share = (ground.distances_m(walled.members) - from_m) / (to_m - from_m)
    higher_m = before_m + share * (after_m - before_m) - ground.heights_m[:, walled.members]
    return arcs[zeros.spread(is_suspect)], ground.only(walled.members, np.maximum(higher_m, 0))


def sea_in_land_cover(wet: Floats, ground_m: Floats) -> Floats:
    """Return one for arcs where land cover shows water, or nothing, at the level of the sea."""
    return np.asarray(wet * (np.abs(ground_m[1]) <= _SEA_LEVEL_M))


def is_above_the_sea(ground: Bundle) -> bool:
    """Tell quickly that no part of any arc is low enough for ``sea_in_land_cover``."""
    start, middle, end = ground.heights_m
    is_low = np.minimum(start, end) - np.abs(middle - (start + end) / 2) <= _SEA_LEVEL_M
    return int(np.count_nonzero(is_low)) == ground.joints.size


def exact_zeros(cut: Cut, sea_floor: tuple[bool | None, ...]) -> Indices:
    """Return the arcs that are zero throughout, in the sources that have one of these settings."""
    return cut.whose(lambda raster: raster.source.sea_floor in sea_floor, cut.zeros)


def _in_a_deep_basin(lon: Floats, lat: Floats) -> Mask:
    (west, south, east, north), lon = np.array(_DEEP_BASINS).T[..., None], wrapped_deg(lon)
    return np.asarray(((west <= lon) & (lon <= east) & (south <= lat) & (lat <= north)).any(axis=0))


def _cliffs_m(cut: Cut, zeros: Runs) -> tuple[Mask, Floats]:
    """Tell which runs have an arc before and after. Return its top if it is a cliff, or NaN."""
    rims, has_rim = cut.bundle.rims(zeros)
    owner, tops_m = np.where(has_rim, cut.owner[rims], NO_RASTER), np.full(rims.shape, np.nan)
    for number in set(owner.ravel().tolist()) - {NO_RASTER}:
        raster, arcs = cut.rasters[number], rims[owner == number]
        first = np.floor(raster.to_grid(*cut.middles(arcs))).astype(np.intp)
        posts = (first[:, None] + CELL_CORNERS[:, :, None]).reshape(2, -1)
        column, row = np.clip(posts, 0, raster.last)
        around_m = [*raster.cells(row, column).reshape(4, -1), *cut.bundle.heights_m[:, arcs]]
        top_m, least_m = (
            np.fmax.reduce(around_m),
            _PRODUCT_CLIFF_M if raster.header.product else _CLIFF_M,
        )
        is_cliff = top_m - raster.source.vertical_offset_m >= least_m
        tops_m[owner == number] = np.where(is_cliff, top_m, np.nan)
    return has_rim, tops_m
