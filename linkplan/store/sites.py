"""Sites: their ids, their revisions, and the links that stand on them.

A project's site is known by its name. Any other is known by its name and position, and an end
that is saved with both of those stands on it. Such a site has no record of its own, and is
described from those ends, until somebody changes it.
"""

import hashlib
import json
from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, and_, func, insert, or_, select, update

from linkplan.core.errors import InputError
from linkplan.core.validation import quoted
from linkplan.documents.saved import Box, Paging
from linkplan.documents.saved_projects import (
    SavedSite,
    SavedSites,
    SiteFields,
    SiteQuery,
    SiteRevision,
    SiteRevisions,
)
from linkplan.geo.geodesic import Position
from linkplan.store import tables
from linkplan.store.database import Store, Tally, in_utc, next_id, now
from linkplan.store.queries import LATEST, band_of, read_page, read_row, site_is_in
from linkplan.store.tables import links, repeater_sites, revisions, site_revisions, sites

_IS_LISTED = or_(sites.c.link_count > 0, sites.c.is_kept > 0)
#: Each site beside its latest revision, if it has any.
LISTED_SITES = (
    select(
        sites, site_revisions.c.site_json, site_revisions.c.updated_at, site_revisions.c.updated_by
    )
    .select_from(
        sites.outerjoin(
            site_revisions,
            and_(
                site_revisions.c.site_id == sites.c.id,
                site_revisions.c.revision == sites.c.revision,
            ),
        )
    )
    .where(_IS_LISTED)
)
#: How links stand on sites: by which end, by which column, and in which join with their revisions.
USES = (
    ("a", links.c.a_site_id, LATEST),
    ("b", links.c.b_site_id, LATEST),
    (
        None,
        repeater_sites.c.site_id,
        LATEST.join(repeater_sites, repeater_sites.c.link_id == links.c.id),
    ),
)


class SiteStore(Store):
    def get(self, site_id: int) -> SavedSite:
        with self.database.reading() as connection:
            return read_site(connection, site_id)

    def find(self, query: SiteQuery) -> SavedSites:
        filters = site_filters(Box.read(query.bbox) if query.bbox else None, query.project_id)
        with self.database.reading() as connection:
            rows, after = read_page(
                connection, LISTED_SITES.where(*filters), sites.c.id, **query.window
            )
            total = count_sites(connection, filters)
            return SavedSites(sites=_saved(connection, rows), total=total, next_after=after)

    def history(self, site_id: int, paging: Paging) -> SiteRevisions:
        """Return a site's revisions, even after it was deleted."""
        chosen, key = _history_of(site_id), site_revisions.c.revision
        with self.database.reading() as connection:
            if read_row(connection, select(sites), sites.c.id, site_id, "site").revision is None:
                only = [read_site(connection, site_id)][paging.after + paging.offset :]
                return SiteRevisions(revisions=[*only], next_after=None)
            rows, after = read_page(connection, chosen, key, **paging.window)
        return SiteRevisions(revisions=[*map(_revision, rows)], next_after=after)


def site_filters(box: Box | None, project_id: int | None) -> list[ColumnElement[bool]]:
    filters = [site_is_in(box)] if box else []
    return filters + ([] if project_id is None else [sites.c.project_id == project_id])


def count_sites(connection: Connection, filters: Sequence[ColumnElement[bool]]) -> int:
    counting = select(func.count()).where(_IS_LISTED, *filters)
    return connection.scalar(counting if filters else select(tables.tally.c.site_count)) or 0


def read_site(connection: Connection, site_id: int) -> SavedSite:
    return _saved(connection, [read_row(connection, LISTED_SITES, sites.c.id, site_id, "site")])[0]


def read_sites(
    connection: Connection, *, box: Box | None = None, project_id: int | None = None
) -> list[SavedSite]:
    return _where(connection, *site_filters(box, project_id))


def site_with_id(connection: Connection, site_id: int) -> SavedSite | None:
    return next(iter(_where(connection, sites.c.id == site_id)), None)


def site_named(connection: Connection, project_id: int, name: str) -> SavedSite | None:
    return next(iter(_where(connection, sites.c.digest == _digest([project_id, name]))), None)


def revisions_of(connection: Connection, site_id: int) -> list[SiteRevision]:
    """Return a site's revisions, oldest first; none if it is known only from ends."""
    chosen = _history_of(site_id).order_by(site_revisions.c.revision)
    return [*map(_revision, connection.execute(chosen))]


def write_site(
    connection: Connection,
    tally: Tally,
    before: SavedSite | None,
    site: SiteFields,
    project_id: int | None,
    editor: str | None,
) -> SavedSite:
    """Add a site, or its next revision. The caller brings its links along."""
    in_project = project_id is not None
    digest = _digest([project_id, site.name] if in_project else _identity(site.name, site.position))
    other = connection.execute(select(sites).where(sites.c.digest == digest)).first()
    if other and not (before and before.id == other.id):
        if other.link_count or other.is_kept:
            what = "name" if in_project else "name and position"
            message = f"{quoted(site.name or '')} is the {what} of site {other.id} too"
            raise InputError("name", f"{message}; give each its own")
        if before:
            _set(connection, tally, other.id, digest=_digest(other.id))
    if before:
        site_id, revision = before.id, before.revision + 1
        if before.updated_at is None:
            _add_revision(connection, site_id, 1, before.own_fields, None, None)
    elif other:
        site_id, revision = other.id, (other.revision or 0) + 1
    else:
        site_id, revision = _add(connection, tally, digest, site.position, project_id), 1
    _add_revision(connection, site_id, revision, site.model_dump(), time := now(), editor)
    place = _place(site.position)
    _set(connection, tally, site_id, digest=digest, revision=revision, is_kept=1, **place)
    widen_extent(tally, site.lon, site.lat)
    return SavedSite(
        id=site_id,
        revision=revision,
        **site.model_dump(),
        updated_at=in_utc(time),
        updated_by=editor,
        project_id=project_id,
        link_ids=before.link_ids if before else [],
    )


