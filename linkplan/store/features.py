"""Saved links and their sites as a GIS sees them."""

import json
from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, func, select, union_all

from linkplan.documents.results.analysis import Status
from linkplan.documents.results.listed import worst_status
from linkplan.documents.results.path import worst_of
from linkplan.documents.saved import Box, LinkFeature, Site
from linkplan.documents.tables.hop_row import HopRow
from linkplan.store.database import Store
from linkplan.store.links import LATEST, count_links
from linkplan.store.queries import Page, links_touching, read_page, read_row, site_is_in
from linkplan.store.tables import links, revisions, sites, tally

_LINKS = select(links, revisions.c.updated_at).select_from(LATEST)
_NO_POSITION = select(links.c.id).where(links.c.a_site_id.is_(None)).correlate(None)
_IN_USE = sites.c.link_count > 0


class FeatureStore(Store):
    """A ``window`` holds the ``after``, ``offset`` and ``limit`` of ``read_page``."""

    def extent(self) -> Box | None:
        """Return a box around every link that was ever saved, if any had a position."""
        with self.database.reading() as connection:
            row = connection.execute(select(tally)).one()
        return None if row.west is None else Box(row.west, row.south, row.east, row.north)

    def links(
        self,
        *,
        box: Box | None,
        status: Status | None = None,
        since: datetime | None = None,
        until: datetime | None = None,
        **window: int,
    ) -> Page[LinkFeature]:
        """Return links by place, by status, and by the time in UTC of their last change.

        A link without positions is in every box, as OGC API - Features asks.
        """
        filters: list[ColumnElement[bool]] = []
        filters += [links.c.id.in_(union_all(links_touching(box), _NO_POSITION))] if box else []
        filters += [revisions.c.status == status] if status else []
        filters += [revisions.c.updated_at >= since.replace(tzinfo=None)] if since else []
        filters += [revisions.c.updated_at <= until.replace(tzinfo=None)] if until else []
        with self.database.reading() as connection:
            rows, next_after = read_page(connection, _LINKS.where(*filters), links.c.id, **window)
            return Page([*map(_link, rows)], count_links(connection, filters), next_after)

    def link(self, link_id: int) -> LinkFeature:
        with self.database.reading() as connection:
            return _link(read_row(connection, _LINKS, links.c.id, link_id, "link"))

    def sites(self, *, box: Box | None, **window: int) -> Page[Site]:
        filters = [_IN_USE, site_is_in(box)] if box else [_IN_USE]
        counting = select(func.count()).where(*filters) if box else select(tally.c.site_count)
        with self.database.reading() as connection:
            rows, next_after = read_page(
                connection, select(sites).where(*filters), sites.c.id, **window
            )
            return Page(_sites(connection, rows), connection.scalar(counting) or 0, next_after)

    def site(self, site_id: int) -> Site:
        with self.database.reading() as connection:
            row = read_row(connection, select(sites).where(_IN_USE), sites.c.id, site_id, "site")
            return _sites(connection, [row])[0]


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
    """Describe sites from the stored results of their links."""
    uses: dict[int, list[dict[str, Any]]] = defaultdict(list)
    for end, column in (("a_", links.c.a_site_id), ("b_", links.c.b_site_id)):
        chosen = select(column, links.c.row_json).where(column.in_([row.id for row in rows]))
        for site_id, row_json in connection.execute(chosen):
            hop = _hop(row_json)
            own = {name.removeprefix(end): value for name, value in hop if name[:2] == end}
            uses[site_id].append(
                {"status": hop.status, "scope": hop.status_scope, "verdict": hop.verdict, **own}
            )

    def site(row: Row[Any]) -> Site:
        each = {name: [use[name] for use in uses[row.id]] for name in uses[row.id][0]}
        status = worst_status(each["status"])
        return Site(
            id=row.id,
            name=each["name"][0],
            lat=row.lat,
            lon=row.lon,
            ground_m=min(each["ground_m"]),
            link_count=row.link_count,
            antenna_agl_m=max(each["antenna_agl_m"]),
            required_agl_m=None if None in each["required_agl_m"] else max(each["required_agl_m"]),
            status=status,
            status_scope=status and ("path" if "path" in each["scope"] else "link"),
            verdict=worst_of(*each["verdict"]),
        )

    return [*map(site, rows)]
