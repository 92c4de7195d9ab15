"""Saved links and their sites as a GIS sees them."""

import json
from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, func, select, union_all

from linkplan.core.errors import NotFoundError
from linkplan.documents.results.path import worst_of
from linkplan.documents.saved import LARGEST_ID, Box, LinkFeature, Site
from linkplan.documents.tables.hop_row import HopRow
from linkplan.store.database import Database
from linkplan.store.links import LATEST, count_links, no_such_link
from linkplan.store.paging import Page, read_page
from linkplan.store.spatial import links_touching, site_is_in
from linkplan.store.tables import links, revisions, sites, tally

_LINKS = select(links, revisions.c.updated_at).select_from(LATEST)
_NOWHERE = select(links.c.id).where(links.c.a_site_id.is_(None)).correlate(None)
_IN_USE = sites.c.link_count > 0


class FeatureStore:
    def __init__(self, database: Database) -> None:
        self.database = database

    def extent(self) -> Box | None:
        """Return a box around every link that was ever saved, if any had a position."""
        with self.database.reading() as connection:
            row = connection.execute(select(tally)).one()
        return None if row.west is None else Box(row.west, row.south, row.east, row.north)

    def links(
        self,
        *,
        box: Box | None,
        after: int,
        offset: int,
        limit: int,
        since: datetime | None = None,
        until: datetime | None = None,
    ) -> Page[LinkFeature]:
        """Return links by place, and by the time in UTC of their last change.

        A link without positions is in every box, as OGC API - Features asks.
        """
        tests: list[ColumnElement[bool]] = []
        tests += [links.c.id.in_(union_all(links_touching(box), _NOWHERE))] if box else []
        tests += [revisions.c.updated_at >= since.replace(tzinfo=None)] if since else []
        tests += [revisions.c.updated_at <= until.replace(tzinfo=None)] if until else []
        window = {"after": after, "offset": offset, "limit": limit}
        with self.database.reading() as connection:
            rows, next_after = read_page(connection, _LINKS.where(*tests), links.c.id, **window)
            return Page([*map(_link, rows)], count_links(connection, tests), next_after)

    def link(self, link_id: int) -> LinkFeature:
        with self.database.reading() as connection:
            chosen = _LINKS.where(links.c.id == link_id)
            if link_id > LARGEST_ID or (row := connection.execute(chosen).first()) is None:
                raise no_such_link(link_id)
        return _link(row)

    def sites(self, *, box: Box | None, after: int, offset: int, limit: int) -> Page[Site]:
        tests = [_IN_USE, site_is_in(box)] if box else [_IN_USE]
        counting = select(func.count()).where(*tests) if box else select(tally.c.site_count)
        window = {"after": after, "offset": offset, "limit": limit}
        with self.database.reading() as connection:
            rows, next_after = read_page(
                connection, select(sites).where(*tests), sites.c.id, **window
            )
            return Page(_sites(connection, rows), connection.scalar(counting) or 0, next_after)

    def site(self, site_id: int) -> Site:
        with self.database.reading() as connection:
            chosen = select(sites).where(_IN_USE, sites.c.id == site_id)
            if site_id > LARGEST_ID or not (rows := connection.execute(chosen).all()):
                raise NotFoundError(f"There is no site {site_id}; list the sites to see their ids")
            return _sites(connection, rows)[0]


def _link(row: Row[Any]) -> LinkFeature:
    return LinkFeature(
        id=row.id,
        revision=row.revision,
        updated_at=row.updated_at.replace(tzinfo=UTC),
        route=[(lon, lat) for lon, lat in json.loads(row.route_json)],
        row=_hop(row.row_json),
    )


def _hop(row_json: str) -> HopRow:
    """Read a stored row. A column that was added since it was saved is null."""
    return HopRow.model_validate(dict.fromkeys(HopRow.model_fields) | json.loads(row_json))


def _sites(connection: Connection, rows: Sequence[Row[Any]]) -> list[Site]:
    """Describe sites by what their links say of them."""
    uses: dict[int, list[dict[str, Any]]] = defaultdict(list)
    for end, column in (("a_", links.c.a_site_id), ("b_", links.c.b_site_id)):
        chosen = select(column, links.c.row_json).where(column.in_([row.id for row in rows]))
        for site_id, row_json in connection.execute(chosen):
            hop = _hop(row_json)
            own = {name.removeprefix(end): value for name, value in hop if name[:2] == end}
            uses[site_id].append({"verdict": hop.verdict, **own})

    def site(row: Row[Any]) -> Site:
        each = {name: [use[name] for use in uses[row.id]] for name in uses[row.id][0]}
        return Site(
            id=row.id,
            name=each["name"][0],
            lat=row.lat,
            lon=row.lon,
            ground_m=min(each["ground_m"]),
            link_count=row.link_count,
            antenna_agl_m=max(each["antenna_agl_m"]),
            required_agl_m=None if None in each["required_agl_m"] else max(each["required_agl_m"]),
            verdict=worst_of(*each["verdict"]),
        )

    return [*map(site, rows)]
