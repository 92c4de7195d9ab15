"""A link's survey points, which replace the terrain around them."""

import numpy as np

from linkplan.analysis.path.obstacles import (
    ON_THE_PATH_M,
    about_first,
    check_distances,
    place_on_leg,
)
from linkplan.core.warnings import ResultWarning, warn
from linkplan.documents.inputs.link import SurveyPoint
from linkplan.geo.geodesic import Geodesic
from linkplan.geo.profile import FOOTING_M
from linkplan.propagation.earth import STANDARD_K, bulge_m
from linkplan.terrain.profiles.path_profile import PathProfile, SurveySpan
from linkplan.terrain.profiles.sites import is_mismatch
from linkplan.terrain.profiles.surveyed import with_stretches

#: Of a point that gives none.
USUAL_WIDTH_M = 300.0

_CANOPY_M, _LEAST_CREST_M = 15.0, 5.0


def with_survey(
    survey: list[SurveyPoint],
    profiles: list[PathProfile],
    paths: list[Geodesic | None],
    warnings: list[ResultWarning],
) -> list[PathProfile]:
    """Lay each point on the leg that it is nearest to. Distances count along the legs."""
    if not survey:
        return profiles
    starts_m = np.cumsum([0, *(profile.length_m for profile in profiles)])
    check_distances("survey", survey, starts_m[-1])
    by_leg, unused = [dict[int, SurveySpan]() for _ in profiles], {}
    for number, point in enumerate(survey):
        on_legs = [
            (abs(y), leg, x)
            for leg, (profile, path) in enumerate(zip(profiles, paths, strict=True))
            for x, y in [
                place_on_leg(f"survey[{number}]", point, profile.length_m, path, starts_m[leg])
            ]
            if abs(y) <= ON_THE_PATH_M and -FOOTING_M <= x <= profile.length_m + FOOTING_M
        ]
        if not on_legs:
            unused[number] = point
            continue
        _, leg, x = min(on_legs)
        stretch = SurveySpan.around(x, point.width_m or USUAL_WIDTH_M, profiles[leg].ground)
        by_leg[leg][number] = stretch._replace(
            ground_m=point.ground_m, clutter_m=point.clutter_m, label=point.label
        )
    result = []
    for profile, stretches in zip(profiles, by_leg, strict=True):
        if not profile.is_given:
            warnings += _check_against_map(survey, stretches, profile)[:1]
        result.append(with_stretches(profile, list(stretches.values())))
    warnings += about_first("survey_off_path", unused)
    return result


def _check_against_map(
    survey: list[SurveyPoint], stretches: dict[int, SurveySpan], profile: PathProfile
) -> list[ResultWarning]:
    """Warn of a point that takes more off the map than it can vouch for."""
    warnings = []
    for number, stretch in stretches.items():
        point_m, top_m = stretch.corners_m[1], stretch.ground_m + (stretch.clutter_m or 0)
        mapped_m = float(profile.ground.at(point_m))
        lower_m = mapped_m - stretch.ground_m - _CANOPY_M * profile.surface.at(point_m)
        is_too_low = lower_m > 0 and is_mismatch(lower_m, profile.error.at(point_m))
        is_spot = survey[number].width_m is None
        if is_too_low or (is_spot and top_m > highest_beside_crest_m(profile, stretch)):
            warnings.append(
                warn(
                    "survey_mismatch",
                    case="" if is_too_low else "crest",
                    number=number + 1,
                    label=stretch.label,
                    surveyed_m=stretch.ground_m,
                    terrain_m=mapped_m if is_too_low else None,
                )
            )
    return warnings


def highest_beside_crest_m(profile: PathProfile, stretch: SurveySpan) -> float:
    """Return the highest top at a point for which a mapped crest in its stretch is harmless.

    A spot height says nothing of such a crest. It is taken to be as much above the point as the map
    shows, and must then stay below the ray by the map's error.
    """
    start_m, point_m, end_m = stretch.corners_m
    x, length_m = profile.ground.distances_m.ravel(), profile.length_m
    x = x[(x > start_m) & (x < end_m)]
    shape_m = profile.ground.at(x) - profile.ground.at(point_m)
    is_crest = shape_m - np.interp(x, stretch.corners_m, stretch.rises_m) > _LEAST_CREST_M
    ray_m = np.interp(x, [0, length_m], profile.antennas_m)
    ray_m -= bulge_m(d1_m=x, d2_m=length_m - x, k_factor=STANDARD_K)
    return float((ray_m - profile.error.at(x) - shape_m)[is_crest].min(initial=np.inf))
