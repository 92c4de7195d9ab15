"""Naming the voids of a path at which a file does hold values, but ones that cannot be true."""

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from linkplan.core.arrays import Floats, Indices, Mask, Runs, runs
from linkplan.core.warnings import ResultWarning, warn
from linkplan.geo.geodesic import Geodesic
from linkplan.geo.profile import Profile, in_km
from linkplan.terrain.quality.cut import Cut
from linkplan.terrain.quality.impossible import LAND_CELLS, LONG_CELLS, has_straight_edge
from linkplan.terrain.quality.sea import exact_zeros
from linkplan.terrain.sources.cells import read_window
from linkplan.terrain.sources.layer import Raster
from linkplan.terrain.sources.mosaic import CELL_CORNERS, NO_RASTER, Mosaic, MosaicProfile, blend

_WATER_SHARE = 0.8

# Many paths cross the same shore, so what is found at each post is kept.
_straight: WeakKeyDictionary[Mosaic, dict[tuple[Raster, int, int], bool]] = WeakKeyDictionary()


def name_false_heights(
    mosaic: Mosaic, sampled: MosaicProfile, path: Geodesic, water: Profile
) -> tuple[MosaicProfile, list[ResultWarning]]:
    """Warn of spikes, pits and holes of zeros, and settle the holes that one raster cannot.

    A hole may span several files, and zeros are real where land cover shows ``water``.
    """
    ground, warnings = sampled.profile, []
    zero = np.zeros_like(ground.missing)
    zero[exact_zeros(Cut.of(sampled, path), (None,))] = True
    if not (zero.any() or ground.missing.any()):
        return sampled, []
    stored_m, hole = ground.heights_m.copy(), np.zeros_like(zero)
    for number, raster in enumerate(sampled.rasters):
        if not (arcs := np.flatnonzero(ground.missing & (sampled.owner == number))).size:
            continue
        grid = raster.to_grid(*path.at(ground.distances_m[:, arcs].ravel())).reshape(2, 3, -1)
        first = np.floor(grid[:, 1])
        corners_m, false_m = stored_corners_m(raster, first)
        stored_m[:, arcs] = blend(corners_m, *(grid - first[:, None]))
        is_zero = false_m == raster.source.vertical_offset_m
        hole[arcs] = is_zero.any(axis=0)
        if (outlier := ~(is_zero | np.isnan(false_m))).any():
            named = np.zeros_like(zero)
            named[arcs] = outlier.any(axis=0)
            height_m = max(false_m[outlier].tolist(), key=abs)
            spans_km = in_km(ground.stretches(named))
            warnings.append(
                warn("impossible_heights", file=raster.name, height_m=height_m, gaps_km=spans_km)
            )

    heights_m, is_wet = ground.heights_m.copy(), water.at(ground.distances_m[1]) > 0
    for run in runs(zero | hole):
        rims = run.start - 1, run.stop
        if np.average(is_wet[run], weights=np.diff(ground.edges_m)[run]) >= _WATER_SHARE:
            heights_m[:, run], hole[run] = stored_m[:, run], False
        elif hole[run].any() or (
            _are_land(sampled, np.array(rims))
            and all(_is_straight(mosaic, sampled, path, arc) for arc in rims)
        ):
            if not hole[run].any():
                run = slice(rims[0], rims[1] + 1)
            heights_m[:, run], hole[run] = np.nan, True
    if hole.any():
        warnings.append(warn("zero_fill", case="hole", zeros_km=in_km(ground.stretches(hole))))
    return replace(sampled, profile=Profile(ground.edges_m, heights_m)), warnings


def stored_corners_m(raster: Raster, first: Floats) -> tuple[Floats, Floats]:
    """Return what a file holds at the four posts of cells; and the same only where it is false."""
    posts = (first.astype(np.intp)[:, None] + CELL_CORNERS[:, :, None]).reshape(2, -1)
    column, row = np.clip(posts, 0, raster.last)
    stored_m = raster.stored_m(row, column)
    false_m = np.where(np.isnan(raster.cells(row, column)), stored_m, np.nan)
    return stored_m.reshape(4, -1), false_m.reshape(4, -1)


def _are_land(sampled: MosaicProfile, arcs: Indices) -> bool:
    if arcs.min() < 0 or arcs.max() >= sampled.owner.size:
        return False
    known: Mask = (sampled.owner[arcs] != NO_RASTER) & ~sampled.profile.missing[arcs]
    return bool(known.all())


def _is_straight(mosaic: Mosaic, sampled: MosaicProfile, path: Geodesic, arc: int) -> bool:
    """Tell whether an arc crosses a straight edge of zeros, which may be a seam between files."""
    raster = sampled.rasters[sampled.owner[arc]]
    grid = raster.to_grid(*path.at(sampled.profile.distances_m[1, [arc]]))
    return _is_straight_at(mosaic, raster, *np.rint(grid[:, 0]).astype(int).tolist())


def may_cross_holes(mosaic: Mosaic, cut: Cut) -> Mask:
    """Tell which paths cross zeros between two straight edges, which may be a hole."""
    known = _straight.setdefault(mosaic, {})
    rims, has_rim = cut.bundle.rims(Runs(exact_zeros(cut, (None,))))
    rims = rims[:, (has_rim & ~np.isnan(cut.bundle.heights_m[1, rims])).all(axis=0)]
    for side in (0, 1):
        is_straight = np.zeros(rims.shape[1], bool)
        for number in np.unique(owner := cut.owner[rims[side]]).tolist():
            raster = cut.rasters[number]
            posts = np.rint(raster.to_grid(*cut.middles(rims[side, owner == number]))).astype(int)
            places = [(raster, column, row) for column, row in posts.T.tolist()]
            known |= {
                each: _is_straight_at(mosaic, *each) for each in {*places} if each not in known
            }
            is_straight[owner == number] = [known[each] for each in places]
        rims = rims[:, is_straight]
    return cut.bundle.having(rims[0])


def _is_straight_at(mosaic: Mosaic, raster: Raster, column: int, row: int) -> bool:
    middle, reach = np.array([[column], [row]]), LONG_CELLS // 2 + LAND_CELLS
    if ((middle >= reach) & (middle <= raster.last - reach)).all():
        window = read_window(
            raster.entry, middle[:, 0] - reach, middle[:, 0] + reach, raster.valid_range
        )
        return has_straight_edge(window * np.float32(raster.unit_m))
    if raster.source.path == "copernicus":  # whose neighbors would have to be fetched
        return False
    around = np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1)
    heights_m = mosaic.sample(*raster.to_lon_lat(*(middle + around))).values
    heights_m = (heights_m - raster.source.vertical_offset_m).round(3)
    return has_straight_edge(heights_m.astype(np.float32).reshape(2 * reach + 1, -1))
