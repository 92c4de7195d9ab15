"""Ground below sea level: the sea floor in some rasters, dry land in others."""

from typing import NamedTuple

import numpy as np

from linkplan.arrays import runs
from linkplan.errors import Notice
from linkplan.profile import Profile, span_km
from linkplan.terrain.geodesic import Geodesic, Position
from linkplan.terrain.mosaic import MosaicProfile

_LOWEST_LAND_M = -450.0  # the shore of the Dead Sea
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


class Flooded(NamedTuple):
    ground: Profile
    #: One where the sea floor gave way to the water's surface, else zero.
    sea: Profile
    #: How deep the water would be in hollows that may hold some, else zero.
    doubt: Profile
    notices: list[Notice]


def flood(
    cut: MosaicProfile, path: Geodesic, surveyed_m: tuple[float | None, float | None]
) -> Flooded:
    """Raise the sea floor to the water's surface, and leave dry hollows as they are.

    Unless its source says which it is, a hollow is sea if it is deeper than any land in that part
    of the world. A site in it shows that it is dry down to the site's own level. The rest is left
    in doubt, even in an SRTM tile, since some are handed out with the sea floor merged in.
    """
    ground = cut.profile
    heights, x = ground.heights_m, ground.distances_m[1]
    lowest_m = heights.min(axis=0)
    if not (lowest_m < 0).any():
        nothing = Profile.level(ground.length_m)
        return Flooded(ground, nothing, nothing, [])
    sea = cut.of_owner(lambda raster: raster.source.sea_floor is True).at(x) * (lowest_m < 0) > 0
    unstated = cut.of_owner(lambda raster: raster.source.sea_floor is None).at(x) > 0
    dry = cut.of_owner(lambda raster: raster.header.product == "copernicus").at(x) > 0
    sites_m = np.zeros(x.size)
    for arc, terrain_m, site_m in zip((0, -1), heights[[0, 2], [0, -1]], surveyed_m, strict=True):
        sites_m[arc] = min(sites_m[arc], terrain_m if site_m is None else site_m)
    in_doubt, taken_dry, water_m = np.zeros_like(sea), np.zeros_like(sea), np.zeros(x.size)
    for run in runs(unstated & (lowest_m < 0)):
        deepest, site_m = run.start + lowest_m[run].argmin(), sites_m[run].min()
        if lowest_m[deepest] < _LOWEST_LAND_M or (
            lowest_m[deepest] < _DEEP_M
            and site_m >= _SHORE_M
            and not (dry[deepest] or _in_a_deep_basin(path.position(x[deepest])))
        ):
            sea[run] = True
        elif lowest_m[deepest] < site_m + _SHALLOW_M:
            in_doubt[run] = ~dry[run] & (lowest_m[run] < site_m)
            water_m[run] = site_m if site_m < _SHORE_M else 0
        elif site_m < _SHALLOW_M:
            taken_dry[run] = ~dry[run]

    notices = []
    if (sea & unstated).any():
        message = (
            f"The ground at {span_km(ground.stretches(sea & unstated))} is lower than the land"
            " in that region, so it is taken as sea floor and the water's surface is used. If it"
            " is dry, as a pit is, set sea_floor=false on the source."
        )
        notices.append(Notice("sea_floor", message))
    if (taken_dry := taken_dry | in_doubt).any():
        message = (
            f"The ground at {span_km(ground.stretches(taken_dry))} is below sea level and is taken"
            " as dry. Set sea_floor=true or false on the source to settle it."
        )
        notices.append(Notice("below_sea_level", message))
    depth_m = np.maximum(-heights, 0)
    start_m, middle_m, end_m = raised_m = heights + np.where(sea, depth_m, 0)
    raised_m[1, sea] = np.maximum(middle_m, (start_m + end_m) / 2)[sea]  # no dip at the shore
    return Flooded(
        Profile(ground.edges_m, raised_m),
        Profile.steps(ground.edges_m, sea).merged(),
        Profile(ground.edges_m, np.where(in_doubt, np.maximum(water_m - heights, 0), 0)),
        notices,
    )


def _in_a_deep_basin(position: Position) -> bool:
    return any(
        west <= position.lon <= east and south <= position.lat <= north
        for west, south, east, north in _DEEP_BASINS
    )
