from contextlib import closing

import pytest
from sqlalchemy import Engine, event

from linkplan.documents.saved import LinkQuery, Paging
from linkplan.services.reports import compose_report
from linkplan.store.database import Database
from linkplan.store.links import LinkStore
from linkplan.store.reports import ReportStore
from linkplan.store.tokens import TokenStore
from tests.builders import placed, remove, revise


@pytest.fixture
def exported(run, tmp_path):
    """Export a SQLite database with a little of everything; return it and its token's secret."""
    url = f"sqlite:///{tmp_path}/source.sqlite"
    with closing(Database(url)) as source:
        store, analyzed = LinkStore(source), placed((1, 1), (1, 2), "東京\u2028塔", ("Ω", None))
        store.add_many([analyzed] * 3)
        revise(store, 1, *analyzed, {1}, "ann")
        ReportStore(source).add(compose_report(*analyzed, None).model_copy(update={"link_id": 3}))
        remove(store, 3)
        secret = TokenStore(source).create("ann", "write")
        assert run("db", "export", "all.jsonl", "--database", url).exit_code == 0
        yield source, secret


def test_an_export_moves_everything_to_another_database(run, tmp_path, exported, database_url):
    source, secret = exported
    result = run("db", "import", "all.jsonl", "--database", database_url)
    assert "2 links, 4 revisions, 1 reports, 1 tokens" in result.stderr
    with closing(Database(database_url)) as target:
        old, new = LinkStore(source), LinkStore(target)
        query = LinkQuery(q="東京", bbox="0,0,3,3")
        assert new.find(query) == old.find(query)
        assert new.find(query).total == 2
        assert new.history(1, Paging()) == old.history(1, Paging())
        assert ReportStore(target).text(1) == ReportStore(source).text(1)
        assert TokenStore(target).holder(secret).name == "ann"
        run("db", "export", "again.jsonl", "--database", database_url)
        assert (tmp_path / "again.jsonl").read_bytes() == (tmp_path / "all.jsonl").read_bytes()
        assert (tmp_path / "all.jsonl").stat().st_mode & 0o777 == 0o600
        assert new.add(*placed((1, 1), (1, 2))).id == 4
    assert "not empty" in run("db", "import", "all.jsonl", "--database", database_url).stderr


@pytest.mark.parametrize(
    "damage",
    [
        lambda lines: lines[:-1],
        lambda lines: lines[:3] + lines[4:],
        lambda lines: lines[:3] + lines[2:],
        lambda lines: [*lines[:4], lines[4][:30]],
        lambda lines: ["name,lat,lon"],
    ],
    ids=["no end", "a row lost", "a row twice", "cut off", "another file"],
)
@pytest.mark.usefixtures("exported")
def test_a_damaged_export_imports_nothing(run, tmp_path, database_url, damage):
    lines = (tmp_path / "all.jsonl").read_text().splitlines()
    (tmp_path / "bad.jsonl").write_text("\n".join(damage(lines)))
    result = run("db", "import", "bad.jsonl", "--database", database_url)
    assert (result.exit_code, "nothing was imported" in result.stderr) == (2, True)
    assert run("db", "import", "all.jsonl", "--database", database_url).exit_code == 0


@pytest.mark.usefixtures("exported")
def test_a_database_that_takes_no_rows_is_not_blamed_on_the_export(run):
    def refuse(_, cursor, statement, *__):
        if statement.startswith("INSERT INTO revisions"):
            cursor.execute("PRAGMA query_only = ON")

    event.listen(Engine, "before_cursor_execute", refuse)
    try:
        result = run("db", "import", "all.jsonl", "--database", "sqlite:///new.sqlite")
    finally:
        event.remove(Engine, "before_cursor_execute", refuse)
    assert "cannot be used: attempt to write a readonly database" in result.stderr


def test_exporting_a_database_that_is_not_there_makes_none(run, tmp_path):
    result = run("db", "export", "all.jsonl", "--database", "sqlite:///typo.sqlite")
    assert (result.exit_code, list(tmp_path.iterdir())) == (2, [])


def test_upgrade_makes_the_tables(run, database_url):
    for _ in range(2):
        assert "up to date" in run("db", "upgrade", "--database", database_url).stderr
