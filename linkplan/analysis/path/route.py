"""From a link's description to its legs over the ground, from terrain or from a given profile."""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from linkplan.analysis.hardware.interface import TurningModel, turning_models
from linkplan.analysis.path.ellipsoid import widest_search_m
from linkplan.analysis.path.leg import Leg, Station
from linkplan.analysis.path.obstacles import with_obstacles
from linkplan.analysis.path.survey import with_survey
from linkplan.core.arrays import Floats
from linkplan.core.errors import InputError
from linkplan.core.warnings import ResultWarning, quoted_warning, warn
from linkplan.core.wording import Phrase
from linkplan.documents.fields import LONGEST_PATH_M, SHORTEST_PATH_M, k_value
from linkplan.documents.inputs.hardware import TurningRepeater
from linkplan.documents.inputs.link import ClearanceRule, End, Link
from linkplan.geo.geodesic import Geodesic, Position
from linkplan.geo.profile import FOOTING_M, Profile
from linkplan.propagation import earth
from linkplan.propagation.clearance import Rule, preset_rules
from linkplan.propagation.ray import Ray
from linkplan.propagation.sight import sure_chance
from linkplan.terrain.profiles.path_profile import Mast, PathProfile
from linkplan.terrain.terrain import Terrain

_LENGTH_TOLERANCE = 0.01
_GROUND_TOLERANCE_M = 5.0


def lay_out(link: Link, terrain: Terrain | None, warnings: list[ResultWarning]) -> list[Leg]:
    """Cut the ground under each leg of a link, or take its given profile."""
    stations = [
        _end_station("a", link.a),
        *map(_repeater_station, turning_models(link)),
        _end_station("b", link.b),
    ]
    pairs, frequency_ghz = list(pairwise(stations)), link.lowest_frequency_ghz
    paths = [_path(*pair) for pair in pairs]
    if (total_m := sum(path.length_m for path in paths if path)) > LONGEST_PATH_M:
        message = Phrase(
            "the legs add up to {total_km:,.0f}, past the limit of {most_km:,.0f}",
            total_km=total_m / 1000,
            most_km=LONGEST_PATH_M / 1000,
        )
        raise InputError("repeaters", message)
    if link.profile:
        profiles = _given_profiles(link, stations, paths, warnings)
    else:
        terrain = terrain or Terrain.open()
        profiles = [
            terrain.path_profile(
                path, (a.mast, b.mast), reach_m=widest_search_m(path.length_m, frequency_ghz)
            )
            for (a, b), path in zip(pairs, paths, strict=True)
            if path  # a link without a profile has all its positions
        ]
    profiles = with_survey(link.survey, profiles, paths, warnings)
    profiles = with_obstacles(link.obstacles, profiles, paths, frequency_ghz, warnings)
    warnings += check_ducting(link)

    legs = []
    for number, (pair, profile, path) in enumerate(zip(pairs, profiles, paths, strict=True)):
        ray = Ray(
            length_m=profile.length_m,
            a_height_m=profile.antennas_m[0],
            b_height_m=profile.antennas_m[1],
            frequency_ghz=frequency_ghz,
            k_factor=k_factor_of(link),
        )
        sea = (
            link.sea_fraction[number] if isinstance(link.sea_fraction, list) else link.sea_fraction
        )
        legs.append(
            Leg(
                stations=pair,
                profile=profile,
                ray=ray,
                rules=rules_of(link, ray),
                margin_m=link.terrain_margin_m,
                sea_fraction=profile.sea_fraction if sea is None else sea,
                path=path,
                given_m=profile.ground.edges_m if link.profile else None,
                sure_chance=sure_chance(len(pairs)),
            )
        )
    return legs


def k_factor_of(link: Link) -> float:
    """Return the link's k, which is infinite for a flat earth."""
    if link.refractivity_gradient_n_km is not None:
        return earth.k_from_gradient(link.refractivity_gradient_n_km)
    return earth.STANDARD_K if link.k_factor is None else k_value(link.k_factor)


def rules_of(link: Link, ray: Ray) -> list[Rule]:
    """Return the link's clearance rules for one leg."""
    if isinstance(link.clearance_rules, str):
        return preset_rules(link.clearance_rules, ray)
    return listed_rules(link.clearance_rules, ray.k_factor)


def listed_rules(rules: list[ClearanceRule], k_factor: float) -> list[Rule]:
    """Return a planner's own rules, for a link with this k."""
    return [
        Rule(k_factor if rule.k_factor is None else k_value(rule.k_factor), rule.fresnel_ratio)
        for rule in rules
    ]


def _end_station(field: str, end: End) -> Station:
    mast = Mast(end.antenna_agl_m, end.ground_m, field)
    highest_m = math.inf if end.max_agl_m is None else end.max_agl_m
    return Station(mast, _position(end), end.antenna, end.min_agl_m, highest_m, end.pointing)


def _repeater_station(model: TurningModel[Any, Any]) -> Station:
    mast = Mast(model.planned.agl_m, model.planned.ground_m, model.site)
    return Station(mast, _position(model.planned), model.antenna, model.lowest_agl_m)


def _position(site: End | TurningRepeater) -> Position | None:
    return None if site.lat is None or site.lon is None else Position(site.lat, site.lon)


