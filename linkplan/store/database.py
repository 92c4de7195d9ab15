"""Opening a database: connecting to SQLite or PostgreSQL, migrating it, and its transactions."""

import logging
import sqlite3
import threading
import time
import weakref
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import ExitStack, closing, contextmanager, nullcontext, suppress
from contextvars import ContextVar
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Literal

from alembic import command
from alembic.config import Config
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import (
    URL,
    Connection,
    Engine,
    create_engine,
    event,
    func,
    inspect,
    make_url,
    select,
    text,
    update,
)
from sqlalchemy.exc import (
    ArgumentError,
    DBAPIError,
    InterfaceError,
    OperationalError,
    SQLAlchemyError,
    TimeoutError,
)

from linkplan.core.errors import InputError, UnavailableError
from linkplan.core.progress import WorkCancelledError
from linkplan.core.settings import resource_dir
from linkplan.store import tables

#: The one row of the table ``tally``: the last ids, the counts and the extent.
Tally = dict[str, Any]

DatabaseState = Literal["ok", "locked", "unavailable"]

#: How long a transaction waits for a lock. Only a change of the tables waits longer.
LOCK_WAIT_S = 10.0
#: How many writers of one process may wait at once.
MOST_WRITERS = 64
#: Tells whether whoever asked for the present change has gone. It is then not committed.
is_abandoned: ContextVar[Callable[[], bool]] = ContextVar("is_abandoned", default=lambda: False)

_SCHEMA_WAIT_S = 60
_PATIENCE_S = 1.0  # before the state is no longer "ok"
_IF_THE_NETWORK_FAILS = {
    "keepalives_idle": 10,
    "keepalives_interval": 5,
    "tcp_user_timeout": 20_000,
}
_DID_NOT_ANSWER = "The database did not answer; try again"
_ADVISORY_LOCK = 0x6C696E6B  # any number that all linkplan processes agree on
_EXAMPLES = "sqlite:///plans.sqlite or postgresql://user@host/plans"
_VERSION = text("SELECT version_num FROM alembic_version")
_log = logging.getLogger("linkplan.store")


class Database:
    """A database with linkplan's tables. Opening it applies any migrations that it lacks."""

    def __init__(self, url: str) -> None:
        self.engine = connect(url)
        self._writer, self._writers = threading.Lock(), threading.Semaphore(MOST_WRITERS)
        self._waiting_since: float | None = None
        self._probe: Future[bool] | None = None
        weakref.finalize(self, self.engine.dispose)  # Flask has no hook for shutting down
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

    def checkpoint(self) -> None:
        """Move all that is committed from SQLite's log into the database's own file."""
        if self.engine.name == "sqlite":
            with closing(self.engine.raw_connection()) as raw:
                cursor = raw.cursor()
                cursor.execute(f"PRAGMA busy_timeout = {1000 * _PATIENCE_S:.0f}")
                _, logged, moved = cursor.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()
            if moved < logged:
                _log.warning("Another process has the database open, so its -wal file is needed")

    def state(self) -> DatabaseState:
        """Tell within a second whether the database answers, however it fails."""
        if not (probe := self._probe) or probe.done():
            self._probe = probe = Future()
            threading.Thread(target=self._try_reading, args=[probe], daemon=True).start()
        if wait([probe], _PATIENCE_S).not_done or not probe.result():
            return "unavailable"
        since = self._waiting_since
        return "locked" if since and time.monotonic() > since + _PATIENCE_S else "ok"

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """Yield a connection that sees the database as it was at one moment."""
        snapshot = {"isolation_level": "REPEATABLE READ"} if self.engine.name != "sqlite" else {}
        with _transaction(self.engine, LOCK_WAIT_S, **snapshot) as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[tuple[Connection, Tally]]:
        """Yield a connection and the tally, whose changes are saved too. One writer at a time."""
        with self._turn() as left_s, _transaction(self.engine, left_s, writes=True) as connection:
            before = dict(
                connection.execute(select(tables.tally).with_for_update()).mappings().one()
            )
            self._waiting_since = None
            if connection.scalar(_VERSION) != self._version:
                raise UnavailableError("A newer linkplan has upgraded the database; run that one")
            yield connection, (tally := dict(before))
            if tally != before:
                connection.execute(update(tables.tally).values(tally))
            if is_abandoned.get()():
                raise WorkCancelledError

    @contextmanager
    def bookkeeping(self) -> Iterator[Connection]:
        """Yield a connection for changing rows that concern no other, so need no tally."""
        turn = self._turn() if self.engine.name == "sqlite" else nullcontext(LOCK_WAIT_S)
        with turn as left_s, _transaction(self.engine, left_s, writes=True) as connection:
            yield connection

    @contextmanager
    def _turn(self) -> Iterator[float]:
        """Wait behind this process's other writers, and yield what is left of the time to wait.

        So only one of them holds a connection, and the others are left to the readers.
        """
        deadline = time.monotonic() + LOCK_WAIT_S
        with ExitStack() as held:
            for lock, wait_s in ((self._writers, 0.0), (self._writer, LOCK_WAIT_S)):
                if not lock.acquire(timeout=wait_s):
                    _log.warning("The database failed: other changes kept this one waiting")
                    raise UnavailableError(_DID_NOT_ANSWER)
                held.callback(lock.release)
            self._waiting_since = deadline - LOCK_WAIT_S
            held.callback(setattr, self, "_waiting_since", None)
            yield max(deadline - time.monotonic(), 0.1)

    def _try_reading(self, probe: Future[bool]) -> None:
        is_read = False
        try:
            with suppress(UnavailableError, SQLAlchemyError), self.reading() as connection:
                is_read = connection.scalar(select(tables.tally.c.id)) is not None
        finally:
            probe.set_result(is_read)


