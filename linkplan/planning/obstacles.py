"""Listed obstacles, set on the ground of a path."""

import numpy as np
import shapely

from linkplan.documents.path import Obstacle
from linkplan.errors import InputError, Notice
from linkplan.profile import FOOTING_M
from linkplan.terrain import Geodesic, Section
from linkplan.terrain.solids import Solids

#: An obstacle with a position but no width is taken to be on the path if it is this near.
ON_THE_PATH_M = 50.0

_SCREEN_M = 0.01  # the thickness of an obstacle without a width


def place_obstacles(
    obstacles: list[Obstacle],
    section: Section,
    path: Geodesic | None,
    reach_m: float,
    notices: list[Notice],
) -> Solids:
    """Return obstacles as solids. One placed by distance reaches right across the zone."""
    outlines, heights_m, unused = [], [], []
    for number, obstacle in enumerate(obstacles):
        field = f"obstacles[{number}]"
        x, y = _place(obstacle, field, section.length_m, path)
        half_m = max(obstacle.width_m, _SCREEN_M) / 2
        beyond_m = max(-x, x - section.length_m)
        across_the_zone = obstacle.lat is None or (not obstacle.width_m and abs(y) <= ON_THE_PATH_M)
        if beyond_m > max(half_m, FOOTING_M) or not (across_the_zone or abs(y) - half_m < reach_m):
            unused.append(obstacle.label or field)
            continue
        if half_m < FOOTING_M:  # one that stands at a site must not vanish under the mast's footing
            x = min(max(x, FOOTING_M + half_m), section.length_m - FOOTING_M - half_m)
        outlines.append(
            shapely.box(x - half_m, -reach_m, x + half_m, reach_m)
            if across_the_zone
            else shapely.Point(x, y).buffer(half_m)
        )
        heights_m.append(_height_m(obstacle, field, section, x, 0 if across_the_zone else y))
    if unused:
        message = (
            f"{len(unused)} of the listed obstacles, {unused[0]} first, lie too far from the path"
            " to count. Check their positions, or give them a width_m."
        )
        notices.append(Notice("obstacle_off_path", message))
    return Solids(np.array(outlines, object), np.array(heights_m, float))


def _place(
    obstacle: Obstacle, field: str, length_m: float, path: Geodesic | None
) -> tuple[float, float]:
    if obstacle.distance_km is not None:
        if obstacle.distance_km * 1000 > length_m + FOOTING_M:
            message = f"is past the end of the path at {length_m / 1000:.3f} km; check the unit"
            raise InputError(f"{field}.distance_km", message)
        return obstacle.distance_km * 1000, 0.0
    if path is None:
        raise InputError(field, "has a position but the ends have none; give its distance_km")
    x, y = path.locate(np.array([obstacle.lon]), np.array([obstacle.lat]))
    return float(x[0]) * length_m / path.length_m, float(y[0])


def _height_m(obstacle: Obstacle, field: str, section: Section, x: float, y: float) -> float:
    if obstacle.top_amsl_m is None:
        return obstacle.top_agl_m or 0.0
    ground_m = section.ground_beside(x, y)
    if np.isnan(ground_m):
        raise InputError(f"{field}.top_amsl_m", "lies in a gap in the terrain; give top_agl_m")
    return max(obstacle.top_amsl_m - ground_m, 0.0)
