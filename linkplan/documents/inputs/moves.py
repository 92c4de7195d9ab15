"""Keeping what was measured on its own ground, when the path that it was measured on changes."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any, TypeVar

from pydantic import ValidationError

from linkplan.core.errors import InputError
from linkplan.core.warnings import ResultWarning, warn
from linkplan.core.wording import Phrase
from linkplan.documents.inputs.hardware import PlacedRepeater, TurningRepeater
from linkplan.documents.inputs.link import End, Link, Placed
from linkplan.geo.geodesic import Geodesic, Position, wrapped_deg
from linkplan.geo.profile import FOOTING_M

#: The link's lists of things that may be placed by their distance from ``a``.
PLACED = ("obstacles", "survey")

_SAME_PLACE_DEG = 2e-5
_Placed = TypeVar("_Placed", bound=Placed)
_Link = TypeVar("_Link", bound=Link)


def is_at(site: Mapping[str, Any], place: Position) -> bool:
    """Tell whether a site's unchecked fields put it within about 2 m of a place."""
    return all(
        isinstance(given := site.get(axis), int | float)
        and abs(given) <= 360
        and abs(wrapped_deg(given - degrees)) <= _SAME_PLACE_DEG
        for axis, degrees in place._asdict().items()
    )


def route_corners(link: Link) -> list[Position]:
    """Return the places at which a link's route starts, turns and ends; none without positions."""
    return list(corners_of(link).values())


def pinned(field: str, listed: Sequence[_Placed], route: Sequence[Position]) -> list[_Placed]:
    """Return things with their positions on a route in place of their distances along it."""
    paths, result = [Geodesic(*pair) for pair in pairwise(route)], list(listed)
    for number, each in enumerate(listed):
        if each.distance_km is None:
            continue
        along_m, offset_m = 1000 * each.distance_km, getattr(each, "offset_m", None)
        for path in paths:
            if along_m <= path.length_m + FOOTING_M:
                place = path.position(min(max(along_m, 0), path.length_m), offset_m)._asdict()
                along = dict.fromkeys(
                    ["distance_km", "offset_m"] if offset_m is not None else ["distance_km"]
                )
                result[number] = each.model_copy(update=along | place)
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


def parts_of(link: Link) -> dict[str, End | PlacedRepeater]:
    """Return a link's ends and repeaters by their fields, in order from ``a``."""
    numbered = {f"repeaters[{n}]": repeater for n, repeater in enumerate(link.repeaters)}
    return {"a": link.a, **numbered, "b": link.b}


def with_parts_changed(link: _Link, changes: Mapping[str, Mapping[str, Any]]) -> _Link:
    """Return a link, unchecked, with new values in those ends and repeaters that take them."""
    if not changes:
        return link
    a, *repeaters, b = (
        part.model_copy(
            update={name: x for name, x in changes.get(field, {}).items() if hasattr(part, name)}
        )
        for field, part in parts_of(link).items()
    )
    return link.model_copy(update={"a": a, "b": b, "repeaters": repeaters})


def corners_of(link: Link) -> dict[str, Position]:
    """Return where a link's legs start and end, by field; nothing for a link without positions."""
    return {
        field: Position(part.lat, part.lon)
        for field, part in parts_of(link).items()
        if isinstance(part, End | TurningRepeater) and part.lat is not None and part.lon is not None
    }


def after_move(
    link: Link, before: Mapping[str, Position], fresh: set[str]
) -> tuple[Link, list[ResultWarning]]:
    """Return a link without what it had measured where its ends or repeaters stood before.

    Obstacles and survey points keep their places on the ground. ``fresh`` holds the fields that
    were given anew with the move, such as ``a.ground_m`` and ``profile``.
    """
    parts = parts_of(link)
    moved = [name for name, place in before.items() if not is_at(dict(parts[name]), place)]
    if not moved:
        return link, []
    if link.profile and "profile" not in fresh:
        text = "is of the path before {site:field} was moved; remove it to use the terrain, or give"
        raise InputError(
            "profile", Phrase(text + " that of the new path[ with `--profile`]", site=moved[0])
        )
    surveyed = [name for name in moved if dict(parts[name])["ground_m"] is not None]
    stale = [name for name in surveyed if f"{name}.ground_m" not in fresh]
    warnings = [warn("site_moved", site=name) for name in stale]
    changes: dict[str, Any] = {}
    if link.sea_fraction is not None and "sea_fraction" not in fresh:
        changes["sea_fraction"] = None
        warnings.append(warn("site_moved", case="sea"))
    sliding = [
        field
        for field in PLACED
        if field not in fresh and any(each.distance_km is not None for each in getattr(link, field))
    ]
    if sliding:
        route = [before.get(name, place) for name, place in corners_of(link).items()]
        changes |= {field: pinned(field, getattr(link, field), route) for field in sliding}
        warnings.append(warn("site_moved", case="pinned"))
    link = with_parts_changed(link, {name: {"ground_m": None} for name in stale})
    return link.model_copy(update=changes), warnings


def after_edit(
    before: Link, link: Link, fresh: Iterable[str] = ()
) -> tuple[Link, list[ResultWarning]]:
    """Apply ``after_move`` to an edited link. What the edit did not change is of the old path."""
    old, new = corners_of(before), corners_of(link)
    if not new or old.keys() != new.keys():
        old = {end: old[end] for end in "ab" if old and new}
    whole = ("profile", "sea_fraction", *PLACED)
    was, now = (each.model_dump(include=set(whole)) for each in (before, link))
    anew = {*fresh, *(field for field in whole if was[field] != now[field])}
    for field in old:
        part, earlier = dict(parts_of(link)[field]), dict(parts_of(before)[field])
        if part["site"] is not None or part["ground_m"] != earlier["ground_m"]:
            anew.add(f"{field}.ground_m")
    return after_move(link, old, anew)


def keeps_old_measurements(before: Link, link: Link) -> bool:
    """Tell whether an edit has moved a link, but left it something of its old path."""
    try:
        return bool(after_edit(before, link)[1])
    except InputError:
        return True
