"""Connecting to SQLite or PostgreSQL."""

from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError, SQLAlchemyError

from linkplan.core.errors import InputError

_LOCK_WAIT_S = 60
_EXAMPLES = "sqlite:///plans.sqlite or postgresql://user@host/plans"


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


def shown(engine: Engine) -> str:
    """Return a database's address without its password, which may also be among its options."""
    return str(engine.url.set(drivername=engine.name, query={}))


def reason_of(error: SQLAlchemyError) -> str:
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
            # Whatever the server's default: who waited for a lock must see what its holder wrote.
            isolation_level="READ COMMITTED",
            pool_pre_ping=True,
            hide_parameters=True,
            connect_args={"connect_timeout": 10, "client_encoding": "utf8"},
        )
    except ImportError as error:
        remedy = "install linkplan with its extra, as in pip install '.[postgresql]'"
        raise InputError("database", f"PostgreSQL needs a driver; {remedy}") from error


def _sqlite(address: URL) -> Engine:
    if address.database in (None, "", ":memory:") or address.host:
        raise InputError("database", "must name a file, as in sqlite:///plans.sqlite")
    engine = create_engine(
        address, connect_args={"timeout": _LOCK_WAIT_S}, max_overflow=-1, hide_parameters=True
    )

    # Left to itself the driver runs migrations outside any transaction, and a transaction that
    # reads before it writes fails at once when another is writing, instead of waiting its turn.
    @event.listens_for(engine, "connect")
    def take_over_transactions(connection: Any, _: Any) -> None:
        connection.isolation_level = None

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        writes = connection.get_execution_options().get("writes")
        connection.exec_driver_sql("BEGIN IMMEDIATE" if writes else "BEGIN")

    return engine
