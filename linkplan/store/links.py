"""Saving, finding, changing, deleting and restoring links."""

import hashlib
import json
from collections.abc import Collection, Iterable
from datetime import UTC
from typing import Any

from sqlalchemy import (
    ColumnElement,
    Connection,
    Row,
    and_,
    delete,
    func,
    insert,
    or_,
    select,
    update,
)

from linkplan.core.errors import RevisionRequiredError, StaleRevisionError
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.analysis import Analysis, EndResult
from linkplan.documents.results.listed import listed_status
from linkplan.documents.results.report import FORMAT_VERSION
from linkplan.documents.saved import (
    LARGEST_ID,
    Basis,
    Box,
    DeletedLink,
    DeletedLinks,
    LinkQuery,
    Paging,
    Revisions,
    SavedLink,
    SavedLinks,
)
from linkplan.documents.tables.hop_row import HopRow, route_of
from linkplan.store import tables
from linkplan.store.database import Database, Store, Tally, next_id, now
from linkplan.store.documents import check_format, restored
from linkplan.store.queries import (
    band_of,
    links_touching,
    not_found,
    pieces_of,
    read_page,
    read_row,
    searchable,
)
from linkplan.store.tables import deletions, links, pieces, revisions, sites

#: The revisions that a change may be based on; ``None`` if the editor did not say.
Expected = Collection[int] | None
ANY_REVISION = range(LARGEST_ID)

#: Each link beside its latest revision.
LATEST = links.join(
    revisions, and_(revisions.c.link_id == links.c.id, revisions.c.revision == links.c.revision)
)
#: Each deleted link beside its last revision.
_LAST = deletions.join(
    revisions,
    and_(revisions.c.link_id == deletions.c.link_id, revisions.c.revision == deletions.c.revision),
)


class LinkStore(Store):
    """An ``editor`` is the name of a token, or ``None`` where none is needed.

    A revision is stale unless it was worked out on the store's ``basis``. That is also what a new
    one is saved with, unless it has a ``basis`` of its own.
    """

    def __init__(self, database: Database, basis: Basis | None = None) -> None:
        super().__init__(database)
        self.basis, c = basis or Basis(), revisions.c
        has_other_terrain = c.terrain_edition != (self.basis.terrain_edition or "")
        self._is_stale = or_(
            func.coalesce(c.software_version, "") != (self.basis.software_version or ""),
            and_(c.terrain_edition.is_not(None), has_other_terrain),
        )
        self._revisions = select(revisions, self._is_stale.label("is_stale"))
        self._deleted = self._revisions.select_from(_LAST).add_columns(
            deletions.c.deleted_at, deletions.c.deleted_by
        )

    def add(
        self, link: Link, analysis: Analysis, editor: str | None = None, basis: Basis | None = None
    ) -> SavedLink:
        return self.add_many([(link, analysis)], editor, basis)[0]

    def add_many(
        self,
        analyzed: Iterable[tuple[Link, Analysis]],
        editor: str | None = None,
        basis: Basis | None = None,
    ) -> list[SavedLink]:
        """Save all of the links, or none."""
        with self.database.writing() as (connection, tally):
            return [
                self._add_revision(
                    connection, tally, next_id(tally, "link"), 1, each, editor, basis
                )
                for each in analyzed
            ]

    def get(self, link_id: int, expected: Expected = None) -> SavedLink:
        with self.database.reading() as connection:
            return _saved(self._latest(connection, link_id, expected))

    def find(self, query: LinkQuery) -> SavedLinks:
        filters = [
            links.c.words.contains(word, autoescape=True)
            for word in searchable(query.q or "").split()
        ]
        filters += [revisions.c.status == query.status] if query.status else []
        filters += [revisions.c.verdict == query.verdict] if query.verdict else []
        if query.stale is not None:
            filters.append(self._is_stale if query.stale else ~self._is_stale)
        if query.bbox is not None:
            filters.append(links.c.id.in_(links_touching(Box.read(query.bbox))))
        chosen = self._revisions.select_from(LATEST).where(*filters)
        with self.database.reading() as connection:
            rows, after = read_page(
                connection, chosen, links.c.id, query.order == "newest", **query.window
            )
            total = count_links(connection, filters)
        return SavedLinks(links=[*map(_saved, rows)], total=total, next_after=after)

    def history(self, link_id: int, paging: Paging) -> Revisions:
        """Return a link's revisions, even after it was deleted."""
        chosen = self._revisions.where(revisions.c.link_id == link_id)
        with self.database.reading() as connection:
            check_ever_saved(connection, link_id)
            rows, after = read_page(connection, chosen, revisions.c.revision, **paging.window)
        return Revisions(revisions=[*map(_saved, rows)], next_after=after)

    def replace(
        self,
        link_id: int,
        link: Link,
        analysis: Analysis,
        expected: Expected,
        editor: str | None,
        basis: Basis | None = None,
    ) -> SavedLink:
        with self.database.writing() as (connection, tally):
            revision = self._replaceable(connection, link_id, expected, editor) + 1
            _remove_from_index(connection, tally, link_id)
            analyzed = link, analysis
            return self._add_revision(connection, tally, link_id, revision, analyzed, editor, basis)

    def delete(self, link_id: int, expected: Expected, editor: str | None) -> None:
        """Delete a link. Its revisions and its reports stay."""
        with self.database.writing() as (connection, tally):
            revision = self._replaceable(connection, link_id, expected, editor)
            _remove_from_index(connection, tally, link_id)
            row = {"revision": revision, "deleted_at": now(), "deleted_by": editor}
            connection.execute(insert(deletions), {"link_id": link_id, **row})

    def get_deleted(self, link_id: int) -> DeletedLink:
        with self.database.reading() as connection:
            key = deletions.c.link_id
            return _deleted(read_row(connection, self._deleted, key, link_id, "deleted link"))

    def find_deleted(self, paging: Paging) -> DeletedLinks:
        with self.database.reading() as connection:
            rows, after = read_page(connection, self._deleted, deletions.c.link_id, **paging.window)
        return DeletedLinks(links=[*map(_deleted, rows)], next_after=after)

    def restore(
        self, last: DeletedLink, analysis: Analysis, editor: str | None, basis: Basis | None = None
    ) -> SavedLink:
        """Bring back a deleted link as its next revision, unless somebody else just has."""
        chosen = deletions.c.link_id == last.id, deletions.c.revision == last.revision
        with self.database.writing() as (connection, tally):
            if not connection.execute(delete(deletions).where(*chosen)).rowcount:
                return _saved(self._latest(connection, last.id, None))
            revision, analyzed = last.revision + 1, (last.link, analysis)
            return self._add_revision(connection, tally, last.id, revision, analyzed, editor, basis)

    def _latest(self, connection: Connection, link_id: int, expected: Expected) -> Row[Any]:
        row = read_row(connection, self._revisions.select_from(LATEST), links.c.id, link_id, "link")
        if expected is not None and row.revision not in expected:
            remedy = "read it again and redo the change"
            raise StaleRevisionError(f"Link {link_id} is now at revision {row.revision}; {remedy}")
        return row

    def _replaceable(
        self, connection: Connection, link_id: int, expected: Expected, editor: str | None
    ) -> int:
        """Return the revision to be replaced, unless another editor's change could be lost."""
        row = self._latest(connection, link_id, expected)
        if expected is None and row.revision > 1 and row.updated_by != editor:
            raise RevisionRequiredError(
                f"Link {link_id} was last changed by another editor; read it, and send its ETag as"
                " If-Match"
            )
        return int(row.revision)

    def _add_revision(
        self,
        connection: Connection,
        tally: Tally,
        link_id: int,
        revision: int,
        analyzed: tuple[Link, Analysis],
        editor: str | None,
        basis: Basis | None,
    ) -> SavedLink:
        (link, analysis), basis = analyzed, basis or self.basis
        if link.profile:
            basis = Basis(software_version=basis.software_version)
        facts: dict[str, Any] = {
            "revision": revision,
            **listed_status(analysis),
            "verdict": analysis.verdict,
            "length_km": analysis.length_km,
            "updated_by": editor,
            **basis._asdict(),
        }
        document = {"format_version": FORMAT_VERSION, "link_json": link.model_dump_json()}
        time = now()
        connection.execute(
            insert(revisions), {"link_id": link_id, "updated_at": time, **document, **facts}
        )
        _add_to_index(connection, tally, link_id, revision, analysis)
        is_stale = basis.terrain_edition not in (None, self.basis.terrain_edition)
        return SavedLink(
            id=link_id, link=link, updated_at=time.replace(tzinfo=UTC), is_stale=is_stale, **facts
        )


