"""A planner's own profile, cut into legs at the repeaters."""

import math
from itertools import pairwise

import numpy as np

from linkplan.arrays import Floats
from linkplan.documents.fields import SHORTEST_PATH_M
from linkplan.documents.link import Link
from linkplan.errors import InputError, Notice
from linkplan.planning.hop import Station
from linkplan.profile import FOOTING_M, Profile
from linkplan.terrain import Geodesic, PathProfile

_LENGTH_TOLERANCE = 0.01
_GROUND_TOLERANCE_M = 5.0


def given_sections(
    link: Link, stations: list[Station], paths: list[Geodesic | None], notices: list[Notice]
) -> list[PathProfile]:
    """Return a section for each leg."""
    assert link.profile
    x, ground_m = np.array(link.profile.distance_km) * 1000, np.array(link.profile.elevation_m)
    clutter_m = np.array(link.profile.clutter_m or np.zeros_like(x))
    cuts_m = _cuts_m(link, x, [path.length_m for path in paths if path], notices)

    sections = []
    for pair, (start_m, end_m) in zip(pairwise(stations), pairwise(cuts_m), strict=True):
        if end_m - start_m < SHORTEST_PATH_M:
            first, second = (station.mast.field for station in pair)
            remedy = "list the repeaters in order from a, each at least 10 m from its neighbors"
            raise InputError(second, f"does not lie beyond {first} on the profile; {remedy}")
        leg_m = np.concatenate([[start_m], x[(x > start_m) & (x < end_m)], [end_m]])
        heights_m = np.interp(leg_m, x, ground_m)
        for point, station in zip((0, -1), pair, strict=True):
            if (surveyed_m := station.mast.ground_m) is not None:
                notices += _of_mismatch(station.mast.field, surveyed_m, heights_m[point])
                heights_m[point] = surveyed_m
        ground = Profile.through(leg_m - start_m, heights_m)
        cover = Profile.through(leg_m - start_m, np.interp(leg_m, x, clutter_m))
        sections.append(PathProfile.given(ground, cover, (pair[0].mast, pair[1].mast)))
    return sections


def _cuts_m(link: Link, x: Floats, legs_m: list[float], notices: list[Notice]) -> list[float]:
    """Return where on the profile each station stands: at a given point, if it is all but on it."""
    length_m = float(x[-1])
    if legs_m and not math.isclose(sum(legs_m), length_m, rel_tol=_LENGTH_TOLERANCE):
        message = (
            f"The profile is {length_m / 1000:.3f} km long, but the positions make the path"
            f" {sum(legs_m) / 1000:.3f} km. The profile's length is used."
        )
        notices.append(Notice("length_mismatch", message))
    cuts_m = [0.0]
    for number, repeater in enumerate(link.turns.values(), start=1):
        if repeater.distance_km is not None:
            at_m = repeater.distance_km * 1000
        else:
            at_m = length_m * sum(legs_m[:number]) / sum(legs_m)
        nearest_m = float(x[np.abs(x - at_m).argmin()])
        cuts_m.append(nearest_m if abs(nearest_m - at_m) < FOOTING_M else at_m)
    return [*cuts_m, length_m]


def _of_mismatch(field: str, surveyed_m: float, profile_m: float) -> list[Notice]:
    if abs(surveyed_m - profile_m) <= _GROUND_TOLERANCE_M:
        return []
    message = (
        f"{field}.ground_m is {surveyed_m:.1f} m, but the profile has {profile_m:.1f} m there."
        " Check the unit and the profile's direction."
    )
    return [Notice("ground_mismatch", message)]
