"""A link's survey points, which replace the terrain around them."""

import math
from collections import ChainMap
from itertools import compress, pairwise, starmap

import numpy as np

from linkplan.analysis.path.obstacles import (
    ON_THE_PATH_M,
    about_first,
    check_distances,
    place_on_leg,
)
from linkplan.core.warnings import ResultWarning, warn
from linkplan.documents.inputs.link import SurveyPoint
from linkplan.geo.geodesic import Geodesic, Position
from linkplan.geo.map_error import Cover
from linkplan.geo.profile import FOOTING_M
from linkplan.propagation.earth import STANDARD_K, bulge_m
from linkplan.terrain.profiles.path_profile import PathProfile, SurveySpan
from linkplan.terrain.profiles.sites import is_mismatch
from linkplan.terrain.profiles.surveyed import with_sites, with_stretches

#: Of a point that gives none.
USUAL_WIDTH_M = 300.0

#: How far past an end a point may lie, as one does whose distance is rounded to 0.01 km.
_PAST_AN_END_M = 10.0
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
    check_distances("survey", survey, starts_m[-1], _PAST_AN_END_M)
    by_leg, unused = [dict[int, SurveySpan]() for _ in profiles], {}
    for number, point in enumerate(survey):
        on_legs = [
            (math.hypot(y, max(-x, x - profile.length_m, 0)), leg, x)
            for leg, (profile, path) in enumerate(zip(profiles, paths, strict=True))
            for x, y in [
                place_on_leg(f"survey[{number}]", point, profile.length_m, path, starts_m[leg])
            ]
            if abs(y) <= ON_THE_PATH_M and -_PAST_AN_END_M <= x <= profile.length_m + _PAST_AN_END_M
        ]
        if not on_legs:
            unused[number] = point
            continue
        _, leg, x = min(on_legs)
        stretch = SurveySpan.around(x, point.width_m or USUAL_WIDTH_M, profiles[leg].ground)
        by_leg[leg][number] = stretch._replace(
            ground_m=point.ground_m, clutter_m=point.clutter_m, label=point.label
        )
    result, unstated = [], dict[int, SurveyPoint]()
    for profile, stretches in zip(profiles, by_leg, strict=True):
        if not profile.is_given:
            warnings += _check_against_map(survey, stretches, profile)[:1]
        result.append(with_stretches(profile, list(stretches.values())))
        unstated |= {n: survey[n] for n, each in stretches.items() if _drops_tops(profile, each)}
    warnings += about_first("survey_off_path", unused)
    warnings += about_first("survey_without_clutter", unstated)
    grounds_m = dict(ChainMap(*(sites_by_survey_m(each, each.survey) for each in result)))
    for field, ground_m in grounds_m.items():
        warnings.append(warn("site_from_survey", site=field, ground_m=ground_m))
    return [with_sites(each, grounds_m) for each in result]


def survey_on_route(survey: list[SurveyPoint], route: list[Position]) -> list[SurveyPoint]:
    """Return those of some points with positions that lie on a route's legs."""
    if not survey:
        return []
    lon, lat = np.array([(each.lon, each.lat) for each in survey]).T
    counts = np.zeros(len(survey), bool)
    for path in starmap(Geodesic, pairwise(route)):
        x, y = path.locate(lon, lat)
        counts |= (abs(y) <= ON_THE_PATH_M) & (x >= -FOOTING_M) & (x <= path.length_m + FOOTING_M)
    return list(compress(survey, counts))


def _drops_tops(profile: PathProfile, stretch: SurveySpan) -> bool:
    """Tell whether a point gives no clutter where there may be some that no other source has."""
    x, tops = stretch.corners_m[1], profile.tops
    is_unshown = profile.surface.at(x) or tops.bare.at(x) or tops.unstated.at(x)
    is_covered = tops.cover.at(x).item() not in (Cover.OPEN, Cover.WATER)
    return bool(stretch.clutter_m is None and is_unshown and is_covered)


def sites_by_survey_m(profile: PathProfile, stretches: list[SurveySpan]) -> dict[str, float]:
    """Return the ground at unsurveyed sites that have a point beside them. It never raises one."""
    found: dict[str, float] = {}
    sites = zip(profile.masts, (0, profile.length_m), profile.ends_m, strict=True)
    for mast, at_m, mapped_m in sites:
        grounds_m = [
            each.ground_at(np.array(at_m)).item()
            for each in stretches
            if abs(each.corners_m[1] - at_m) <= ON_THE_PATH_M
            and np.abs(each.corners_m - at_m).min() <= FOOTING_M
        ]
        if mast.ground_m is None and grounds_m:
            found[mast.field] = min(*grounds_m, mapped_m)
    return found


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
        if is_too_low or top_m > highest_beside_crest_m(profile, stretch, is_spot=is_spot):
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


def highest_beside_crest_m(profile: PathProfile, stretch: SurveySpan, *, is_spot: bool) -> float:
    """Return the highest top at a point for which a mapped crest in its stretch is harmless.

    Such a crest is taken to be as much above the point as the map shows, and must then stay below
    the ray by the map's error. A spot height says nothing of any crest. A point with a width
    vouches for one that is no higher than the map's error and its trees could explain.
    """
    start_m, point_m, end_m = stretch.corners_m
    x, length_m = profile.ground.distances_m.ravel(), profile.length_m
    x = x[(x > start_m) & (x < end_m)]
    shape_m, error_m = profile.ground.at(x) - profile.ground.at(point_m), profile.error.at(x)
    vouched_m = 0 if is_spot else 2 * error_m + _CANOPY_M * profile.surface.at(x)
    higher_m = shape_m - np.interp(x, stretch.corners_m, stretch.rises_m)
    is_crest = higher_m > np.maximum(vouched_m, _LEAST_CREST_M)
    ray_m = np.interp(x, [0, length_m], profile.antennas_m)
    ray_m -= bulge_m(d1_m=x, d2_m=length_m - x, k_factor=STANDARD_K)
    return float((ray_m - error_m - shape_m)[is_crest].min(initial=np.inf))
