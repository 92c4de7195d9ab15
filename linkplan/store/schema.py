"""Which version of the tables a database has, and bringing it to another."""

from collections.abc import Iterator
from contextlib import contextmanager

from alembic import command
from alembic.config import Config
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, Engine, func, inspect, select
from sqlalchemy.exc import DBAPIError

from linkplan.core.errors import InputError
from linkplan.core.settings import resource_dir
from linkplan.store.engine import reason_of, shown

_ADVISORY_LOCK = 0x6C696E6B  # any number that all linkplan processes agree on


@contextmanager
def changing_schema(engine: Engine) -> Iterator[Connection]:
    """Yield a transaction for which other starting processes wait their turn."""
    try:
        with engine.execution_options(writes=True).begin() as connection:
            if engine.name == "postgresql":
                _check_encoding(connection)
                connection.execute(select(func.pg_advisory_xact_lock(_ADVISORY_LOCK)))
            yield connection
    except DBAPIError as error:
        message = f"{shown(engine)} cannot be used: {reason_of(error)}"
        raise InputError("database", message) from error


def schema_version(connection: Connection) -> str | None:
    """Return the last migration applied, or nothing for a new database."""
    return " ".join(MigrationContext.configure(connection).get_current_heads()) or None


def is_known(version: str) -> bool:
    """Tell whether this linkplan has that migration."""
    scripts = ScriptDirectory.from_config(_config()).walk_revisions()
    return version in {script.revision for script in scripts}


def migrate(connection: Connection, version: str = "head") -> None:
    """Apply the migrations that a database lacks; refuse one from a later linkplan, untouched."""
    present = schema_version(connection)
    # Other programs keep their Alembic version in the same table, and may number them alike.
    if present and not (is_known(present) and inspect(connection).has_table("tally")):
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
