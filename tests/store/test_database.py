import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import platformdirs
import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import text, update

from linkplan.core import settings
from linkplan.core.errors import InputError, LinkplanError, UnavailableError
from linkplan.documents.results.report import FORMAT_VERSION
from linkplan.documents.saved import LinkQuery
from linkplan.store import tables
from linkplan.store.database import Database
from linkplan.store.links import LinkStore
from linkplan.store.transfer import export_lines
from tests import databases
from tests.builders import placed

needs_postgresql = pytest.mark.skipif("postgresql" not in databases.KINDS, reason="no PostgreSQL")


def test_the_migrations_build_the_tables_that_the_code_expects(database):
    with database.reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection), tables.metadata) == []


def test_a_database_from_a_later_release_is_left_alone(database_url, database, store):
    store.add(*placed((1, 1), (1, 2)))
    with database.writing() as (connection, _):
        connection.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    before = list(export_lines(database))
    with pytest.raises(InputError, match="newer linkplan"):
        Database(database_url)
    with pytest.raises(UnavailableError, match="newer linkplan"):  # from one that was left running
        store.add(*placed((1, 1), (1, 2)))
    assert list(export_lines(database)) == before


@pytest.mark.parametrize("versions", ["('0001')", "('0001'), ('ae10')"])
def test_another_programs_database_is_left_alone(tmp_path, versions):
    with closing(sqlite3.connect(path := tmp_path / "shop.db")) as other:
        other.execute("CREATE TABLE alembic_version (version_num)")
        other.executescript(f"INSERT INTO alembic_version VALUES {versions}")
    before = path.read_bytes()
    with pytest.raises(InputError, match="another program"):
        Database(f"sqlite:///{path}")
    assert path.read_bytes() == before


def test_the_log_says_why_the_database_failed(tmp_path, caplog):
    with closing(Database(f"sqlite:///{tmp_path}/plans.sqlite")) as database:
        with database.reading() as connection:
            connection.exec_driver_sql("PRAGMA query_only = ON")
        with pytest.raises(UnavailableError):
            LinkStore(database).add(*placed((1, 1), (1, 2)))
    assert caplog.messages == ["The database failed: attempt to write a readonly database"]


def test_the_default_database_lies_in_the_data_folder_or_is_explained(tmp_path, monkeypatch):
    def data_path(*_, **__):
        (folder := tmp_path / "50%25").mkdir()
        return folder

    monkeypatch.delenv("LINKPLAN_DATABASE_URL", raising=False)
    monkeypatch.setattr(platformdirs, "user_data_path", data_path)
    Database(settings.database_url())
    assert (tmp_path / "50%25" / "linkplan.sqlite").exists()
    with pytest.raises(InputError, match="set LINKPLAN_DATABASE_URL"):
        settings.database_url()


def test_a_link_in_a_later_format_is_not_misread(database, store):
    saved = store.add(*placed((1, 1), (1, 2)))
    with database.writing() as (connection, _):
        connection.execute(update(tables.revisions).values(format_version=FORMAT_VERSION + 1))
    with pytest.raises(LinkplanError, match="newer linkplan"):
        store.get(saved.id)


def test_threads_may_open_a_new_database_at_once(database_url):
    with ThreadPoolExecutor(4) as pool:
        database, *_ = pool.map(Database, [database_url] * 4)
    with database.reading() as connection:
        assert len(connection.execute(tables.tally.select()).all()) == 1
    database.close()


@pytest.mark.parametrize(
    "url",
    [
        "plans.db",
        "sqlite://",
        "sqlite:///{}/no/a.db",
        "sqlite:///{}/text",
        "sqlite:///{}/a.db?timeout=long",
        "mysql:///plans",
    ],
)
def test_an_unusable_address_is_explained(tmp_path, url):
    (tmp_path / "text").write_text("not a database, and not to be overwritten")
    with pytest.raises(InputError, match=r"^database: "):
        Database(url.format(tmp_path))
    assert (tmp_path / "text").read_text().startswith("not a database")


def test_a_password_is_kept_out_of_messages(tmp_path):
    with pytest.raises(InputError) as raised:
        Database(f"postgresql://ann:hush@/plans?host={tmp_path}&password=hush")
    assert "cannot be used" in str(raised.value)
    assert "hush" not in str(raised.value)


def test_positions_next_to_zero_do_not_break_the_search_by_box(store):
    store.add(*placed((0, 0), (1e-4, 0.1)))
    store.add(*placed((0, 0), (5e-324, 0.1)))
    for box in ("-1,-1,1,1", "0,0,1e-320,1e-320"):
        assert store.find(LinkQuery(bbox=box)).total == 2


@needs_postgresql
def test_writers_take_turns_whatever_the_servers_isolation(tmp_path):
    strict, link = "?options=-cdefault_transaction_isolation%3Dserializable", placed((1, 1), (1, 2))
    with (
        databases.empty("postgresql", tmp_path) as url,
        closing(Database(url + strict)) as database,
        ThreadPoolExecutor(4) as pool,
    ):
        ids = pool.map(lambda _: LinkStore(database).add(*link).id, range(12))
        assert sorted(ids) == [*range(1, 13)]


@needs_postgresql
def test_connections_that_the_server_ended_are_replaced(tmp_path):
    ending = """SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity
        WHERE datname = current_database() AND pid <> pg_backend_pid()"""
    with (
        databases.empty("postgresql", tmp_path) as url,
        closing(Database(url)) as database,
        closing(Database(url)) as other,
    ):
        LinkStore(database).add(*placed((1, 1), (1, 2)))
        with other.reading() as connection:
            assert connection.scalar(text(ending))
        assert LinkStore(database).add(*placed((1, 1), (1, 2))).id == 2


@needs_postgresql
def test_a_database_that_cannot_hold_every_name_is_refused(tmp_path):
    latin = "ENCODING 'LATIN1' LOCALE 'C' TEMPLATE template0"
    with (
        databases.empty("postgresql", tmp_path, latin) as url,
        pytest.raises(InputError, match="UTF8"),
    ):
        Database(url)
