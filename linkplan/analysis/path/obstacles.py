"""Listed obstacles, set on the ground of a link's legs."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import shapely

from linkplan.analysis.path.ellipsoid import widest_search_m
from linkplan.core.errors import InputError
from linkplan.core.warnings import ResultWarning, warn
from linkplan.core.wording import Phrase
from linkplan.documents.inputs.link import Obstacle, Placed, SurveyPoint
from linkplan.geo.geodesic import Geodesic
from linkplan.geo.profile import FOOTING_M
from linkplan.terrain.profiles.path_profile import PathProfile
from linkplan.terrain.sources.buildings import Solids

#: An obstacle with a position but no width is taken to be on the path if it is this near.
ON_THE_PATH_M = 50.0

_SCREEN_M = 0.01  # the thickness of an obstacle without a width


def with_obstacles(
    obstacles: list[Obstacle],
    profiles: list[PathProfile],
    paths: list[Geodesic | None],
    frequency_ghz: float,
    warnings: list[ResultWarning],
) -> list[PathProfile]:
    """Stand each obstacle on every leg that it is near. Distances count along the legs."""
    starts_m = np.cumsum([0, *(profile.length_m for profile in profiles)])
    check_distances("obstacles", obstacles, starts_m[-1], FOOTING_M)

    result, unused, on_canopy = [], dict(enumerate(obstacles)), {}
    for profile, path, start_m in zip(profiles, paths, starts_m, strict=False):
        reach_m = widest_search_m(profile.length_m, frequency_ghz)
        outlines, heights_m = [], []
        for number, obstacle in enumerate(obstacles):
            x, y = place_on_leg(f"obstacles[{number}]", obstacle, profile.length_m, path, start_m)
            if (outline := _outline(obstacle, x, y, profile.length_m, reach_m)) is not None:
                outlines.append(outline)
                heights_m.append(_height_m(obstacle, number, profile, outline.centroid, warnings))
                unused.pop(number, None)
                if obstacle.top_agl_m and profile.surface.at(x):
                    on_canopy[number] = obstacle
        solids = Solids(np.array(outlines, object), np.array(heights_m))
        result.append(profile.with_obstacles(solids))
    warnings += about_first("obstacle_off_path", unused)
    warnings += about_first("obstacle_on_canopy", on_canopy)
    return result


def is_near(obstacle: Obstacle, path: Geodesic, frequency_ghz: float) -> bool:
    """Tell whether an obstacle with a position counts on a leg."""
    x, y = place_on_leg("obstacles", obstacle, path.length_m, path, 0)
    reach_m = widest_search_m(path.length_m, frequency_ghz)
    return _outline(obstacle, x, y, path.length_m, reach_m) is not None


def about_first(code: str, numbered: Mapping[int, Obstacle | SurveyPoint]) -> list[ResultWarning]:
    """Return one warning for any number of things, which names the first."""
    return [
        warn(code, count=len(numbered), number=number + 1, label=first.label)
        for number, first in list(numbered.items())[:1]
    ]


def check_distances(field: str, listed: Sequence[Placed], length_m: float, spare_m: float) -> None:
    """Refuse a distance that lies past the end of the route."""
    for number, each in enumerate(listed):
        if (each.distance_km or 0) * 1000 > length_m + spare_m:
            message = Phrase(
                "is past the end of the path at {end_km:.3f}; check the unit",
                end_km=length_m / 1000,
            )
            raise InputError(f"{field}[{number}].distance_km", message)


def place_on_leg(
    field: str, placed: Placed, length_m: float, path: Geodesic | None, start_m: float
) -> tuple[float, float]:
    """Return how far along a leg something lies, and how far to its right."""
    if placed.distance_km is not None:
        return placed.distance_km * 1000 - start_m, getattr(placed, "offset_m", None) or 0.0
    if path is None:
        message = Phrase("has a position but the ends have none; give its <distance_km>")
        raise InputError(field, message)
    x, y = path.locate(np.array([placed.lon]), np.array([placed.lat]))
    return float(x[0]) * length_m / path.length_m, float(y[0])


def _outline(obstacle: Obstacle, x: float, y: float, length_m: float, reach_m: float) -> Any:
    """Return a disc, a box or, for what is only known to be on the path, an endless screen."""
    half_m = max(obstacle.width_m, _SCREEN_M) / 2
    across_the_zone = obstacle.lat is None or (not obstacle.width_m and abs(y) <= ON_THE_PATH_M)
    if max(-x, x - length_m) > max(half_m, FOOTING_M):
        return None
    # One that stands at a site must not vanish under the mast's footing.
    on_path_m = half_m if across_the_zone else math.sqrt(max(half_m**2 - y**2, 0))
    if side_m := (obstacle.across_m or 0) / 2:
        on_path_m = half_m if abs(y) <= side_m else 0
    if half_m < FOOTING_M:
        x = min(max(x, FOOTING_M + half_m), length_m - FOOTING_M - half_m)
    elif on_path_m and max(-x, x - length_m) <= on_path_m:
        least_m = 2 * FOOTING_M - on_path_m
        x = min(max(x, least_m), length_m - least_m)
    if side_m:
        box = shapely.box(x - half_m, y - side_m, x + half_m, y + side_m)
        return box if abs(y) - side_m < reach_m else None
    if across_the_zone:
        return shapely.box(x - half_m, -reach_m, x + half_m, reach_m)
    return shapely.Point(x, y).buffer(half_m) if abs(y) - half_m < reach_m else None


def _height_m(
    obstacle: Obstacle,
    number: int,
    profile: PathProfile,
    middle: Any,
    warnings: list[ResultWarning],
) -> float:
    if obstacle.top_amsl_m is None:
        return obstacle.top_agl_m or 0.0
    along_m = min(max(middle.x, 0), profile.length_m)
    if np.isnan(ground_m := profile.ground_beside(along_m, round(middle.y, 3))):
        message = Phrase("lies in a gap in the terrain; give <top_agl_m>")
        raise InputError(f"obstacles[{number}].top_amsl_m", message)
    if obstacle.top_amsl_m < ground_m:
        warnings.append(
            warn(
                "obstacle_below_ground",
                number=number + 1,
                label=obstacle.label,
                top_amsl_m=obstacle.top_amsl_m,
                ground_m=ground_m,
            )
        )
    return max(obstacle.top_amsl_m - ground_m, 0.0)
