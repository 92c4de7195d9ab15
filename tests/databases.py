"""Empty databases: SQLite always, and PostgreSQL where LINKPLAN_TEST_POSTGRESQL names a server."""

import os
import secrets
from contextlib import contextmanager

from sqlalchemy import make_url

_SERVER = os.environ.get("LINKPLAN_TEST_POSTGRESQL")

KINDS = ["sqlite", "postgresql"] if _SERVER else ["sqlite"]


@contextmanager
def empty(kind, folder, options=""):
    name = f"test_{secrets.token_hex(6)}"
    if kind == "sqlite":
        yield f"sqlite:///{folder / name}.sqlite"
        return
    import psycopg

    with psycopg.connect(_SERVER, autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name} {options}")
        try:
            yield make_url(_SERVER).set(database=name).render_as_string(hide_password=False)
        finally:
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")
