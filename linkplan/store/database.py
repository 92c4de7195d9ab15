"""An open database, and its two kinds of transaction."""

import logging
import sqlite3
import weakref
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import Connection, Engine, select, text, update
from sqlalchemy.exc import InterfaceError, OperationalError, TimeoutError

from linkplan.core.errors import UnavailableError
from linkplan.store import tables
from linkplan.store.engine import connect, reason_of
from linkplan.store.schema import changing_schema, migrate

Tally = dict[str, Any]

_VERSION = text("SELECT version_num FROM alembic_version")
_log = logging.getLogger("linkplan.store")


class Database:
    """A database with linkplan's tables. Opening it applies any migrations that it lacks."""

    def __init__(self, url: str) -> None:
        self.engine = connect(url)
        weakref.finalize(self, self.engine.dispose)  # a Flask app is never told of its end
        try:
            with changing_schema(self.engine) as connection:
                migrate(connection)
                self._version = connection.scalar(_VERSION)
            if self.engine.name == "sqlite":
                # Readers then never wait. The file keeps the mode, so losing a race is harmless.
                with closing(self.engine.raw_connection()) as raw, suppress(sqlite3.Error):
                    raw.cursor().execute("PRAGMA journal_mode=WAL").fetchall()
        finally:
            self.close()  # a server may fork next, and must not share connections

    def close(self) -> None:
        """Close the idle connections. The database can still be used afterwards."""
        self.engine.dispose()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """Yield a connection that sees the database as it was at one moment."""
        snapshot = {"isolation_level": "REPEATABLE READ"} if self.engine.name != "sqlite" else {}
        with _transaction(self.engine, snapshot) as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[tuple[Connection, Tally]]:
        """Yield a connection and the tally, which is saved with it. Writers take turns."""
        with _transaction(self.engine, {"writes": True}) as connection:
            before = dict(
                connection.execute(select(tables.tally).with_for_update()).mappings().one()
            )
            if connection.scalar(_VERSION) != self._version:
                raise UnavailableError("A newer linkplan has upgraded the database; run that one")
            yield connection, (tally := dict(before))
            if tally != before:
                connection.execute(update(tables.tally).values(tally))


def next_id(tally: Tally, kind: str) -> int:
    """Return a new id for a ``link``, ``site`` or ``report``."""
    tally[f"last_{kind}_id"] += 1
    return int(tally[f"last_{kind}_id"])


def now() -> datetime:
    """Return the time as the tables hold it."""
    return datetime.now(UTC).replace(tzinfo=None)


@contextmanager
def _transaction(engine: Engine, options: dict[str, Any]) -> Iterator[Connection]:
    try:
        with engine.connect().execution_options(**options) as connection, connection.begin():
            yield connection
    except (OperationalError, InterfaceError, TimeoutError) as error:
        _log.warning("The database failed: %s", reason_of(error))  # not for callers to see
        raise UnavailableError("The database did not answer; try again") from error