class Store:
    """The operations on some of a database's tables."""

    def __init__(self, database: Database) -> None:
        self.database = database


def next_id(tally: Tally, kind: str) -> int:
    """Return a new id for a ``link``, ``site``, ``report``, ``project`` or ``package``."""
    tally[f"last_{kind}_id"] += 1
    return int(tally[f"last_{kind}_id"])


def now() -> datetime:
    """Return the time as the tables hold it."""
    time = datetime.now(UTC).replace(tzinfo=None)
    # GDAL rounds to a millisecond without carrying, and its readers refuse a 60th second.
    return min(time, time.replace(second=59, microsecond=999_000))


def in_utc(time: datetime) -> datetime:
    """Return a time from the tables as documents hold it."""
    return time.replace(tzinfo=UTC)


@contextmanager
def _transaction(engine: Engine, wait_s: float, **options: Any) -> Iterator[Connection]:
    options["wait_ms"] = wait_ms = round(1000 * wait_s)
    try:
        with engine.connect().execution_options(**options) as connection, connection.begin():
            if engine.name == "postgresql":
                connection.exec_driver_sql(f"SET LOCAL lock_timeout = {wait_ms}")
            yield connection
    except (OperationalError, InterfaceError, TimeoutError) as error:
        _log.warning("The database failed: %s", _driver_message(error))  # not for callers to see
        raise UnavailableError(_DID_NOT_ANSWER) from error


def connect(url: str) -> Engine:
    """Return an engine whose transactions only read, unless opened with ``writes=True``."""
    address = _address(url)
    try:
        if address.drivername == "sqlite":
            return _sqlite(address)
        if address.get_backend_name() in ("postgresql", "postgres"):
            return _postgresql(address)
    except (ArgumentError, ValueError) as error:
        raise InputError("database", f"has an option that cannot be used: {error}") from error
    raise InputError("database", f"must be SQLite or PostgreSQL, as in {_EXAMPLES}")


def address_without_password(engine: Engine) -> str:
    """Return a database's address without its password, which may also be among its options."""
    return str(engine.url.set(drivername=engine.name, query={}))


def _driver_message(error: SQLAlchemyError) -> str:
    """Return what the driver said, without the statement."""
    return str(getattr(error, "orig", error)).strip().partition("\n")[0]


