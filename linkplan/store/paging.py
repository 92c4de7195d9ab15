"""One page of a long list."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from sqlalchemy import ColumnElement, Connection, Row, Select

Item = TypeVar("Item")


@dataclass(frozen=True)
class Page(Generic[Item]):
    items: list[Item]
    #: Of all the pages.
    total: int
    next_after: int | None


def read_page(
    connection: Connection,
    query: Select[Any],
    key: ColumnElement[int],
    *,
    after: int,
    offset: int,
    limit: int,
) -> tuple[Sequence[Row[Any]], int | None]:
    """Return rows in the order of ``key``, and the ``after`` of the next page if there is one."""
    query = query.add_columns(key.label("page_key")).where(key > after).order_by(key)
    rows = connection.execute(query.offset(offset).limit(limit + 1)).all()
    return rows[:limit], rows[limit - 1].page_key if len(rows) > limit else None
