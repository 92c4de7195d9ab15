"""Heights at or below sea level: sea, sea floor, dry land, or filling for missing data."""

from typing import NamedTuple

import numpy as np

from linkplan.core.arrays import Mask, runs
from linkplan.core.warnings import ResultWarning, warn
from linkplan.geo.geodesic import Geodesic, Position
from linkplan.geo.profile import Profile, in_km
from linkplan.terrain.quality.impossible import LOWEST_LAND_M
from linkplan.terrain.sources.mosaic import CELL_CORNERS, NO_RASTER, MosaicProfile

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
_SAME_M = 1e-6
#: Land is never exactly zero for this far. In an unknown product the zeros must also reach a shore.
_PRODUCT_SEA_M, _SEA_M = 500.0, 1000.0


class SeaLevelProfile(NamedTuple):
    ground: Profile
    #: One where the sea floor was raised to the water's surface, else zero.
    sea: Profile
    #: How deep the water would be in hollows that may hold some, else zero.
    uncertainty: Profile
    warnings: list[ResultWarning]


def raise_sea_floor(
    sampled: MosaicProfile, path: Geodesic, surveyed_m: tuple[float | None, float | None]
) -> SeaLevelProfile:
    """Raise the sea floor to the water's surface, and leave dry hollows as they are.

    Unless its source says which it is, a hollow is sea if it is deeper than any land in that part
    of the world. A site in it shows that it is dry down to the site's own level. The rest is
    uncertain, even in an SRTM tile, since some are distributed with the sea floor merged in.
    """
    ground = sampled.profile
    heights, x = ground.heights_m, ground.distances_m[1]
    lowest_m = heights.min(axis=0)
    if not (lowest_m < 0).any():
        nothing = Profile.level(ground.length_m)
        return SeaLevelProfile(ground, nothing, nothing, [])
    sea = (
        sampled.of_owner(lambda raster: raster.source.sea_floor is True).at(x) * (lowest_m < 0) > 0
    )
    unstated = sampled.of_owner(lambda raster: raster.source.sea_floor is None).at(x) > 0
    dry = sampled.of_owner(lambda raster: raster.header.product == "copernicus").at(x) > 0
    sites_m = np.zeros(x.size)
    for arc, terrain_m, site_m in zip((0, -1), heights[[0, 2], [0, -1]], surveyed_m, strict=True):
        sites_m[arc] = min(sites_m[arc], terrain_m if site_m is None else site_m)
    uncertain, taken_dry, water_m = np.zeros_like(sea), np.zeros_like(sea), np.zeros(x.size)
    for run in runs(unstated & (lowest_m < 0)):
        deepest, site_m = run.start + lowest_m[run].argmin(), sites_m[run].min()
        if lowest_m[deepest] < LOWEST_LAND_M or (
            lowest_m[deepest] < _DEEP_M
            and site_m >= _SHORE_M
            and not (dry[deepest] or _in_a_deep_basin(path.position(x[deepest])))
        ):
            sea[run] = True
        elif lowest_m[deepest] < site_m + _SHALLOW_M:
            uncertain[run] = ~dry[run] & (lowest_m[run] < site_m)
            water_m[run] = site_m if site_m < _SHORE_M else 0
        elif site_m < _SHALLOW_M:
            taken_dry[run] = ~dry[run]

    warnings = []
    if (sea & unstated).any():
        warnings.append(warn("sea_floor", sea_km=in_km(ground.stretches(sea & unstated))))
    if (taken_dry := taken_dry | uncertain).any():
        warnings.append(warn("below_sea_level", dry_km=in_km(ground.stretches(taken_dry))))
    depth_m = np.maximum(-heights, 0)
    start_m, middle_m, end_m = raised_m = heights + np.where(sea, depth_m, 0)
    raised_m[1, sea] = np.maximum(middle_m, (start_m + end_m) / 2)[sea]  # no dip at the shore
    return SeaLevelProfile(
        Profile(ground.edges_m, raised_m),
        Profile.steps(ground.edges_m, sea).merged(),
        Profile(ground.edges_m, np.where(uncertain, np.maximum(water_m - heights, 0), 0)),
        warnings,
    )


