"""Keeping what was measured on its own ground, when the path that it was measured on changes."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any, TypeVar

from pydantic import ValidationError

from linkplan.core.errors import InputError
from linkplan.core.warnings import ResultWarning, warn
from linkplan.documents.inputs.link import Link, Placed
from linkplan.geo.geodesic import Geodesic, Position, wrapped_deg
from linkplan.geo.profile import FOOTING_M

#: The link's lists of things that may be placed by their distance from ``a``.
PLACED = ("obstacles", "survey")

_SAME_PLACE_DEG = 2e-5
_Placed = TypeVar("_Placed", bound=Placed)


def is_at(site: Mapping[str, Any], place: Position) -> bool:
    """Tell whether a site's unchecked fields put it within about 2 m of a place."""
    return all(
        isinstance(given := site.get(axis), int | float)
        and abs(given) <= 360
        and abs(wrapped_deg(given - degrees)) <= _SAME_PLACE_DEG
        for axis, degrees in place._asdict().items()
    )


def pinned(field: str, listed: Sequence[_Placed], route: Sequence[Position]) -> list[_Placed]:
    """Return things with their positions on a route in place of their distances along it."""
    paths, result = [Geodesic(*pair) for pair in pairwise(route)], list(listed)
    for number, each in enumerate(listed):
        if each.distance_km is None:
            continue
        along_m = 1000 * each.distance_km
        for path in paths:
            if along_m <= path.length_m + FOOTING_M:
                place = path.position(min(max(along_m, 0), path.length_m))._asdict()
                result[number] = each.model_copy(update={"distance_km": None, **place})
                break
            along_m -= path.length_m
        else:
            message = "is past the end of the path that it was given for; check the unit"
            raise InputError(f"{field}[{number}].distance_km", message)
    return result


def places_of_the_ends(fields: Mapping[str, Any]) -> dict[str, Position]:
    """Return the position of each end that has a valid one among a link's unchecked fields."""
    places = {}
    for name in "ab":
        with suppress(LookupError, TypeError, ValidationError):
            end = Placed(lat=fields[name]["lat"], lon=fields[name]["lon"])
            places[name] = Position(end.lat or 0.0, end.lon or 0.0)
    return places


def after_move(
    link: Link, before: Mapping[str, Position], fresh: set[str]
) -> tuple[Link, list[ResultWarning]]:
    """Return a link without what it had measured where its ends stood before.

    Obstacles and survey points keep their places on the ground. ``fresh`` holds the fields that
    were given anew with the move, such as ``a.ground_m`` and ``profile``.
    """
    moved = [name for name, place in before.items() if not is_at(dict(link.ends[name]), place)]
    if not moved:
        return link, []
    if link.profile and "profile" not in fresh:
        remedy = "remove it to use the terrain, or give that of the new path with --profile"
        raise InputError("profile", f"is of the path before {moved[0]} was moved; {remedy}")
    changes: dict[str, Any] = {}
    warnings = []
    for name in moved:
        if link.ends[name].ground_m is not None and f"{name}.ground_m" not in fresh:
            changes[name] = link.ends[name].model_copy(update={"ground_m": None})
            warnings.append(warn("site_moved", site=name))
    if link.sea_fraction is not None and "sea_fraction" not in fresh:
        changes["sea_fraction"] = None
        warnings.append(warn("site_moved", case="sea"))
    if any(each.distance_km is not None for field in PLACED for each in getattr(link, field)):
        sites = {"a": link.a, **link.turns, "b": link.b}
        places = [Position(*(dict(s)[axis] for axis in Position._fields)) for s in sites.values()]
        route = [before.get(name, place) for name, place in zip(sites, places, strict=True)]
        changes |= {field: pinned(field, getattr(link, field), route) for field in PLACED}
        warnings.append(warn("site_moved", case="pinned"))
    return link.model_copy(update=changes), warnings
