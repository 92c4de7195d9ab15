"""A link's survey points, which replace the terrain around them."""

import math
from typing import Any

import numpy as np

from linkplan.analysis.path.obstacles import ON_THE_PATH_M, check_distances, first_of, place_on_leg
from linkplan.core.warnings import ResultWarning, warn
from linkplan.documents.inputs.link import SurveyPoint
from linkplan.geo.geodesic import Geodesic
from linkplan.geo.profile import FOOTING_M
from linkplan.terrain.profiles.path_profile import PathProfile, Stretch
from linkplan.terrain.profiles.sites import is_mismatch
from linkplan.terrain.profiles.surveyed import with_stretches

_USUAL_WIDTH_M, _NARROWEST_M = 300.0, 50.0
_MOST_RISE_M = 15.0  # of the line from site to site, across a point of the usual width
_CANOPY_M = 15.0
_MISSED_CREST_M = 5.0


def usual_width_m(profile: PathProfile) -> float:
    """Return the width of a point that gives none. It is level, so on a steep leg it is narrow."""
    slope = abs(profile.ends_m[1] - profile.ends_m[0]) / profile.length_m
    width_m = min(_MOST_RISE_M / slope, _USUAL_WIDTH_M) if slope else _USUAL_WIDTH_M
    return max(10.0 * math.floor(width_m / 10), _NARROWEST_M)


def with_survey(
    survey: list[SurveyPoint],
    profiles: list[PathProfile],
    paths: list[Geodesic | None],
    warnings: list[ResultWarning],
) -> list[PathProfile]:
    """Lay each point on every leg that it is on. Distances count along the legs."""
    if not survey:
        return profiles
    starts_m = np.cumsum([0, *(profile.length_m for profile in profiles)])
    check_distances("survey", survey, starts_m[-1])
    result, unused = [], dict(enumerate(survey))
    for profile, path, start_m in zip(profiles, paths, starts_m, strict=False):
        stretches, length_m = {}, profile.length_m
        for number, point in enumerate(survey):
            x, y = place_on_leg(f"survey[{number}]", point, length_m, path, start_m)
            if abs(y) <= ON_THE_PATH_M and -FOOTING_M <= x <= length_m + FOOTING_M:
                half_m = (point.width_m or usual_width_m(profile)) / 2
                x = min(max(x, FOOTING_M), length_m - FOOTING_M)
                first_m, last_m = max(x - half_m, FOOTING_M), min(x + half_m, length_m - FOOTING_M)
                stretches[number] = Stretch(
                    x, first_m, last_m, point.ground_m, point.clutter_m, point.label
                )
                unused.pop(number, None)
        if not profile.is_given:
            warnings += _check_against_map(survey, stretches, profile)[:1]
        result.append(with_stretches(profile, list(stretches.values())))
    if unused:
        warnings.append(warn("survey_off_path", **first_of(unused)))
    return result


def _check_against_map(
    survey: list[SurveyPoint], stretches: dict[int, Stretch], profile: PathProfile
) -> list[ResultWarning]:
    """Warn of a point that takes more off the map than it can vouch for."""
    warnings, ground = [], profile.ground
    a_m, b_m = profile.antennas_m
    middles_m = np.array([each.middle_m for each in stretches.values()])
    for number, stretch in stretches.items():
        named: dict[str, Any] = {"number": number + 1, "label": stretch.label}
        mapped_m = float(ground.at(stretch.middle_m))
        lower_m = mapped_m - stretch.ground_m - _CANOPY_M * profile.surface.at(stretch.middle_m)
        if lower_m > 0 and is_mismatch(lower_m, profile.error.at(stretch.middle_m)):
            warnings.append(
                warn("survey_mismatch", **named, surveyed_m=stretch.ground_m, terrain_m=mapped_m)
            )
        elif survey[number].width_m is None:
            # Without a width, a point says nothing of a crest that another point is not nearer to.
            x = np.linspace(stretch.start_m, stretch.end_m, 61)
            near_m = middles_m[np.abs(middles_m - stretch.middle_m) < _USUAL_WIDTH_M + FOOTING_M]
            over_ray_m, at_points_m = (
                profile.top.at(each) - np.interp(each, [0, profile.length_m], [a_m, b_m])
                for each in (x, near_m)
            )
            higher_m = np.fmax.reduce(over_ray_m) - np.fmax.reduce(at_points_m)
            if higher_m > _MISSED_CREST_M and np.fmax.reduce(over_ray_m) > -_CANOPY_M:
                warnings.append(warn("survey_mismatch", case="crest", **named, higher_m=higher_m))
    return warnings
