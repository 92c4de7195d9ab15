"""A link laid on another route, or cut into hops, with what was measured kept on its own ground."""

import math
from itertools import pairwise, starmap
from typing import Any, TypeVar

import numpy as np

from linkplan.analysis.path.ellipsoid import widest_search_m
from linkplan.analysis.path.survey import survey_on_route
from linkplan.documents.inputs.equipment import Sector
from linkplan.documents.inputs.link import End, GivenProfile, Link, Obstacle, SurveyPoint
from linkplan.documents.inputs.moves import pinned, route_corners
from linkplan.documents.inputs.project import Project
from linkplan.geo.geodesic import Geodesic, Position
from linkplan.studies.fixes.case import Case

#: An obstacle whose extent across the path is unknown may reach this far to each side.
_UNKNOWN_REACH_M = 300.0
#: Two dishes on one tower that face less than this far apart are mounted one above the other.
_LEAST_APART_DEG, _STACKED_M = 90.0, 5.0

_Item = TypeVar("_Item", Obstacle, SurveyPoint)


def rerouted(case: Case, repeaters: list[Any], **moved: Position) -> Link:
    """Return the link by way of other repeaters, or with end ``a`` or ``b`` moved."""
    given = case.link
    ends = {name: _turned(end, moved.get(name)) for name, end in given.ends.items()}
    link = given.model_copy(update={**ends, "repeaters": repeaters})
    if given.profile:
        by_leg = isinstance(given.sea_fraction, list)
        return link.model_copy(update={"sea_fraction": None}) if by_leg else link
    before, after = route_corners(given), route_corners(link)
    if before == after:
        return given.model_copy(update={"repeaters": repeaters})
    obstacles = pinned("obstacles", given.obstacles, before)
    survey = pinned("survey", given.survey, before)
    # What missed the given path too may be misplaced, so it stays and warns.
    if not case.given.warnings("obstacle_off_path"):
        obstacles = _obstacles_near(given.obstacles, obstacles, after, link)
    if not case.given.warnings("survey_off_path"):
        survey = survey_on_route(survey, after)
    return link.model_copy(update={"obstacles": obstacles, "survey": survey, "sea_fraction": None})


def _turned(end: End, place: Position | None) -> End:
    """Aim an end along its new leg, unless it is a sector, and leave its old site behind."""
    changes: dict[str, Any] = {} if isinstance(end.antenna, Sector) else {"pointing": None}
    if place:
        changes |= {**place._asdict(), "ground_m": None, "site": None}
    return end.model_copy(update=changes)


def _obstacles_near(
    given: list[Obstacle], placed: list[Obstacle], route: list[Position], link: Link
) -> list[Obstacle]:
    """Keep the obstacles that may reach a route's Fresnel zones, given each with a position."""
    if not placed:
        return []
    lon, lat, radius_m = np.array([(x.lon, x.lat, x.width_m / 2) for x in placed]).T
    radius_m += [0 if x.width_m and x.lat is not None else _UNKNOWN_REACH_M for x in given]
    is_near = np.zeros(len(placed), bool)
    for path in starmap(Geodesic, pairwise(route)):
        x, y = path.locate(lon, lat)
        reach_m = radius_m + widest_search_m(path.length_m, link.lowest_frequency_ghz)
        is_near |= np.hypot(x - x.clip(0, path.length_m), y) < reach_m
    return [each for each, near in zip(placed, is_near, strict=True) if near]


def hops_of(case: Case, link: Link) -> list[Link]:
    """Cut a link at its repeaters, and give each a radio and an antenna like those that it faces.

    The hops share the target's outage evenly, so the route meets it if each of them does.
    """
    turns, route = list(link.turns.values()), route_corners(link)
    names = _site_names(link)
    target = link.target
    if target.annual_percent is not None:
        target = target.model_copy(
            update={"annual_percent": _share(target.annual_percent, len(turns) + 1)}
        )

    def at_repeater(number: int, like: End, rise_m: float = 0) -> End:
        turn = turns[number]
        own = {"lat": turn.lat, "lon": turn.lon, "antenna_agl_m": turn.agl_m + rise_m}
        feeder = like.feeder
        if feeder and feeder.length_m >= like.antenna_agl_m / 2:
            longer_m = max(turn.agl_m + rise_m - like.antenna_agl_m, 0)
            feeder = feeder.model_copy(update={"length_m": feeder.length_m + longer_m})
        gone = dict.fromkeys(["site", "ground_m", "max_agl_m", "pointing", "diversity", "director"])
        antenna = link.b.antenna if isinstance(like.antenna, Sector) else like.antenna
        antenna = link.a.antenna if isinstance(antenna, Sector) else antenna
        return like.model_copy(
            update={**gone, **own, "feeder": feeder, "antenna": antenna, "min_agl_m": 2}
        )

    hops = []
    for n in range(len(turns) + 1):
        a = at_repeater(n - 1, link.a, _stacking_m(route, n)) if n else link.a
        b = at_repeater(n, link.b) if n < len(turns) else link.b
        a, b = _with_frequencies_swapped(link, a, b) if n % 2 else (a, b)
        a, b = (x.model_copy(update={"name": names[n + i]}) for i, x in enumerate((a, b)))
        fields = {"a": a, "b": b, "repeaters": [], "target": target, **_on_hop(case, link, n)}
        hops.append(link.model_copy(update={**fields, "name": f"{a.name} to {b.name}"[:200]}))
    return hops


