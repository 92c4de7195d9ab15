"""From a link's description to its hops over the ground."""

import math

import numpy as np

from linkplan.documents.fields import LONGEST_PATH_M, SHORTEST_PATH_M, k_value
from linkplan.documents.link import Link
from linkplan.documents.path import GivenProfile
from linkplan.errors import InputError, Notice
from linkplan.planning.ellipsoid import widest_search_m
from linkplan.planning.hop import Hop
from linkplan.planning.obstacles import place_obstacles
from linkplan.profile import Profile
from linkplan.propagation import earth
from linkplan.propagation.clearance import Rule, preset_rules
from linkplan.propagation.ray import Ray
from linkplan.terrain import Geodesic, Mast, Position, Section, Terrain

_LENGTH_TOLERANCE = 0.01
_GROUND_TOLERANCE_M = 5.0


def lay_out(link: Link, terrain: Terrain | None, notices: list[Notice]) -> Hop:
    """Cut the ground under a link, or take its given profile."""
    path = _path(link)
    masts = Mast(link.a.antenna_agl_m, link.a.ground_m), Mast(link.b.antenna_agl_m, link.b.ground_m)
    if link.profile:
        section = _given_section(link.profile, masts, path, notices)
        reach_m = widest_search_m(section.length_m, link.lowest_frequency_ghz)
    else:
        assert path  # a link has positions or a profile
        reach_m = widest_search_m(path.length_m, link.lowest_frequency_ghz)
        section = (terrain or Terrain.open()).section(path, masts, reach_m=reach_m)
    notices += section.notices
    section = section.with_solids(place_obstacles(link.obstacles, section, path, reach_m, notices))
    ray = Ray(
        length_m=section.length_m,
        a_height_m=section.antennas_m[0],
        b_height_m=section.antennas_m[1],
        frequency_ghz=link.lowest_frequency_ghz,
        k_factor=_k_factor(link, notices),
    )
    sea = link.sea_fraction[0] if isinstance(link.sea_fraction, list) else link.sea_fraction
    return Hop(
        section=section,
        ray=ray,
        rules=_rules(link, ray),
        margin_m=link.terrain_margin_m,
        sea_fraction=section.sea_fraction if sea is None else sea,
        path=path,
        given_m=np.array(link.profile.distance_km) * 1000 if link.profile else None,
    )


def _path(link: Link) -> Geodesic | None:
    a, b = link.a, link.b
    if a.lat is None or a.lon is None or b.lat is None or b.lon is None:
        return None
    path = Geodesic(Position(a.lat, a.lon), Position(b.lat, b.lon))
    if path.length_m < SHORTEST_PATH_M:
        apart = f"only {path.length_m:.1f} m from" if path.length_m else "at the same position as"
        raise InputError("b", f"is {apart} a; place the ends at least 10 m apart")
    if path.length_m > LONGEST_PATH_M:
        raise InputError(
            "b",
            f"is {path.length_m / 1000:,.0f} km from a, past the limit of 1,000 km. Check the"
            f" signs, and whether latitude and longitude are swapped: a is at {path.a}, b at"
            f" {path.b}",
        )
    return path


def _given_section(
    profile: GivenProfile, masts: tuple[Mast, Mast], path: Geodesic | None, notices: list[Notice]
) -> Section:
    x, ground_m = np.array(profile.distance_km) * 1000, np.array(profile.elevation_m)
    for end, point, mast in zip("ab", (0, -1), masts, strict=True):
        if mast.ground_m is None:
            continue
        if abs(mast.ground_m - ground_m[point]) > _GROUND_TOLERANCE_M:
            message = (
                f"{end}.ground_m is {mast.ground_m:.1f} m, but the profile has"
                f" {ground_m[point]:.1f} m there. Check the unit and the profile's direction."
            )
            notices.append(Notice("ground_mismatch", message))
        ground_m[point] = mast.ground_m
    if path and not math.isclose(path.length_m, x[-1], rel_tol=_LENGTH_TOLERANCE):
        message = (
            f"The profile is {x[-1] / 1000:.3f} km long, but the positions are"
            f" {path.length_m / 1000:.3f} km apart. The profile's length is used."
        )
        notices.append(Notice("length_mismatch", message))
    cover = Profile.through(x, profile.clutter_m) if profile.clutter_m else Profile.level(x[-1])
    return Section.given(Profile.through(x, ground_m), cover, masts)


def _k_factor(link: Link, notices: list[Notice]) -> float:
    gradient_n_km = link.refractivity_gradient_n_km
    if gradient_n_km is None:
        return earth.STANDARD_K if link.k_factor is None else k_value(link.k_factor)
    if gradient_n_km <= earth.DUCTING_GRADIENT_N_KM:
        message = (
            f"A gradient of {gradient_n_km:g} N-units/km makes a duct, which is not modeled."
            " The earth is taken as flat."
        )
        notices.append(Notice("ducting", message))
    return earth.k_from_gradient(gradient_n_km)


def _rules(link: Link, ray: Ray) -> list[Rule]:
    if isinstance(link.clearance_rules, str):
        return preset_rules(link.clearance_rules, ray)
    return [
        Rule(ray.k_factor if rule.k_factor is None else k_value(rule.k_factor), rule.fresnel_ratio)
        for rule in link.clearance_rules
    ]