def count_links(connection: Connection, filters: list[ColumnElement[bool]]) -> int:
    """Count the links that pass some filters."""
    counting = select(func.count()).select_from(LATEST).where(*filters)
    return connection.scalar(counting if filters else select(tables.tally.c.link_count)) or 0


def check_ever_saved(connection: Connection, link_id: int) -> None:
    """Refuse an id that no link ever had."""
    if not 0 < link_id <= (connection.scalar(select(tables.tally.c.last_link_id)) or 0):
        raise not_found("link", link_id)


def _saved(row: Row[Any]) -> SavedLink:
    check_format(row.format_version, name=(name := f"Link {row.link_id}"))
    return SavedLink.model_construct(  # as in ``restored``, the rules for input are not applied
        id=row.link_id,
        revision=row.revision,
        link=restored(Link, row.link_json, name=name),
        status=row.status,
        status_scope=row.status_scope,
        status_reasons=row.status_reasons,
        verdict=row.verdict,
        length_km=row.length_km,
        updated_at=row.updated_at.replace(tzinfo=UTC),
        updated_by=row.updated_by,
        terrain=row.terrain,
        terrain_edition=row.terrain_edition,
        software_version=row.software_version,
        is_stale=bool(row.is_stale),
    )


def _deleted(row: Row[Any]) -> DeletedLink:
    time = row.deleted_at and row.deleted_at.replace(tzinfo=UTC)
    return DeletedLink.model_construct(
        **dict(_saved(row)), deleted_at=time, deleted_by=row.deleted_by
    )


def _add_to_index(
    connection: Connection, tally: Tally, link_id: int, revision: int, analysis: Analysis
) -> None:
    """Add a link to the tables that searches and maps read, with its latest results."""
    route = route_of(analysis)
    names = [analysis.name, analysis.a.name, analysis.b.name, *(r.name for r in analysis.repeaters)]
    row = {
        "id": link_id,
        "revision": revision,
        "words": searchable(" ".join(filter(None, names))),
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
        _widen_extent(tally, lon if abs(lon) <= 180 else -180, lat)
        _widen_extent(tally, lon if abs(lon) <= 180 else 180, lat)


def _remove_from_index(connection: Connection, tally: Tally, link_id: int) -> None:
    """Remove a link from those tables."""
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


def _widen_extent(tally: Tally, lon: float, lat: float) -> None:
    """Widen the extent to hold a point. It never shrinks: that would take a pass over all links."""
    for side, value, pick in zip(Box._fields, (lon, lat) * 2, (min, min, max, max), strict=True):
        tally[side] = value if tally[side] is None else pick(tally[side], value)
