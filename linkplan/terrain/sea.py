"""Ground below sea level: the sea floor in some rasters, dry land in others."""

from typing import NamedTuple

import numpy as np

from linkplan.arrays import runs
from linkplan.errors import Notice
from linkplan.profile import Profile, span_km
from linkplan.terrain.mosaic import Cut

_LOWEST_LAND_M = -450.0  # the shore of the Dead Sea
_SHALLOW_M = -1.0  # within the noise of any coast


class Flooded(NamedTuple):
    ground: Profile
    #: One where the sea floor gave way to the water's surface, else zero.
    sea: Profile
    #: The depth of hollows that may be sea, else zero.
    doubt: Profile
    notices: list[Notice]


def flood(cut: Cut) -> Flooded:
    """Raise the sea floor to the water's surface, and leave dry hollows as they are.

    Unless its source says which it is, a hollow is sea if it is deeper than any land, and dry if
    a site stands in it or a surface model shows it. Any other hollow is left in doubt.
    """
    ground = cut.profile
    heights, x = ground.heights_m, ground.distances_m[1]
    lowest_m = heights.min(axis=0)
    if not (lowest_m < 0).any():
        nothing = Profile.level(ground.length_m)
        return Flooded(ground, nothing, nothing, [])
    sea = cut.of_owner(lambda raster: raster.source.sea_floor is True).at(x) * (lowest_m < 0) > 0
    unstated = cut.of_owner(lambda raster: raster.source.sea_floor is None).at(x) > 0
    surface = cut.of_owner(lambda raster: raster.is_surface).at(x) > 0
    in_doubt = np.zeros_like(sea)
    for run in runs(unstated & (lowest_m < 0)):
        if lowest_m[run].min() < _LOWEST_LAND_M:
            sea[run] = True
        elif lowest_m[run].min() < _SHALLOW_M and not surface[run].all():
            in_doubt[run] = True

    notices = []
    if (sea & unstated).any():
        message = (
            f"The ground at {span_km(ground.stretches(sea & unstated))} is lower than any dry"
            " land, so it is taken as sea floor and the water's surface is used."
        )
        notices.append(Notice("sea_floor", message))
    if in_doubt.any():
        message = (
            f"The ground at {span_km(ground.stretches(in_doubt))} is below sea level and is taken"
            " as dry. Set sea_floor=true or false on the source to settle it."
        )
        notices.append(Notice("below_sea_level", message))
    for run in runs(in_doubt):
        in_doubt[run] = run.start > 0 and run.stop < in_doubt.size
    depth_m = np.maximum(-heights, 0)
    start_m, middle_m, end_m = raised_m = heights + np.where(sea, depth_m, 0)
    raised_m[1, sea] = np.maximum(middle_m, (start_m + end_m) / 2)[sea]  # no dip at the shore
    return Flooded(
        Profile(ground.edges_m, raised_m),
        Profile.steps(ground.edges_m, sea).merged(),
        Profile(ground.edges_m, np.where(in_doubt, depth_m, 0)),
        notices,
    )
