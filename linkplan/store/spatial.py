"""Finding links and sites in a box, with nothing but an ordinary index.

Legs are cut into pieces no more than ``STEP_DEG`` long either way. Each piece is filed by the band
of latitude and the longitude at which it starts, so a box needs one short range in each band.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from sqlalchemy import ColumnElement, Select, and_, func, or_, select

from linkplan.documents.saved import Box
from linkplan.store.tables import pieces, sites

STEP_DEG = 0.25
# Degrees are rounded to this many places, because PostgreSQL fails on a product that underflows.
_PLACES = 14


def band_of(lat: float) -> int:
    return math.floor(lat / STEP_DEG)


def pieces_of(route: list[tuple[float, float]]) -> Iterator[dict[str, float]]:
    """Yield a route's pieces. One at the 180th meridian is filed on both sides of it."""
    for (x0, y0), (x1, y1) in pairwise((round(x, _PLACES), round(y, _PLACES)) for x, y in route):
        count = math.ceil(max(abs(x1 - x0), abs(y1 - y0)) / STEP_DEG) or 1
        dx, dy = (x1 - x0) / count, (y1 - y0) / count
        for step in range(count):
            y = y0 + step * dy
            for x in (x0 + step * dx + turn for turn in (-720, -360, 0, 360, 720)):
                if min(x, x + dx) <= 180 and max(x, x + dx) >= -180:
                    yield {"band": band_of(y), "x": x, "y": y, "dx": dx, "dy": dy}


def links_touching(box: Box) -> Select[Any]:
    """Select the id of each link that has a point in the box; an id may come more than once."""
    p, tests = pieces.c, []
    for west, south, east, north in _sides(box):
        # Two convex shapes touch unless a side of one parts them: the box's, or the piece itself.
        apart_x = round((west + east) / 2, _PLACES) - p.x
        apart_y = round((south + north) / 2, _PLACES) - p.y
        half_x, half_y = (east - west) / 2 + 1e-11, (north - south) / 2 + 1e-11
        tests.append(
            and_(
                p.band.in_(range(band_of(south) - 1, band_of(north) + 2)),
                p.x.between(west - STEP_DEG, east + STEP_DEG),
                func.abs(apart_x - p.dx * 0.5) <= half_x + func.abs(p.dx) * 0.5,
                func.abs(apart_y - p.dy * 0.5) <= half_y + func.abs(p.dy) * 0.5,
                func.abs(apart_x * p.dy - apart_y * p.dx)
                <= half_x * func.abs(p.dy) + half_y * func.abs(p.dx),
            )
        )
    return select(p.link_id).where(or_(*tests))


def site_is_in(box: Box) -> ColumnElement[bool]:
    """Return the test for a site in the box."""
    return or_(
        *(
            and_(
                sites.c.band.in_(range(band_of(south), band_of(north) + 1)),
                sites.c.lon.between(west, east),
                sites.c.lat.between(south, north),
            )
            for west, south, east, north in _sides(box)
        )
    )


def _sides(box: Box) -> list[Box]:
    """Return one box within ±180 degrees, or the two parts of one across that meridian."""
    south, north = (min(max(lat, -91), 91) for lat in (box.south, box.north))
    if box.east - box.west >= 360:
        return [Box(-180, south, 180, north)]
    west, east = (x if abs(x) <= 180 else (x + 180) % 360 - 180 for x in (box.west, box.east))
    if west <= east:
        return [Box(west, south, east, north)]
    return [Box(west, south, 180, north), Box(-180, south, east, north)]