def _share(annual_percent: float, hops: int) -> float:
    """Return the availability of an even share of an outage, rounded down to three figures."""
    outage_percent = (100 - annual_percent) / hops
    digits = 2 - math.floor(math.log10(outage_percent))
    return round(100 - math.floor(round(outage_percent * 10**digits, 3)) / 10.0**digits, digits)


def _site_names(link: Link) -> list[str]:
    """Return a name of its own for each site of a route."""
    count = len(link.turns)
    between = [f"Repeater {n + 1}" if count > 1 else "Repeater" for n in range(count)]
    a, b = ((end.site or end.name or "").strip()[:90] for end in (link.a, link.b))
    if not (a and b) or len({a, b, *between}) < count + 2:
        a, b = f"{a} (A)" if a else "Site A", f"{b} (B)" if b else "Site B"
    return [a, *between, b]


def _stacking_m(route: list[Position], corner: int) -> float:
    if not route:
        return 0.0
    before, after = (Geodesic(route[corner], route[corner + step]) for step in (-1, 1))
    apart_deg = abs((before.a_azimuth_deg - after.a_azimuth_deg + 180) % 360 - 180)
    return _STACKED_M if apart_deg < _LEAST_APART_DEG else 0.0


def _with_frequencies_swapped(link: Link, a: End, b: End) -> tuple[End, End]:
    """Swap go and return, so that a repeater sends in the same half of the band both ways."""
    a_ghz, b_ghz = link.tx_frequency_ghz(a), link.tx_frequency_ghz(b)
    if not (a.radio and b.radio) or a_ghz == b_ghz:
        return a, b
    a_radio = a.radio.model_copy(update={"tx_frequency_ghz": b_ghz})
    b_radio = b.radio.model_copy(update={"tx_frequency_ghz": a_ghz})
    return a.model_copy(update={"radio": a_radio}), b.model_copy(update={"radio": b_radio})


def _on_hop(case: Case, link: Link, number: int) -> dict[str, Any]:
    """Return the part of a link's ground that belongs to one of its legs."""
    leg = route_corners(link)[number : number + 2]
    fields: dict[str, Any] = {"obstacles": link.obstacles, "survey": link.survey}
    by_place = {name: [x for x in listed if x.lat is not None] for name, listed in fields.items()}
    if leg and not case.given.warnings("obstacle_off_path"):
        near = by_place["obstacles"]
        by_place["obstacles"] = _obstacles_near(near, near, leg, link)
    if leg and not case.given.warnings("survey_off_path"):
        by_place["survey"] = survey_on_route(by_place["survey"], leg)
    if not link.profile:
        return by_place
    turns_km = [each.distance_km or 0 for each in link.turns.values()]
    start_km, end_km = [0, *turns_km, link.profile.distance_km[-1]][number : number + 2]
    return {
        "profile": _part_of(link.profile, start_km, end_km),
        **{name: [*by_place[name], *_between(fields[name], start_km, end_km)] for name in fields},
    }


def _part_of(profile: GivenProfile, start_km: float, end_km: float) -> GivenProfile:
    x = np.array(profile.distance_km)
    kept_km = np.array([start_km, *x[(x > start_km + 1e-5) & (x < end_km - 1e-5)], end_km])
    heights = {
        name: np.interp(kept_km, x, values).tolist()
        for name in ("elevation_m", "clutter_m")
        if (values := getattr(profile, name))
    }
    return profile.model_copy(
        update={"distance_km": (kept_km - start_km).round(9).tolist(), **heights}
    )


def _between(listed: list[_Item], start_km: float, end_km: float) -> list[_Item]:
    """Return the things that reach into a stretch, by their distance from its start."""
    return [
        each.model_copy(update={"distance_km": min(max(km, start_km), end_km) - start_km})
        for each in listed
        if (km := each.distance_km) is not None
        and max(start_km - km, km - end_km) <= (each.width_m or 0) / 2000
    ]


def project_of(given: Link, hops: list[Link]) -> Project:
    """Join hops into a project. Those with positions stand on its sites, under one route.

    Its interference is not counted, because the hops have no channels of their own yet.
    """
    fields = {"name": given.name, "interference": {"counted": False}}
    if given.a.lat is None:
        return Project.model_validate({**fields, "links": hops})
    ends = [hops[0].a, *(hop.b for hop in hops)]
    own = {"name", "lat", "lon", "ground_m"}
    links = [
        dict(hop)
        | {
            name: end.model_copy(update={**dict.fromkeys(own), "site": end.name})
            for name, end in hop.ends.items()
        }
        for hop in hops
    ]
    target = given.target.model_dump(include={"annual_percent", "throughput_mbps"})
    route = {"name": (given.name and given.name.strip()) or "End to end", "target": target}
    return Project.model_validate(
        {
            **fields,
            "sites": [end.model_dump(include=own) for end in ends],
            "links": links,
            "routes": [{**route, "a": ends[0].name, "b": ends[-1].name}],
        }
    )
