"""Voids in a profile: bridging the short ones, and the uncertainty that this adds."""

from typing import NamedTuple

import numpy as np

from linkplan.core.arrays import Floats, Indices, Mask, Runs, enumerate_repeats
from linkplan.geo.bundle import Bundle
from linkplan.terrain.quality.cut import Cut
from linkplan.terrain.sources.mosaic import Mosaic

#: A void is bridged only if it is no longer than both of these.
LONGEST_BRIDGE_M = 300.0
LONGEST_BRIDGE_CELLS = 10

_GENTLEST_SLOPE = 0.1
_UNSEEN_SLOPE = 1.0


class Gap(NamedTuple):
    start_m: float
    end_m: float
    bridged: bool


class Bridges(NamedTuple):
    ground: Bundle
    #: How much higher than ``ground`` the real ground may be in each bridged void.
    uncertainty: Bundle
    #: Of each void.
    path: Indices = np.arange(0)
    start_m: Floats = np.zeros(0)
    end_m: Floats = np.zeros(0)
    bridged: Mask = np.zeros(0, bool)

    @property
    def gaps(self) -> list[Gap]:
        return [*map(Gap, self.start_m.tolist(), self.end_m.tolist(), self.bridged.tolist())]


def bridge_voids(
    ground: Bundle, *, cut: Cut, mosaic: Mosaic, water: Bundle, ends_m: Floats
) -> Bridges:
    """Draw a straight line across each short void, and a level one across void water.

    A bridged void may hide a hill. Its sides are taken to be at most twice as steep as the steepest
    ground nearby, or 45 degrees if the void continues to the side of the path. ``ground`` is the
    ``cut`` of the ``mosaic`` with any corrections, and ``ends_m`` its heights at ``a`` and ``b``.
    """
    if not (arcs := ground.missing).size:
        return Bridges(ground, Bundle.level(ground.length_m))
    voids, x = Runs(arcs), ground.distances_m(arcs)
    path, (rims, has_rim) = ground.path_of(voids.start), ground.rims(voids)
    start_m, end_m = ground.edges_m[voids.start], ground.edges_m[voids.stop]
    width_m, middle_m = end_m - start_m, (start_m + end_m) / 2
    before_m, after_m = np.where(has_rim, ground.heights_m[[[2], [0]], rims], ends_m[:, path])
    as_cut = cut.bundle.arc_at(voids.spread(path), x[1])
    cell_m = voids.least(cut.of_owner(lambda raster: raster.cell_m, as_cut))  # zero off the rasters
    longest_m = np.minimum(LONGEST_BRIDGE_M, LONGEST_BRIDGE_CELLS * cell_m)
    is_flooded = _lie_within(water, path, start_m, end_m, shore_m=2 * cell_m)
    is_short = ~is_flooded & (width_m <= longest_m)

    rise = (after_m - before_m) / width_m
    line_m = voids.spread(before_m) + voids.spread(rise) * (x - voids.spread(start_m))
    level_m = np.where(is_flooded, np.minimum(before_m, after_m), np.nan)
    heights_m = ground.heights_m.copy()
    heights_m[:, arcs] = np.where(voids.spread(is_short), line_m, voids.spread(level_m))

    on, reach_m = path[is_short], longest_m[is_short]
    nearby = _steepest(ground, on, start_m[is_short] - reach_m, end_m[is_short] + reach_m)
    sides = cut.locate(
        on.repeat(2), middle_m[is_short].repeat(2), np.outer(reach_m, [-1, 1]).ravel()
    )
    is_open = np.isnan(mosaic.sample(*sides).values).reshape(-1, 2).any(axis=1)
    least = np.where(is_open, _UNSEEN_SLOPE, _GENTLEST_SLOPE)
    slope = np.maximum(2 * np.maximum(nearby, np.abs(rise[is_short])), least)
    hill_m, bridged = np.abs(after_m - before_m), is_flooded | is_short
    hill_m[is_short] = slope * width_m[is_short] / 2
    corners = np.array([[start_m, middle_m, end_m], [0 * cell_m, hill_m, 0 * cell_m]])[..., bridged]
    uncertainty = Bundle.through(
        ground.length_m, np.tile(path[bridged], 3), *corners.reshape(2, -1)
    )
    return Bridges(ground.with_heights(heights_m), uncertainty, path, start_m, end_m, bridged)


def _lie_within(
    water: Bundle, path: Indices, start_m: Floats, end_m: Floats, *, shore_m: Floats
) -> Mask:
    """Tell which voids one stretch of water spans, but for the cells at its shores."""
    if water.is_zero:
        return np.zeros(path.size, bool)
    water = water.steps(water.heights_m[1] > 0)
    arcs = water.arc_at(path, (start_m + end_m) / 2)
    spans = (water.edges_m[arcs] <= start_m + shore_m) & (
        end_m - shore_m <= water.edges_m[arcs + 1]
    )
    is_wide = (end_m - start_m > 4 * shore_m) & (shore_m > 0)
    return np.asarray(is_wide & spans & (water.heights_m[1, arcs] > 0))


def _steepest(ground: Bundle, path: Indices, start_m: Floats, end_m: Floats) -> Floats:
    first, last = (ground.arc_at(path, x) for x in (start_m, end_m))
    stretch, number = enumerate_repeats(last - first + 1)
    arcs, steepest = first[stretch] + number, np.zeros(path.size)
    rise_m = np.nan_to_num(np.abs(ground.heights_m[2, arcs] - ground.heights_m[0, arcs]))
    np.maximum.at(steepest, stretch, rise_m / (ground.edges_m[arcs + 1] - ground.edges_m[arcs]))
    return steepest