def remove_site(connection: Connection, tally: Tally, site: SavedSite) -> None:
    """Take a site off the lists. An end that is saved at its place later has nothing of it."""
    digest: dict[str, Any] = {} if site.project_id else {"digest": _digest(site.id)}
    _set(connection, tally, site.id, is_kept=0, **digest)


def site_of_an_end(connection: Connection, tally: Tally, name: str | None, place: Position) -> int:
    """Return the id of the site outside any project that has this name and position."""
    digest = _digest(_identity(name, place))
    site_id: int | None = connection.scalar(select(sites.c.id).where(sites.c.digest == digest))
    return site_id or _add(connection, tally, digest, place, None)


def count_link(connection: Connection, tally: Tally, site_id: int, change: int) -> None:
    _set(connection, tally, site_id, more_links=change)


def widen_extent(tally: Tally, lon: float, lat: float) -> None:
    """Widen the extent to hold a point. It never shrinks: that would take a pass over all links."""
    for side, value, pick in zip(Box._fields, (lon, lat) * 2, (min, min, max, max), strict=True):
        tally[side] = value if tally[side] is None else pick(tally[side], value)


def uses_of(
    connection: Connection, site_ids: Collection[int], *columns: ColumnElement[Any]
) -> dict[int, list[tuple[str | None, Row[Any]]]]:
    """Return for each site its links' ``id`` and ``columns``, after the end, or None if neither."""
    uses = defaultdict(list)
    for end, key, source in USES:
        chosen = select(key, links.c.id, *columns).select_from(source).where(key.in_(site_ids))
        for row in connection.execute(chosen) if site_ids else ():
            uses[row[0]].append((end, row))
    return uses


def _where(connection: Connection, *filters: ColumnElement[bool]) -> list[SavedSite]:
    rows = connection.execute(LISTED_SITES.where(*filters).order_by(sites.c.id)).all()
    return _saved(connection, rows)


def _saved(connection: Connection, rows: Sequence[Row[Any]]) -> list[SavedSite]:
    uses = uses_of(connection, [row.id for row in rows if row.revision])
    undescribed = [row.id for row in rows if not row.revision]
    uses |= uses_of(connection, undescribed, links.c.row_json, revisions.c.link_json)

    def from_ends(row: Row[Any]) -> dict[str, Any]:
        grounds_m = {json.loads(link.link_json)[end]["ground_m"] for end, link in uses[row.id]}
        end, link = uses[row.id][0]
        return dict.fromkeys(SiteFields.model_fields) | {
            "name": json.loads(link.row_json)[f"{end}_name"] or None,
            "lat": row.lat,
            "lon": row.lon,
            "ground_m": grounds_m.pop() if len(grounds_m) == 1 else None,
        }

    return [
        SavedSite(
            id=row.id,
            revision=row.revision or 1,
            **(json.loads(row.site_json) if row.revision else from_ends(row)),
            updated_at=row.updated_at and in_utc(row.updated_at),
            updated_by=row.updated_by,
            project_id=row.project_id,
            link_ids=sorted({link.id for _, link in uses[row.id]}),
        )
        for row in rows
    ]


def _history_of(site_id: int) -> Any:
    return select(site_revisions).where(site_revisions.c.site_id == site_id)


def _revision(row: Row[Any]) -> SiteRevision:
    return SiteRevision(
        id=row.site_id,
        revision=row.revision,
        **json.loads(row.site_json),
        updated_at=row.updated_at and in_utc(row.updated_at),
        updated_by=row.updated_by,
    )


def _identity(name: str | None, place: Position) -> list[Any]:
    return [name or None, round(place.lat, 7) + 0.0, round(place.lon, 7) + 0.0]


def _digest(identity: object) -> str:
    return hashlib.sha256(json.dumps(identity).encode()).hexdigest()


def _place(place: Position) -> dict[str, Any]:
    return {"band": band_of(place.lat), **place._asdict()}


def _add(
    connection: Connection, tally: Tally, digest: str, place: Position, project_id: int | None
) -> int:
    row = {"digest": digest, "link_count": 0, "project_id": project_id, **_place(place)}
    connection.execute(insert(sites), {"id": (site_id := next_id(tally, "site")), **row})
    return site_id


def _add_revision(
    connection: Connection,
    site_id: int,
    revision: int,
    fields: dict[str, Any],
    time: datetime | None,
    editor: str | None,
) -> None:
    row = {"site_json": json.dumps(fields), "updated_at": time, "updated_by": editor}
    connection.execute(insert(site_revisions), {"site_id": site_id, "revision": revision, **row})


def _set(
    connection: Connection, tally: Tally, site_id: int, more_links: int = 0, **values: Any
) -> None:
    """Change a site's row, and keep the count of those that are listed."""
    chosen = sites.c.id == site_id  # in two steps, as SQLite lacks RETURNING before 3.35
    old = connection.execute(select(sites.c.link_count, sites.c.is_kept).where(chosen)).one()
    values = {"link_count": old.link_count + more_links, "is_kept": old.is_kept, **values}
    connection.execute(update(sites).where(chosen).values(values))
    tally["site_count"] += bool(values["link_count"] or values["is_kept"]) - any(old)
