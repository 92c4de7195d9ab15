"""Saved links and their sites as a GIS sees them."""

import json
from collections.abc import Sequence
from datetime import datetime
from typing import Any, get_args

from sqlalchemy import ColumnElement, Connection, Row, func, or_, select, union_all

from linkplan.documents.results.analysis import Status
from linkplan.documents.results.listed import worst_status
from linkplan.documents.results.path import Verdict, worst_of
from linkplan.documents.saved import Box, LinkFeature, Site
from linkplan.documents.tables.hop_row import HopRow
from linkplan.store.database import Store, in_utc
from linkplan.store.links import count_links, is_awaited, status_in_project, stored_warnings
from linkplan.store.queries import LATEST, Page, links_touching, read_page, read_row, shown_status
from linkplan.store.sites import LISTED_SITES, USES, count_sites, site_filters, uses_of
from linkplan.store.tables import links, revisions, sites, tally

_LINKS = select(links, revisions.c.updated_at, revisions.c.warnings_json).select_from(LATEST)
_NO_POSITION = select(links.c.id).where(links.c.a_site_id.is_(None)).correlate(None)
_NOT_STUDIED = "Its interference has not been studied since its project changed."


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
        verdict: Verdict | None = None,
        project_id: int | None = None,
        since: datetime | None = None,
        until: datetime | None = None,
        **window: int,
    ) -> Page[LinkFeature]:
        """Return links by place, result, project, and the time in UTC of their last change.

        A link without positions is in every box, as OGC API - Features asks.
        """
        filters: list[ColumnElement[bool]] = []
        filters += [links.c.id.in_(union_all(links_touching(box), _NO_POSITION))] if box else []
        filters += [shown_status == status] if status else []
        filters += [revisions.c.verdict == verdict] if verdict else []
        filters += [] if project_id is None else [links.c.project_id == project_id]
        filters += [revisions.c.updated_at >= since.replace(tzinfo=None)] if since else []
        filters += [revisions.c.updated_at <= until.replace(tzinfo=None)] if until else []
        with self.database.reading() as connection:
            rows, next_after = read_page(connection, _LINKS.where(*filters), links.c.id, **window)
            return Page([*map(_link, rows)], count_links(connection, filters), next_after)

    def link(self, link_id: int) -> LinkFeature:
        with self.database.reading() as connection:
            return link_feature(connection, link_id)

    def sites(
        self,
        *,
        box: Box | None,
        status: Status | None = None,
        verdict: Verdict | None = None,
        project_id: int | None = None,
        **window: int,
    ) -> Page[Site]:
        """Return sites by place, by the worst result of their links, and by project."""
        filters = site_filters(box, project_id)
        if status:  # a link without one could have any, so only a failure is worse
            filters.append(_is_worst(shown_status, status, ["fail", "", "check", "pass"]))
        if verdict:
            filters.append(_is_worst(revisions.c.verdict, verdict, get_args(Verdict)))
        with self.database.reading() as connection:
            rows, after = read_page(connection, LISTED_SITES.where(*filters), sites.c.id, **window)
            return Page(_sites(connection, rows), count_sites(connection, filters), after)

    def site(self, site_id: int) -> Site:
        with self.database.reading() as connection:
            return site_feature(connection, site_id)


def _is_worst(
    column: ColumnElement[Any], value: str, worst_first: Sequence[str]
) -> ColumnElement[bool]:
    """Return the condition that a value is the worst among a site's links."""

    def has_any(values: Sequence[str]) -> ColumnElement[bool]:
        chosen = func.coalesce(column, "").in_(values)
        return or_(
            *(
                select(key).select_from(source).where(key == sites.c.id, chosen).exists()
                for _, key, source in USES
            )
        )

    return has_any([value]) & ~has_any(worst_first[: worst_first.index(value)])


def link_feature(connection: Connection, link_id: int) -> LinkFeature:
    return _link(read_row(connection, _LINKS, links.c.id, link_id, "link"))


def site_feature(connection: Connection, site_id: int) -> Site:
    return _sites(connection, [read_row(connection, LISTED_SITES, sites.c.id, site_id, "site")])[0]


def _link(row: Row[Any]) -> LinkFeature:
    return LinkFeature(
        id=row.id,
        revision=row.revision,
        updated_at=in_utc(row.updated_at),
        route=[(lon, lat) for lon, lat in json.loads(row.route_json)],
        row=_hop(row),
        project_id=row.project_id,
        warnings=stored_warnings(row.warnings_json),
    )


def _hop(row: Row[Any]) -> HopRow:
    """Read a stored row. A column that was added since it was saved is null."""
    stored = json.loads(row.row_json) | status_in_project(row)
    if is_awaited(stored.get("status_reasons")):
        stored |= {"meets_target": None, "summary": _NOT_STUDIED}
    return HopRow.model_validate(dict.fromkeys(HopRow.model_fields) | stored)


def _sites(connection: Connection, rows: Sequence[Row[Any]]) -> list[Site]:
    """Describe sites from the stored results of their links."""
    columns = links.c.row_json, links.c.project_status, links.c.project_reasons
    uses = uses_of(connection, [row.id for row in rows], *columns)

    def site(row: Row[Any]) -> Site:
        hops = [(end, _hop(link)) for end, link in uses[row.id]]
        names, grounds_m, antennas_m, required_m = (
            [getattr(hop, f"{end}_{field}") for end, hop in hops if end]
            for field in ("name", "ground_m", "antenna_agl_m", "required_agl_m")
        )
        own = json.loads(row.site_json) if row.revision else {"name": names[0]}
        status = worst_status(hop.status for _, hop in hops) if hops else None
        scopes = [hop.status_scope for _, hop in hops]
        surveyed_m = own.get("ground_m")
        return Site(
            id=row.id,
            name=own["name"],
            lat=row.lat,
            lon=row.lon,
            ground_m=min(grounds_m, default=None) if surveyed_m is None else surveyed_m,
            link_count=row.link_count,
            antenna_agl_m=max(antennas_m, default=None),
            required_agl_m=None if None in required_m else max(required_m, default=None),
            status=status,
            status_scope=status and ("path" if "path" in scopes else "link"),
            verdict=worst_of(*(hop.verdict for _, hop in hops)) if hops else None,
            max_agl_m=own.get("max_agl_m"),
            call_sign=own.get("call_sign"),
            project_id=row.project_id,
            revision=row.revision or 1,
        )

    return [*map(site, rows)]
