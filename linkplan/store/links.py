"""Saving, finding, changing, deleting and restoring links."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Self

from sqlalchemy import (
    JSON,
    ColumnElement,
    Connection,
    Row,
    and_,
    cast,
    delete,
    func,
    insert,
    or_,
    select,
    type_coerce,
    update,
)

from linkplan.core.warnings import ResultWarning
from linkplan.documents.inputs.link import Link
from linkplan.documents.inputs.moves import with_parts_changed
from linkplan.documents.results.analysis import Analysis
from linkplan.documents.results.listed import ListedStatus, worst_status
from linkplan.documents.results.path import worst_of
from linkplan.documents.results.report import FORMAT_VERSION
from linkplan.documents.saved import (
    Basis,
    Box,
    BriefEnd,
    BriefLink,
    BriefLinks,
    DeletedLink,
    DeletedLinks,
    LinkQuery,
    Paging,
    Revisions,
    SavedLink,
    SavedLinks,
)
from linkplan.documents.tables.hop_row import HopRow, route_of
from linkplan.geo.geodesic import Position
from linkplan.store import tables
from linkplan.store.database import Database, Store, Tally, in_utc, next_id, now
from linkplan.store.documents import check_format, restored
from linkplan.store.queries import (
    LATEST,
    Expected,
    check_replaceable,
    check_revision,
    links_touching,
    not_found,
    pieces_of,
    read_page,
    read_row,
    searchable,
    shown_status,
)
from linkplan.store.sites import count_link, site_of_an_end, widen_extent
from linkplan.store.tables import deletions, links, pieces, projects, repeater_sites, revisions

#: The reason for the status of a link whose interference is not known yet.
_AWAITED = "interference_not_studied"

#: Each deleted link beside its last revision.
_LAST = deletions.join(
    revisions,
    and_(revisions.c.link_id == deletions.c.link_id, revisions.c.revision == deletions.c.revision),
)


class LinkResults(NamedTuple):
    """The little that is stored of an analysis."""

    row: HopRow
    route: list[tuple[float, float]]
    words: str

    @classmethod
    def of(cls, analysis: Analysis) -> Self:
        named = (analysis, analysis.a, analysis.b, *analysis.repeaters)
        words = " ".join(filter(None, (each.name for each in named)))
        return cls(HopRow.of(analysis), route_of(analysis), searchable(words))


class NextRevision(NamedTuple):
    """A link that is about to be saved."""

    id: int
    link: Link
    #: The revision that it follows, which may be that of a deleted link.
    before: SavedLink | None = None
    project_id: int | None = None
    #: The project's sites that it names, by field. Any other end finds its site by itself.
    site_ids: Mapping[str, int] = {}
    warnings: Sequence[ResultWarning] = ()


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
        self._latest = self._revisions.add_columns(links.c.project_status, links.c.project_reasons)
        self._deleted = self._revisions.select_from(_LAST).add_columns(
            deletions.c.deleted_at, deletions.c.deleted_by
        )

    def add(
        self, link: Link, analysis: Analysis, editor: str | None = None, basis: Basis | None = None
    ) -> SavedLink:
        return self.add_many([(link, analysis)], editor, basis)[0]

    def add_many(
        self,
        analyzed: Iterable[tuple[Link, Analysis | LinkResults]],
        editor: str | None = None,
        basis: Basis | None = None,
    ) -> list[SavedLink]:
        """Save all of the links, or none."""
        with self.database.writing() as (connection, tally):
            return [
                self.write(
                    connection,
                    tally,
                    NextRevision(next_id(tally, "link"), link),
                    found if isinstance(found, LinkResults) else LinkResults.of(found),
                    editor,
                    basis,
                )
                for link, found in analyzed
            ]

    def get(self, link_id: int, expected: Expected = None) -> SavedLink:
        with self.database.reading() as connection:
            check_revision("link", saved := self.read(connection, link_id), expected)
        return saved

    def find(self, query: LinkQuery) -> SavedLinks:
        rows, total, after = self._find(query, self._latest)
        return SavedLinks(links=[*map(_saved, rows)], total=total, next_after=after)

    def find_brief(self, query: LinkQuery) -> BriefLinks:
        """Find the same links without fetching them whole, which a long profile makes slow."""
        columns = [each for each in self._latest.selected_columns if each.key != "link_json"]
        as_json: Any = type_coerce if self.database.engine.name == "sqlite" else cast
        link = as_json(revisions.c.link_json, JSON)
        columns += [link[end, "ground_m"].as_float().label(f"{end}_ground_m") for end in "ab"]
        rows, total, after = self._find(
            query, select(*columns, links.c.row_json, links.c.route_json)
        )
        return BriefLinks(links=[*map(_brief, rows)], total=total, next_after=after)

    def _find(self, query: LinkQuery, columns: Any) -> tuple[Sequence[Row[Any]], int, int | None]:
        filters = [
            links.c.words.contains(word, autoescape=True)
            for word in searchable(query.q or "").split()
        ]
        filters += [shown_status == query.status] if query.status else []
        filters += [revisions.c.verdict == query.verdict] if query.verdict else []
        filters += [links.c.project_id == query.project_id] if query.project_id else []
        if query.stale is not None:
            filters.append(self._is_stale if query.stale else ~self._is_stale)
        if query.bbox is not None:
            filters.append(links.c.id.in_(links_touching(Box.read(query.bbox))))
        chosen = columns.select_from(LATEST).where(*filters)
        with self.database.reading() as connection:
            rows, after = read_page(
                connection, chosen, links.c.id, query.order == "newest", **query.window
            )
            return rows, count_links(connection, filters), after

    def history(self, link_id: int, paging: Paging) -> Revisions:
        """Return a link's revisions, even after it was deleted."""
        chosen = self._revisions.where(revisions.c.link_id == link_id)
        with self.database.reading() as connection:
            check_ever_saved(connection, link_id)
            rows, after = read_page(connection, chosen, revisions.c.revision, **paging.window)
        return Revisions(revisions=[*map(_saved, rows)], next_after=after)

    def get_deleted(self, link_id: int) -> DeletedLink:
        with self.database.reading() as connection:
            return self.read_deleted(connection, link_id)

    def find_deleted(self, paging: Paging) -> DeletedLinks:
        with self.database.reading() as connection:
            rows, after = read_page(connection, self._deleted, deletions.c.link_id, **paging.window)
        return DeletedLinks(links=[*map(_deleted, rows)], next_after=after)

    def read(self, connection: Connection, link_id: int) -> SavedLink:
        chosen = self._latest.select_from(LATEST)
        return _saved(read_row(connection, chosen, links.c.id, link_id, "link"))

    def read_deleted(self, connection: Connection, link_id: int) -> DeletedLink:
        key = deletions.c.link_id
        return _deleted(read_row(connection, self._deleted, key, link_id, "deleted link"))

    def read_revision(self, connection: Connection, link_id: int, revision: int) -> SavedLink:
        chosen = self._revisions.where(revisions.c.link_id == link_id)
        return _saved(read_row(connection, chosen, revisions.c.revision, revision, "revision"))

    def read_of_project(self, connection: Connection, project_id: int) -> list[SavedLink]:
        chosen = self._latest.select_from(LATEST).where(links.c.project_id == project_id)
        return [*map(_saved, connection.execute(chosen.order_by(links.c.id)))]

    def write(
        self,
        connection: Connection,
        tally: Tally,
        new: NextRevision,
        results: LinkResults,
        editor: str | None,
        basis: Basis | None,
    ) -> SavedLink:
        """Add a link or its next revision. The caller raises the revision of its project."""
        link, basis, time = new.link, basis or self.basis, now()
        if link.profile:
            basis = Basis(software_version=basis.software_version)
        if new.project_id is None:
            link = with_parts_changed(
                link, {field: {"site": None} for field in link.parts_on_sites}
            )
        if isinstance(new.before, DeletedLink):
            connection.execute(delete(deletions).where(deletions.c.link_id == new.id))
        elif new.before:
            _remove_from_index(connection, tally, new.id)
        revision = new.before.revision + 1 if new.before else 1
        site_ids = _add_to_index(connection, tally, new, revision, results)
        listed = (*ListedStatus.model_fields, "verdict", "length_km")
        facts: dict[str, Any] = {
            "revision": revision,
            **{name: getattr(results.row, name) for name in listed},
            "updated_by": editor,
            "project_id": new.project_id,
            **basis._asdict(),
        }
        documents = {
            "format_version": FORMAT_VERSION,
            "link_json": link.model_dump_json(),
            "site_ids_json": json.dumps(site_ids),
            "warnings_json": json.dumps([each.model_dump() for each in new.warnings]),
        }
        connection.execute(
            insert(revisions), {"link_id": new.id, "updated_at": time, **documents, **facts}
        )
        return SavedLink(
            id=new.id,
            link=link,
            updated_at=in_utc(time),
            is_stale=basis.terrain_edition not in (None, self.basis.terrain_edition),
            site_ids=site_ids,
            status_alone=results.row.status,
            change_warnings=list(new.warnings),
            **facts,
        )


