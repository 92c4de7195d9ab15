"""Heights of exactly zero: the sea in most rasters, but in some a filling for what is missing."""

import numpy as np

from linkplan.arrays import runs
from linkplan.errors import Notice
from linkplan.profile import Profile, span_km
from linkplan.terrain.geodesic import Geodesic
from linkplan.terrain.mosaic import NOBODY, MosaicProfile

# A rise from zero within one cell that few coasts have. The well-known products keep zero for
# the sea, so their coasts are believed up to a greater height.
_CLIFF_M, _PRODUCT_CLIFF_M = 30.0, 150.0

_SAME_M = 1e-6


def doubt_zeros(cut: MosaicProfile, path: Geodesic, water: Profile) -> tuple[Profile, list[Notice]]:
    """Warn of zeros with nothing but cliffs at their ends, and return how far they may be off.

    Between two cliffs the ground may run from the top of one to that of the other. Zeros are
    believed where land cover shows ``water``, and in a source that sets ``sea_floor``.
    """
    ground = cut.profile
    zero_m = [
        r.source.vertical_offset_m if r.source.sea_floor is None else np.nan for r in cut.rasters
    ]
    above_m = ground.heights_m - np.array([*zero_m, np.nan])[cut.owner]
    zero = (np.abs(above_m) < _SAME_M).all(axis=0)
    if not zero.any():
        return Profile.level(ground.length_m), []
    zero &= water.at(ground.distances_m[1]) == 0

    suspect, doubt_m = np.zeros_like(zero), np.zeros_like(above_m)
    for run in runs(zero):
        rims = [arc for arc in (run.start - 1, run.stop) if 0 <= arc < zero.size]
        tops_m = [_cliff_m(cut, path, arc) for arc in rims]
        if rims and not np.isnan(tops_m).any():
            suspect[run] = True
            if len(rims) == 2:
                x = ground.distances_m
                doubt_m[:, run] = (
                    np.interp(x[:, run], x[1, rims], tops_m) - ground.heights_m[:, run]
                )
    if not suspect.any():
        return Profile.level(ground.length_m), []
    message = (
        f"The terrain drops straight to zero at {span_km(ground.stretches(suspect))}, which may be"
        " filling for missing data. If so, make 0 the file's no-data value; if the heights are"
        " real, set sea_floor=true or false on the source."
    )
    return Profile(ground.edges_m, np.maximum(doubt_m, 0)), [Notice("zero_fill", message)]


def _cliff_m(cut: MosaicProfile, path: Geodesic, arc: int) -> float:
    """Return the top of the cell next to a run of zeros if it is a cliff, else NaN."""
    if cut.owner[arc] == NOBODY:
        return np.nan
    raster = cut.rasters[cut.owner[arc]]
    grid = raster.to_grid(*path.at(cut.profile.distances_m[1, [arc]]))
    posts = np.floor(grid).astype(np.intp) + np.array([[0, 1, 0, 1], [0, 0, 1, 1]])
    column, row = np.clip(posts, 0, raster.last)
    top_m = float(np.fmax.reduce([*raster.cells(row, column), *cut.profile.heights_m[:, arc]]))
    least_m = _PRODUCT_CLIFF_M if raster.header.product else _CLIFF_M
    return top_m if top_m - raster.source.vertical_offset_m >= least_m else np.nan