def sqlite_file(url: str) -> Path | None:
    """Return the file of a SQLite database; nothing for any other."""
    address = _address(url)
    return Path(address.database) if address.drivername == "sqlite" and address.database else None


def _address(url: str) -> URL:
    try:
        return make_url(url)
    except (ArgumentError, ValueError) as error:
        raise InputError("database", f"is not an address; use one like {_EXAMPLES}") from error


def _postgresql(address: URL) -> Engine:
    try:
        return create_engine(
            address.set(drivername="postgresql+psycopg"),
            # A writer that waited for a lock must see what the lock's holder wrote.
            isolation_level="READ COMMITTED",
            pool_pre_ping=True,
            hide_parameters=True,
            pool_timeout=LOCK_WAIT_S,
            connect_args={
                "connect_timeout": 10,
                "client_encoding": "utf8",
                **_IF_THE_NETWORK_FAILS,
            },
        )
    except ImportError as error:
        remedy = "install linkplan with its extra, as in pip install '.[postgresql]'"
        raise InputError("database", f"PostgreSQL needs a driver; {remedy}") from error


def _sqlite(address: URL) -> Engine:
    if address.database in (None, "", ":memory:") or address.host:
        raise InputError("database", "must name a file, as in sqlite:///plans.sqlite")
    engine = create_engine(
        address, connect_args={"timeout": _SCHEMA_WAIT_S}, max_overflow=-1, hide_parameters=True
    )

    # By default the driver runs migrations outside any transaction, and a transaction that
    # reads before it writes fails at once when another is writing, instead of waiting its turn.
    @event.listens_for(engine, "connect")
    def take_over_transactions(connection: Any, _: Any) -> None:
        connection.isolation_level = None

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        options = connection.get_execution_options()
        wait_ms = options.get("wait_ms", 1000 * _SCHEMA_WAIT_S)
        connection.exec_driver_sql(f"PRAGMA busy_timeout = {wait_ms}").close()
        connection.exec_driver_sql("BEGIN IMMEDIATE" if options.get("writes") else "BEGIN")

    return engine


@contextmanager
def changing_schema(engine: Engine) -> Iterator[Connection]:
    """Yield a transaction that makes other starting processes wait until it ends."""
    try:
        with engine.execution_options(writes=True).begin() as connection:
            if engine.name == "postgresql":
                _check_encoding(connection)
                connection.execute(select(func.pg_advisory_xact_lock(_ADVISORY_LOCK)))
            yield connection
    except DBAPIError as error:
        message = f"{address_without_password(engine)} cannot be used: {_driver_message(error)}"
        raise InputError("database", message) from error


def schema_version(connection: Connection) -> str | None:
    """Return the last migration applied, or nothing for a new database."""
    return " ".join(MigrationContext.configure(connection).get_current_heads()) or None


def is_known_migration(version: str) -> bool:
    """Tell whether this linkplan has that migration."""
    scripts = ScriptDirectory.from_config(_config()).walk_revisions()
    return version in {script.revision for script in scripts}


def migrate(connection: Connection, version: str = "head") -> None:
    """Apply the migrations that a database lacks; refuse one from a later linkplan, untouched."""
    present = schema_version(connection)
    # Other programs keep their Alembic version in the same table, and may number them alike.
    if present and not (is_known_migration(present) and inspect(connection).has_table("tally")):
        message = "was written by a newer linkplan or another program; upgrade, or use another"
        raise InputError("database", message)
    config = _config()
    config.attributes["connection"] = connection
    command.upgrade(config, version)


def _check_encoding(connection: Connection) -> None:
    encoding = connection.scalar(select(func.current_setting("server_encoding")))
    if encoding not in ("UTF8", "SQL_ASCII"):  # the second keeps any bytes as they are
        remedy = "make one with createdb --encoding UTF8 --template template0"
        raise InputError("database", f"is in {encoding}, which cannot hold every name; {remedy}")


def _config() -> Config:
    config = Config()
    config.set_main_option("script_location", str(resource_dir("migrations")).replace("%", "%%"))
    return config