def remove_link(
    connection: Connection, tally: Tally, link_id: int, expected: Expected, editor: str | None
) -> int | None:
    """Delete a link, and return its project's id. Its revisions and its reports stay."""
    chosen = select(links.c.id, links.c.revision, links.c.project_id, revisions.c.updated_by)
    last = read_row(connection, chosen.select_from(LATEST), links.c.id, link_id, "link")
    check_replaceable("link", last, expected, editor)
    _remove_from_index(connection, tally, link_id)
    row = {"revision": last.revision, "deleted_at": now(), "deleted_by": editor}
    connection.execute(insert(deletions), {"link_id": link_id, **row})
    project_id: int | None = last.project_id
    return project_id


def raise_revision(connection: Connection, project_id: int, editor: str | None) -> None:
    """Record that something in a project has changed."""
    values = {"revision": projects.c.revision + 1, "updated_at": now(), "updated_by": editor}
    connection.execute(update(projects).where(projects.c.id == project_id).values(values))


def count_in_project(connection: Connection, project_id: int, name: str | None = None) -> int:
    """Count a project's links, or those that have a name."""
    named = [] if name is None else [links.c.name == name]
    return (
        connection.scalar(select(func.count()).where(links.c.project_id == project_id, *named)) or 0
    )


def write_results_in_project(
    connection: Connection, project_id: int, rows: Iterable[HopRow]
) -> None:
    """Store what a study found. One made on other terrain never betters a link's own result."""
    columns = links.c.id, links.c.name, revisions.c.status, revisions.c.status_reasons
    chosen = select(*columns, revisions.c.verdict).where(links.c.project_id == project_id)
    alone = {each.name: each for each in connection.execute(chosen.select_from(LATEST))}
    for row in rows:
        own = alone[row.name]
        shown = row if worst_status([row.status, own.status]) == row.status else own
        values = {"project_status": shown.status, "project_reasons": shown.status_reasons}
        if shown is row and worst_of(row.verdict, own.verdict) == row.verdict:
            values["row_json"] = row.model_dump_json()
        connection.execute(update(links).where(links.c.id == own.id).values(values))


