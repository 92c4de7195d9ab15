"""From a link's description to its hops over the ground."""

import math
from itertools import pairwise

from linkplan.documents.fields import LONGEST_PATH_M, SHORTEST_PATH_M, k_value
from linkplan.documents.hardware import BackToBack, FlatReflector
from linkplan.documents.link import End, Link
from linkplan.errors import InputError, Notice
from linkplan.planning.ellipsoid import widest_search_m
from linkplan.planning.given import given_sections
from linkplan.planning.hop import Leg, Station
from linkplan.planning.obstacles import with_obstacles
from linkplan.propagation import earth
from linkplan.propagation.clearance import Rule, preset_rules
from linkplan.propagation.ray import Ray
from linkplan.terrain import Geodesic, Mast, Position, Terrain

_LOWEST_REPEATER_M = 2.0


def lay_out(link: Link, terrain: Terrain | None, notices: list[Notice]) -> list[Leg]:
    """Cut the ground under each leg of a link, or take its given profile."""
    stations = [
        _end_station("a", link.a),
        *(_repeater_station(field, repeater) for field, repeater in link.turns.items()),
        _end_station("b", link.b),
    ]
    pairs, frequency_ghz = list(pairwise(stations)), link.lowest_frequency_ghz
    paths = [_path(*pair) for pair in pairs]
    if (total_m := sum(path.length_m for path in paths if path)) > LONGEST_PATH_M:
        message = f"the legs add up to {total_m / 1000:,.0f} km, past the limit of 1,000 km"
        raise InputError("repeaters", message)
    if link.profile:
        sections = given_sections(link, stations, paths, notices)
    else:
        terrain = terrain or Terrain.open()
        sections = [
            terrain.section(
                path, (a.mast, b.mast), reach_m=widest_search_m(path.length_m, frequency_ghz)
            )
            for (a, b), path in zip(pairs, paths, strict=True)
            if path  # a link without a profile has all its positions
        ]
    sections = with_obstacles(link.obstacles, sections, paths, frequency_ghz, notices)
    notices += of_ducting(link)

    hops = []
    for number, (pair, section, path) in enumerate(zip(pairs, sections, paths, strict=True)):
        ray = Ray(
            length_m=section.length_m,
            a_height_m=section.antennas_m[0],
            b_height_m=section.antennas_m[1],
            frequency_ghz=frequency_ghz,
            k_factor=k_factor_of(link),
        )
        sea = (
            link.sea_fraction[number] if isinstance(link.sea_fraction, list) else link.sea_fraction
        )
        hops.append(
            Leg(
                stations=pair,
                section=section,
                ray=ray,
                rules=rules_of(link, ray),
                margin_m=link.terrain_margin_m,
                sea_fraction=section.sea_fraction if sea is None else sea,
                path=path,
                given_m=section.ground.edges_m if link.profile else None,
            )
        )
    return hops


def k_factor_of(link: Link) -> float:
    """Return the link's k, which is infinite for a flat earth."""
    if link.refractivity_gradient_n_km is not None:
        return earth.k_from_gradient(link.refractivity_gradient_n_km)
    return earth.STANDARD_K if link.k_factor is None else k_value(link.k_factor)


def rules_of(link: Link, ray: Ray) -> list[Rule]:
    """Return the link's clearance rules for one leg."""
    if isinstance(link.clearance_rules, str):
        return preset_rules(link.clearance_rules, ray)
    return [
        Rule(ray.k_factor if rule.k_factor is None else k_value(rule.k_factor), rule.fresnel_ratio)
        for rule in link.clearance_rules
    ]


def _end_station(field: str, end: End) -> Station:
    mast = Mast(end.antenna_agl_m, end.ground_m, field)
    highest_m = math.inf if end.max_agl_m is None else end.max_agl_m
    return Station(mast, _position(end), end.antenna, end.min_agl_m, highest_m)


def _repeater_station(field: str, repeater: FlatReflector | BackToBack) -> Station:
    mast = Mast(repeater.agl_m, repeater.ground_m, field)
    if isinstance(repeater, BackToBack):
        return Station(mast, _position(repeater), repeater.antenna, _LOWEST_REPEATER_M)
    lowest_m = max(_LOWEST_REPEATER_M, repeater.face_height_m / 2)
    return Station(mast, _position(repeater), None, lowest_m)


def _position(site: End | FlatReflector | BackToBack) -> Position | None:
    return None if site.lat is None or site.lon is None else Position(site.lat, site.lon)


def _path(start: Station, end: Station) -> Geodesic | None:
    if not (start.position and end.position):
        return None
    path, first, second = Geodesic(start.position, end.position), start.mast.field, end.mast.field
    if path.length_m < SHORTEST_PATH_M:
        apart = f"only {path.length_m:.1f} m from" if path.length_m else "at the same position as"
        raise InputError(second, f"is {apart} {first}; place them at least 10 m apart")
    if path.length_m > LONGEST_PATH_M:
        raise InputError(
            second,
            f"is {path.length_m / 1000:,.0f} km from {first}, past the limit of 1,000 km. Check"
            f" the signs, and whether latitude and longitude are swapped: {first} is at {path.a},"
            f" {second} at {path.b}",
        )
    return path


def of_ducting(link: Link) -> list[Notice]:
    """Warn of air that traps the ray."""
    gradient_n_km = link.refractivity_gradient_n_km
    if gradient_n_km is None or gradient_n_km > earth.DUCTING_GRADIENT_N_KM:
        return []
    message = (
        f"A gradient of {gradient_n_km:g} N-units/km makes a duct, which is not modeled."
        " The earth is taken as flat."
    )
    return [Notice("ducting", message)]