def _path(start: Station, end: Station) -> Geodesic | None:
    if not (start.position and end.position):
        return None
    path, first, second = Geodesic(start.position, end.position), start.mast.field, end.mast.field
    if path.length_m < SHORTEST_PATH_M:
        apart = "only {apart_m:.1f} from" if path.length_m else "at the same position as"
        text = f"is {apart}" + " {field}; place them at least {least_m:g} apart"
        raise InputError(
            second, Phrase(text, apart_m=path.length_m, field=first, least_m=SHORTEST_PATH_M)
        )
    if path.length_m > LONGEST_PATH_M:
        raise InputError(
            second,
            Phrase(
                "is {length_km:,.0f} from {field}, past the limit of {most_km:,.0f}. Check the"
                " signs, and whether latitude and longitude are swapped: {first_site} is at"
                " {first}, {second_site} at {second}",
                length_km=path.length_m / 1000,
                most_km=LONGEST_PATH_M / 1000,
                field=first,
                first_site=first,
                second_site=second,
                first=str(path.a),
                second=str(path.b),
            ),
        )
    return path


def check_ducting(link: Link) -> list[ResultWarning]:
    """Warn of a refractivity gradient that traps the ray."""
    gradient_n_km = link.refractivity_gradient_n_km
    if gradient_n_km is None or gradient_n_km > earth.DUCTING_GRADIENT_N_KM:
        return []
    return [warn("ducting", gradient=gradient_n_km)]


def _given_profiles(
    link: Link, stations: list[Station], paths: list[Geodesic | None], warnings: list[ResultWarning]
) -> list[PathProfile]:
    """Cut the link's given profile into one for each leg."""
    assert link.profile
    warnings += [quoted_warning(each.code, each.message) for each in link.profile.warnings]
    x, ground_m = np.array(link.profile.distance_km) * 1000, np.array(link.profile.elevation_m)
    clutter_m = np.array(link.profile.clutter_m or np.zeros_like(x))
    cuts_m = _cuts_m(link, x, [path.length_m for path in paths if path], warnings)

    profiles = []
    for pair, (start_m, end_m) in zip(pairwise(stations), pairwise(cuts_m), strict=True):
        if end_m - start_m < SHORTEST_PATH_M:
            first, second = (station.mast.field for station in pair)
            message = Phrase(
                "does not lie beyond {field} on the profile; list the repeaters in order from"
                " <a>, each at least {least_m:g} from its neighbors",
                field=first,
                least_m=SHORTEST_PATH_M,
            )
            raise InputError(second, message)
        leg_m = np.concatenate([[start_m], x[(x > start_m) & (x < end_m)], [end_m]])
        heights_m = np.interp(leg_m, x, ground_m)
        for point, station in zip((0, -1), pair, strict=True):
            if (surveyed_m := station.mast.ground_m) is not None:
                warnings += _check_survey(station.mast.field, surveyed_m, heights_m[point])
                heights_m[point] = surveyed_m
        ground = Profile.through(leg_m - start_m, heights_m)
        cover = Profile.through(leg_m - start_m, np.interp(leg_m, x, clutter_m))
        profiles.append(PathProfile.given(ground, cover, (pair[0].mast, pair[1].mast)))
    return profiles


def _cuts_m(
    link: Link, x: Floats, legs_m: list[float], warnings: list[ResultWarning]
) -> list[float]:
    """Return where on the profile each station stands: at a given point, if it is very near one."""
    length_m = float(x[-1])
    if legs_m and not math.isclose(sum(legs_m), length_m, rel_tol=_LENGTH_TOLERANCE):
        warnings.append(
            warn("length_mismatch", profile_km=length_m / 1000, path_km=sum(legs_m) / 1000)
        )
    cuts_m = [0.0]
    for number, repeater in enumerate(link.turns.values(), start=1):
        if repeater.distance_km is not None:
            at_m = repeater.distance_km * 1000
        else:
            at_m = length_m * sum(legs_m[:number]) / sum(legs_m)
        nearest_m = float(x[np.abs(x - at_m).argmin()])
        cuts_m.append(nearest_m if abs(nearest_m - at_m) < FOOTING_M else at_m)
    return [*cuts_m, length_m]


def _check_survey(field: str, surveyed_m: float, profile_m: float) -> list[ResultWarning]:
    if abs(surveyed_m - profile_m) <= _GROUND_TOLERANCE_M:
        return []
    return [
        warn(
            "ground_mismatch",
            case="profile",
            site=field,
            surveyed_m=surveyed_m,
            terrain_m=profile_m,
        )
    ]


def included_angles_deg(link: Link, legs: list[Leg]) -> list[float]:
    """Return the angle on the map between each two legs. It is 180 where they are in line."""
    angles_deg = []
    for turn, (before, after) in zip(link.turns.values(), pairwise(legs), strict=True):
        if before.path and after.path:
            apart_deg = after.path.a_azimuth_deg - before.path.b_azimuth_deg
            angles_deg.append(abs((apart_deg + 180) % 360 - 180))
        else:
            stated_deg = getattr(turn, "included_angle_deg", None)
            angles_deg.append(180.0 if stated_deg is None else stated_deg)
    return angles_deg