def level_sea(sampled: MosaicProfile, path: Geodesic) -> Profile:
    """Return one over wide stretches of exact zeros, which is how most products hold the sea.

    Zeros that may be filling for missing data are left out, as are all in a source that sets
    ``sea_floor`` to false.
    """
    ground = sampled.profile
    sea = exact_zeros(sampled, (None, True))
    for run in runs(sea.copy()):
        raster = sampled.rasters[sampled.owner[run.start]]
        is_stated = bool(raster.source.sea_floor)
        tops_m = [*_rim_cliffs_m(sampled, path, run).values()]
        has_shore = bool(np.isnan(tops_m).any())
        width_m = ground.edges_m[run.stop] - ground.edges_m[run.start]
        if is_stated or raster.header.product:
            sea[run] = width_m >= _PRODUCT_SEA_M and (is_stated or has_shore or not tops_m)
        else:
            sea[run] = width_m >= _SEA_M and has_shore
    return (
        Profile.steps(ground.edges_m, sea).merged() if sea.any() else Profile.level(ground.length_m)
    )


def check_zero_fill(
    sampled: MosaicProfile, path: Geodesic, water: Profile
) -> tuple[Profile, list[ResultWarning]]:
    """Warn of runs of zeros that end only at cliffs, and return the uncertainty that they add.

    Such zeros may be filling for missing data, and the ground may run from the top of one cliff to
    that of the other. They are accepted where land cover shows ``water``, and in a source that sets
    ``sea_floor``.
    """
    ground = sampled.profile
    zero = exact_zeros(sampled, (None,))
    if not zero.any():
        return Profile.level(ground.length_m), []
    zero &= water.at(ground.distances_m[1]) == 0

    suspect, uncertainty_m = np.zeros_like(zero), np.zeros_like(ground.heights_m)
    for run in runs(zero):
        cliffs_m = _rim_cliffs_m(sampled, path, run)
        rims, tops_m = list(cliffs_m), list(cliffs_m.values())
        if rims and not np.isnan(tops_m).any():
            suspect[run] = True
            if len(rims) == 2:
                x, h = ground.distances_m, ground.heights_m
                uncertainty_m[:, run] = np.interp(x[:, run], x[1, rims], tops_m) - h[:, run]
    if not suspect.any():
        return Profile.level(ground.length_m), []
    warning = warn("zero_fill", zeros_km=in_km(ground.stretches(suspect)))
    return Profile(ground.edges_m, np.maximum(uncertainty_m, 0)), [warning]


def _in_a_deep_basin(position: Position) -> bool:
    return any(
        west <= position.lon <= east and south <= position.lat <= north
        for west, south, east, north in _DEEP_BASINS
    )


def exact_zeros(sampled: MosaicProfile, sea_floor: tuple[bool | None, ...]) -> Mask:
    """Tell which arcs are zero throughout, in the sources that have one of these settings."""
    zero_m = [
        r.source.vertical_offset_m if r.source.sea_floor in sea_floor else np.nan
        for r in sampled.rasters
    ]
    above_m = sampled.profile.heights_m - np.array([*zero_m, np.nan])[sampled.owner]
    return np.asarray((np.abs(above_m) < _SAME_M).all(axis=0))


def _rim_cliffs_m(sampled: MosaicProfile, path: Geodesic, run: slice) -> dict[int, float]:
    """Return the arcs next to a run of zeros, each with its top if it is a cliff, else NaN."""
    rims = (arc for arc in (run.start - 1, run.stop) if 0 <= arc < sampled.owner.size)
    return {arc: _cliff_m(sampled, path, arc) for arc in rims}


def _cliff_m(sampled: MosaicProfile, path: Geodesic, arc: int) -> float:
    """Return the top of the cell next to a run of zeros if it is a cliff, else NaN."""
    if sampled.owner[arc] == NO_RASTER:
        return np.nan
    raster = sampled.rasters[sampled.owner[arc]]
    grid = raster.to_grid(*path.at(sampled.profile.distances_m[1, [arc]]))
    posts = np.floor(grid).astype(np.intp) + CELL_CORNERS
    column, row = np.clip(posts, 0, raster.last)
    top_m = float(np.fmax.reduce([*raster.cells(row, column), *sampled.profile.heights_m[:, arc]]))
    least_m = _PRODUCT_CLIFF_M if raster.header.product else _CLIFF_M
    return top_m if top_m - raster.source.vertical_offset_m >= least_m else np.nan
