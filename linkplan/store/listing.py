"""Keeping the tables ``links``, ``pieces`` and ``sites`` in step with the revisions."""

import hashlib
import json

from sqlalchemy import Connection, delete, insert, select, update

from linkplan.documents.analysis import Analysis, EndResult
from linkplan.documents.hop_row import HopRow, route_of
from linkplan.store.database import Tally, next_id
from linkplan.store.spatial import band_of, pieces_of
from linkplan.store.tables import links, pieces, sites


def enlist(
    connection: Connection, tally: Tally, link_id: int, revision: int, analysis: Analysis
) -> None:
    """List a link as its latest revision was found to be."""
    route = route_of(analysis)
    names = [analysis.name, analysis.a.name, analysis.b.name, *(r.name for r in analysis.repeaters)]
    row = {
        "id": link_id,
        "revision": revision,
        "words": " ".join(filter(None, names)).casefold(),
        "row_json": HopRow.of(analysis).model_dump_json(),
        "route_json": json.dumps(route),
        "a_site_id": _join_site(connection, tally, analysis.a),
        "b_site_id": _join_site(connection, tally, analysis.b),
    }
    connection.execute(insert(links), row)
    if parts := [{"link_id": link_id, "number": n, **p} for n, p in enumerate(pieces_of(route))]:
        connection.execute(insert(pieces), parts)
    tally["link_count"] += 1
    for lon, lat in route:
        _widen(tally, lon if abs(lon) <= 180 else -180, lat)
        _widen(tally, lon if abs(lon) <= 180 else 180, lat)


def delist(connection: Connection, tally: Tally, link_id: int) -> None:
    """Take a link off the lists."""
    ends = select(links.c.a_site_id, links.c.b_site_id).where(links.c.id == link_id)
    for site_id in filter(None, connection.execute(ends).one()):
        _count_link(connection, tally, site_id, -1)
    connection.execute(delete(pieces).where(pieces.c.link_id == link_id))
    connection.execute(delete(links).where(links.c.id == link_id))
    tally["link_count"] -= 1


def _join_site(connection: Connection, tally: Tally, end: EndResult) -> int | None:
    if end.lat is None or end.lon is None:
        return None
    identity = [end.name or None, round(end.lat, 7) + 0.0, round(end.lon, 7) + 0.0]
    digest = hashlib.sha256(json.dumps(identity).encode()).hexdigest()
    site_id: int | None = connection.scalar(select(sites.c.id).where(sites.c.digest == digest))
    if site_id is None:
        site_id = next_id(tally, "site")
        place = {"band": band_of(end.lat), "lon": end.lon, "lat": end.lat}
        connection.execute(
            insert(sites), {"id": site_id, "digest": digest, "link_count": 0, **place}
        )
    _count_link(connection, tally, site_id, 1)
    return site_id


def _count_link(connection: Connection, tally: Tally, site_id: int, change: int) -> None:
    chosen = sites.c.id == site_id  # in two steps, as SQLite lacks RETURNING before 3.35
    before = connection.execute(select(sites.c.link_count).where(chosen)).scalar_one()
    connection.execute(update(sites).where(chosen).values(link_count=before + change))
    tally["site_count"] += (before + change > 0) - (before > 0)


def _widen(tally: Tally, lon: float, lat: float) -> None:
    """Let the extent take in a point. It never shrinks: that would take a pass over all links."""
    for side, value, pick in (
        ("west", lon, min),
        ("south", lat, min),
        ("east", lon, max),
        ("north", lat, max),
    ):
        tally[side] = value if tally[side] is None else pick(tally[side], value)