def await_study(connection: Connection, project_id: int, is_needed: bool) -> None:
    """Forget the statuses within a project. If it needs a study, none passes with radios."""
    of_project, c = update(links).where(links.c.project_id == project_id), revisions.c
    status, scope, reasons = (
        select(column)
        .where(c.link_id == links.c.id, c.revision == links.c.revision)
        .scalar_subquery()
        for column in (c.status, c.status_scope, c.status_reasons)
    )
    studied = of_project.where(links.c.project_status.is_not(None))
    connection.execute(studied.values(project_status=status, project_reasons=reasons))
    if is_needed:
        unknown = {
            "project_status": "check",
            "project_reasons": func.trim(reasons + f" {_AWAITED}"),
        }
        connection.execute(of_project.where(status != "fail", scope == "link").values(unknown))


def is_awaited(status_reasons: str | None) -> bool:
    """Tell whether a link's status is what it is until its interference is known."""
    return _AWAITED in (status_reasons or "").split()


def has_results_in_project(connection: Connection, project_id: int) -> bool:
    chosen = links.c.project_id == project_id, links.c.project_status.is_not(None)
    return connection.scalar(select(links.c.id).where(*chosen).limit(1)) is not None


def status_in_project(row: Row[Any]) -> dict[str, Any]:
    """Return the fields that replace those of a link's revision, if there are any."""
    status = getattr(row, "project_status", None)
    return {"status": status, "status_reasons": row.project_reasons} if status else {}


