import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from linkplan import Link, analyze
from linkplan.errors import InputError, StaleRevisionError
from linkplan.store.database import Database
from linkplan.store.links import LinkStore
from linkplan.store.tables import Base
from tests.builders import example


def test_the_migrations_build_the_tables_that_the_code_expects(tmp_path):
    with Database(f"sqlite:///{tmp_path}/a.sqlite").engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), Base.metadata) == []


def test_of_editors_who_read_the_same_revision_only_one_saves(tmp_path):
    store, link = LinkStore(Database(f"sqlite:///{tmp_path}/a.sqlite")), Link(**example("clear"))
    analysis = analyze(link)
    saved = store.add(link, analysis)

    def edit(_):
        try:
            return store.replace(saved.id, link, analysis, {1}).revision
        except StaleRevisionError:
            return None

    with ThreadPoolExecutor(6) as pool:
        assert [revision for revision in pool.map(edit, range(6)) if revision] == [2]


def test_a_database_from_a_later_release_is_left_alone(tmp_path):
    url = f"sqlite:///{tmp_path}/a.sqlite"
    Database(url)
    with closing(sqlite3.connect(tmp_path / "a.sqlite")) as connection, connection:
        connection.execute("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(InputError, match="newer linkplan"):
        Database(url)


@pytest.mark.parametrize(
    "url", ["plans.db", "sqlite://", "sqlite:///{}/no/a.db", "sqlite:///{}/text"]
)
def test_an_unusable_address_is_explained(tmp_path, url):
    (tmp_path / "text").write_text("not a database, and not to be overwritten")
    with pytest.raises(InputError, match=r"^database: "):
        Database(url.format(tmp_path))
    assert (tmp_path / "text").read_text().startswith("not a database")
