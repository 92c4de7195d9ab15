"""A link laid on another route, or cut into hops, with what was measured kept on its own ground."""

import math
from itertools import pairwise, starmap
from typing import Any, TypeVar

import numpy as np

from linkplan.analysis.budget.levels import shared_modes, target_mode
from linkplan.analysis.path.obstacles import is_near, place_on_leg
from linkplan.analysis.path.survey import survey_on_route
from linkplan.documents.inputs.equipment import Sector
from linkplan.documents.inputs.link import End, GivenProfile, Link, Obstacle, SurveyPoint
from linkplan.documents.inputs.moves import pinned, route_corners
from linkplan.documents.inputs.project import Project
from linkplan.geo.geodesic import Geodesic, Position
from linkplan.studies.fixes.case import Case
from linkplan.studies.project.towers import LEAST_APART_DEG, STACKED_M

#: An obstacle that is placed by its distance may reach this far to each side.
_UNKNOWN_REACH_M = 300.0

_Item = TypeVar("_Item", Obstacle, SurveyPoint)


def rerouted(case: Case, repeaters: list[Any], **moved: Position) -> Link:
    """Return the link by way of other repeaters, or with end ``a`` or ``b`` moved."""
    given = case.link
    ends = {name: _turned(end, moved.get(name)) for name, end in given.ends.items()}
    link = given.model_copy(update={**ends, "repeaters": repeaters})
    if not (moved or link.turns or given.turns):
        return given.model_copy(update={"repeaters": repeaters})
    if given.profile:
        by_leg = isinstance(given.sea_fraction, list)
        return link.model_copy(update={"sea_fraction": None}) if by_leg else link
    before, after = route_corners(given), route_corners(link)
    legs = [*starmap(Geodesic, pairwise(after))]
    placed = zip(given.obstacles, pinned("obstacles", given.obstacles, before), strict=True)
    obstacles = [_carried(each, legs) if old.lat is None else each for old, each in placed]
    survey = pinned("survey", given.survey, before)
    link = link.model_copy(update={"obstacles": obstacles, "survey": survey, "sea_fraction": None})
    return link.model_copy(update=_kept_on(case, legs, link))


def _turned(end: End, place: Position | None) -> End:
    """Aim an end along its new leg, unless it is a sector. A ring stands on the old leg."""
    changes: dict[str, Any] = {} if isinstance(end.antenna, Sector) else {"pointing": None}
    changes["director"] = None
    if place:
        changes |= {**place._asdict(), "ground_m": None, "site": None}
    return end.model_copy(update=changes)


def _carried(obstacle: Obstacle, legs: list[Geodesic]) -> Obstacle:
    """Move an obstacle that may reach far to its sides onto the nearest leg that passes it."""
    place, nearest_m = {}, _UNKNOWN_REACH_M
    for leg in legs:
        x, y = place_on_leg("obstacles", obstacle, leg.length_m, leg, 0)
        if 0 <= x <= leg.length_m and abs(y) <= nearest_m:
            place, nearest_m = leg.position(x)._asdict(), abs(y)
    return obstacle.model_copy(update=place)


def _kept_on(case: Case, legs: list[Geodesic], link: Link) -> dict[str, list[Any]]:
    """Return those of a link's obstacles and survey points with positions that count on some legs.

    If any missed the given path too, it may be misplaced. Then all stay, and the analysis warns.
    """
    obstacles = [each for each in link.obstacles if each.lat is not None]
    survey = [each for each in link.survey if each.lat is not None]
    if legs and not case.given.warnings("obstacle_off_path"):
        frequency_ghz = link.lowest_frequency_ghz
        obstacles = [x for x in obstacles if any(is_near(x, leg, frequency_ghz) for leg in legs)]
    if legs and not case.given.warnings("survey_off_path"):
        survey = survey_on_route(survey, [legs[0].a, *(leg.b for leg in legs)])
    return {"obstacles": obstacles, "survey": survey}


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
        channel = link.channel.swapped() if link.channel and n % 2 else link.channel
        a, b = (x.model_copy(update={"name": names[n + i]}) for i, x in enumerate((a, b)))
        fields = {"a": a, "b": b, "repeaters": [], "target": target, **_on_hop(case, link, n)}
        name = f"{a.name} to {b.name}"[:200]
        hops.append(link.model_copy(update={**fields, "channel": channel, "name": name}))
    return hops


def _share(annual_percent: float, hops: int) -> float:
    """Return the availability of an even share of an outage, rounded down to three figures."""
    outage_percent = (100 - annual_percent) / hops
    digits = 2 - math.floor(math.log10(outage_percent))
    scale = math.pow(10, digits)
    return round(100 - math.floor(round(outage_percent * scale, 3)) / scale, digits)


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
    return STACKED_M if apart_deg < LEAST_APART_DEG else 0.0


def _with_frequencies_swapped(link: Link, a: End, b: End) -> tuple[End, End]:
    """Swap go and return, so that a repeater sends in the same half of the band both ways."""
    a_ghz, b_ghz = link.tx_frequency_ghz("a"), link.tx_frequency_ghz("b")
    if not (a.radio and b.radio) or a_ghz == b_ghz:
        return a, b
    a_radio = a.radio.model_copy(update={"tx_frequency_ghz": b_ghz})
    b_radio = b.radio.model_copy(update={"tx_frequency_ghz": a_ghz})
    return a.model_copy(update={"radio": a_radio}), b.model_copy(update={"radio": b_radio})


def _on_hop(case: Case, link: Link, number: int) -> dict[str, Any]:
    """Return the part of a link's ground that belongs to one of its legs."""
    legs = [*starmap(Geodesic, pairwise(route_corners(link)))]
    by_place = _kept_on(case, legs[number : number + 1], link)
    if not link.profile:
        return by_place
    turns_km = [each.distance_km or 0 for each in link.turns.values()]
    start_km, end_km = [0, *turns_km, link.profile.distance_km[-1]][number : number + 2]
    return {
        "profile": _part_of(link.profile, start_km, end_km),
        "obstacles": [*by_place["obstacles"], *_between(link.obstacles, start_km, end_km)],
        "survey": [*by_place["survey"], *_between(link.survey, start_km, end_km)],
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
    if given.target.mode and (mode := target_mode(given, shared_modes(given, "a", "b"))):
        target["throughput_mbps"] = mode.throughput_mbps  # a route knows rates, and no modes
    route = {"name": (given.name and given.name.strip()) or "End to end", "target": target}
    return Project.model_validate(
        {
            **fields,
            "sites": [end.model_dump(include=own) for end in ends],
            "links": links,
            "routes": [{**route, "a": ends[0].name, "b": ends[-1].name}],
        }
    )
