"""Connecting to the database, and bringing its tables up to date."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import Connection, Engine, NullPool, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError
from sqlalchemy.orm import Session

from linkplan.errors import InputError, UnavailableError
from linkplan.settings import resource_dir

_LOCK_WAIT_S = 30


class Database:
    """A database with linkplan's tables. Opening it applies any migrations that it lacks."""

    def __init__(self, url: str) -> None:
        self.engine = _connect(url)
        config = Config()
        config.set_main_option(
            "script_location", str(resource_dir("migrations")).replace("%", "%%")
        )
        try:
            with self.engine.begin() as connection:
                config.attributes["connection"] = connection
                command.upgrade(config, "head")
        except DBAPIError as error:
            message = f"{self.engine.url} cannot be opened ({error.orig}); check the address"
            raise InputError("database", message) from error
        except CommandError as error:
            message = "was written by a newer linkplan or another program; upgrade, or use another"
            raise InputError("database", message) from error

    @contextmanager
    def transaction(self) -> Iterator[Session]:
        """Yield a session whose changes are all kept or all dropped."""
        try:
            with Session(self.engine) as session, session.begin():
                yield session
        except DBAPIError as error:
            raise UnavailableError("The database did not answer; nothing was changed") from error


def _connect(url: str) -> Engine:
    try:
        address = make_url(url)
        if address.get_backend_name() != "sqlite":
            return create_engine(address, pool_pre_ping=True)
    except (ArgumentError, ImportError, ValueError) as error:
        message = "is not an address with an installed driver; use one like sqlite:///plans.sqlite"
        raise InputError("database", message) from error
    if address.database in (None, "", ":memory:"):
        raise InputError(
            "database", "would keep nothing; name a file, as in sqlite:///plans.sqlite"
        )
    engine = create_engine(address, poolclass=NullPool, connect_args={"timeout": _LOCK_WAIT_S})

    # Left to itself the driver runs migrations outside any transaction, and a transaction that
    # reads before it writes fails at once when another is writing, instead of waiting its turn.
    @event.listens_for(engine, "connect")
    def take_over_transactions(connection: Any, _: Any) -> None:
        connection.isolation_level = None

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        connection.exec_driver_sql("BEGIN IMMEDIATE")

    return engine