def stored_warnings(text: str | None) -> list[ResultWarning]:
    return [ResultWarning.model_construct(**each) for each in json.loads(text or "[]")]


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
        **{"status": row.status, "status_reasons": row.status_reasons} | status_in_project(row),
        status_alone=row.status,
        status_scope=row.status_scope,
        verdict=row.verdict,
        length_km=row.length_km,
        updated_at=in_utc(row.updated_at),
        updated_by=row.updated_by,
        terrain=row.terrain,
        terrain_edition=row.terrain_edition,
        software_version=row.software_version,
        is_stale=bool(row.is_stale),
        project_id=row.project_id,
        site_ids=json.loads(row.site_ids_json or "{}"),
        change_warnings=stored_warnings(row.warnings_json),
    )


def _brief(row: Row[Any]) -> BriefLink:
    hop = json.loads(row.row_json) | {"a_ground_m": row.a_ground_m, "b_ground_m": row.b_ground_m}
    ends = {end: {name: hop[f"{end}_{name}"] for name in BriefEnd.model_fields} for end in "ab"}
    return BriefLink.model_validate(
        {
            **row._asdict(),
            **status_in_project(row),
            "id": row.link_id,
            "updated_at": in_utc(row.updated_at),
            "link": {"name": hop["name"], "frequency_ghz": hop["frequency_ghz"], **ends},
            "coordinates": json.loads(row.route_json),
        }
    )


def _deleted(row: Row[Any]) -> DeletedLink:
    time = row.deleted_at and in_utc(row.deleted_at)
    return DeletedLink.model_construct(
        **dict(_saved(row)), deleted_at=time, deleted_by=row.deleted_by
    )


def _add_to_index(
    connection: Connection, tally: Tally, new: NextRevision, revision: int, results: LinkResults
) -> dict[str, int]:
    """Add a link to the tables that searches and maps read. Return its sites' ids by field."""
    site_ids = dict(new.site_ids)
    for end in "ab":
        name, lat, lon = (getattr(results.row, f"{end}_{x}") for x in ("name", "lat", "lon"))
        if end not in site_ids and lat is not None:
            site_ids[end] = site_of_an_end(connection, tally, name, Position(lat, lon))
    row = {
        "id": new.id,
        "revision": revision,
        "words": results.words,
        "row_json": results.row.model_dump_json(),
        "route_json": json.dumps(results.route),
        "a_site_id": site_ids.get("a"),
        "b_site_id": site_ids.get("b"),
        "project_id": new.project_id,
        "name": new.link.name if new.project_id else None,
    }
    connection.execute(insert(links), row)
    of_repeaters = {site_id for field, site_id in site_ids.items() if field not in ("a", "b")}
    for site_id in of_repeaters:
        connection.execute(insert(repeater_sites), {"link_id": new.id, "site_id": site_id})
    for site_id in filter(None, (site_ids.get("a"), site_ids.get("b"), *of_repeaters)):
        count_link(connection, tally, site_id, 1)
    parts = [{"link_id": new.id, "number": n, **p} for n, p in enumerate(pieces_of(results.route))]
    if parts:
        connection.execute(insert(pieces), parts)
    tally["link_count"] += 1
    for lon, lat in results.route:
        widen_extent(tally, lon if abs(lon) <= 180 else -180, lat)
        widen_extent(tally, lon if abs(lon) <= 180 else 180, lat)
    return site_ids


def _remove_from_index(connection: Connection, tally: Tally, link_id: int) -> None:
    """Remove a link from those tables."""
    ends = select(links.c.a_site_id, links.c.b_site_id).where(links.c.id == link_id)
    repeaters = select(repeater_sites.c.site_id).where(repeater_sites.c.link_id == link_id)
    for site_id in filter(None, (*connection.execute(ends).one(), *connection.scalars(repeaters))):
        count_link(connection, tally, site_id, -1)
    for key in (repeater_sites.c.link_id, pieces.c.link_id, links.c.id):
        connection.execute(delete(key.table).where(key == link_id))
    tally["link_count"] -= 1
