"""Voids in a profile: bridging the short ones, and the uncertainty that this adds."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from linkplan.core.arrays import Floats, runs
from linkplan.geo.profile import Profile

#: A void is bridged only if it is no longer than both of these.
LONGEST_BRIDGE_M = 300.0
LONGEST_BRIDGE_CELLS = 10

_GENTLEST_SLOPE = 0.1
_UNSEEN_SLOPE = 1.0


class Gap(NamedTuple):
    start_m: float
    end_m: float
    bridged: bool


class BridgedProfile(NamedTuple):
    ground: Profile
    #: How much higher than ``ground`` the real ground may be in each bridged void.
    uncertainty: Profile
    gaps: list[Gap]


def bridge_voids(
    ground: Profile,
    *,
    cell_m: Profile,
    water: Profile,
    ends_m: tuple[float, float],
    is_enclosed: Callable[[float, float], bool],
) -> BridgedProfile:
    """Draw a straight line across each short void, and a level one across void water.

    A bridged void may hide a hill. Its sides are taken to be at most twice as steep as the steepest
    ground nearby, or 45 degrees if ``is_enclosed(distance_m, reach_m)`` finds that the void
    continues to the side of the path.
    """
    heights = ground.heights_m.copy()
    gaps, peaks = [], [(0.0, 0.0)]
    for run in runs(ground.missing):
        start_m, end_m = ground.edges_m[[run.start, run.stop]].tolist()
        before_m = heights[2, run.start - 1] if run.start else ends_m[0]
        after_m = heights[0, run.stop] if run.stop < heights.shape[1] else ends_m[1]
        x, middle_m = ground.distances_m[:, run], (start_m + end_m) / 2
        cell = float(cell_m.at(x[1]).min())  # zero off the rasters
        longest_m = min(LONGEST_BRIDGE_M, LONGEST_BRIDGE_CELLS * cell)
        flooded = _lies_within(start_m, end_m, water, shore_m=2 * cell)
        gaps.append(Gap(start_m, end_m, flooded or end_m - start_m <= longest_m))
        if flooded:
            heights[:, run] = min(before_m, after_m)
            peaks += [(start_m, 0), (middle_m, abs(after_m - before_m)), (end_m, 0)]
        elif gaps[-1].bridged:
            heights[:, run] = np.interp(x, [start_m, end_m], [before_m, after_m])
            nearby = _steepest(ground, start_m - longest_m, end_m + longest_m)
            across = abs(after_m - before_m) / (end_m - start_m)
            slope = max(2 * nearby, 2 * across, _GENTLEST_SLOPE)
            if not is_enclosed(middle_m, longest_m):
                slope = max(slope, _UNSEEN_SLOPE)
            peaks += [(start_m, 0), (middle_m, slope * (end_m - start_m) / 2), (end_m, 0)]
    corners = dict([*peaks, (ground.length_m, 0.0)])
    uncertainty = Profile.through(list(corners), list(corners.values()))
    return BridgedProfile(Profile(ground.edges_m, heights), uncertainty, gaps)


def _lies_within(start_m: float, end_m: float, water: Profile, *, shore_m: float) -> bool:
    """Tell whether one stretch of water spans a void, but for the cells at its shores."""
    return end_m - start_m > 4 * shore_m > 0 and any(
        first_m <= start_m + shore_m and end_m - shore_m <= last_m
        for first_m, last_m in water.stretches(water.heights_m[1] > 0)
    )


def _steepest(ground: Profile, start_m: float, end_m: float) -> float:
    first, last = ground.arc_at(np.array([start_m, end_m]))
    arcs = slice(first, last + 1)
    rise_m: Floats = np.abs(ground.heights_m[2, arcs] - ground.heights_m[0, arcs])
    return float(np.nan_to_num(rise_m / np.diff(ground.edges_m[first : last + 2])).max())
