"""Saving, reading, changing and deleting links."""

from collections.abc import Collection
from datetime import UTC, datetime

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from linkplan.documents.analysis import Analysis
from linkplan.documents.link import Link
from linkplan.documents.saved import SavedLink, SavedLinks
from linkplan.errors import LinkplanError, NotFoundError, StaleRevisionError
from linkplan.store.database import Database
from linkplan.store.tables import LinkRow

FORMAT_VERSION = 1

_LARGEST_ID = 2**31 - 1

#: The revisions that a change may be based on; ``None`` accepts any.
Expected = Collection[int] | None


class LinkStore:
    def __init__(self, database: Database) -> None:
        self.database = database

    def add(self, link: Link, analysis: Analysis) -> SavedLink:
        with self.database.transaction() as session:
            row = LinkRow(revision=0)
            _revise(row, link, analysis)
            row.created_at = row.updated_at
            session.add(row)
            session.flush()
            return _saved(row)

    def get(self, link_id: int, expected: Expected = None) -> SavedLink:
        with self.database.transaction() as session:
            return _saved(_find(session, link_id, expected))

    def page(self, *, limit: int, offset: int) -> SavedLinks:
        with self.database.transaction() as session:
            rows = session.scalars(select(LinkRow).order_by(LinkRow.id).limit(limit).offset(offset))
            links = [_saved(row) for row in rows]
            return SavedLinks(
                links=links, total=session.scalar(select(func.count(LinkRow.id))) or 0
            )

    def replace(
        self, link_id: int, link: Link, analysis: Analysis, expected: Expected
    ) -> SavedLink:
        with self.database.transaction() as session:
            row = _find(session, link_id, expected)
            _revise(row, link, analysis)
            return _saved(row)

    def delete(self, link_id: int, expected: Expected) -> None:
        with self.database.transaction() as session:
            session.delete(_find(session, link_id, expected))


def _find(session: Session, link_id: int, expected: Expected) -> LinkRow:
    row = session.get(LinkRow, link_id, with_for_update=True) if link_id <= _LARGEST_ID else None
    if row is None:
        raise NotFoundError(f"There is no link {link_id}; list the links to see their ids")
    if expected is not None and row.revision not in expected:
        raise StaleRevisionError(
            f"Link {link_id} is now at revision {row.revision}; read it again and redo the change"
        )
    return row


def _revise(row: LinkRow, link: Link, analysis: Analysis) -> None:
    row.revision += 1
    row.format_version, row.link_json = FORMAT_VERSION, link.model_dump_json()
    row.verdict, row.length_km = analysis.verdict, analysis.length_km
    row.updated_at = datetime.now(UTC).replace(tzinfo=None)


def _saved(row: LinkRow) -> SavedLink:
    if row.format_version > FORMAT_VERSION:
        raise LinkplanError(f"Link {row.id} was saved by a newer linkplan; upgrade to open it")
    return SavedLink(
        id=row.id,
        revision=row.revision,
        link=Link.model_validate_json(row.link_json),
        verdict=row.verdict,
        length_km=row.length_km,
        created_at=row.created_at.replace(tzinfo=UTC),
        updated_at=row.updated_at.replace(tzinfo=UTC),
    )
