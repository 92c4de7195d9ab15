"""Brief lists, If-None-Match, a proxy's prefix, and a database that keeps others waiting."""

import re
from concurrent.futures import ThreadPoolExecutor

import pytest

from linkplan import Terrain
from linkplan.store import database as databases
from tests.builders import example, given, plain, write_raster
from tests.servers import wait_until
from tests.web.answers import LINKS, problem

LINK = given([0, 1], [0, 0])


def test_a_brief_list_says_what_the_whole_one_does_without_the_bulk(client):
    surveyed = example("blocked")
    surveyed["a"] = {**surveyed["a"], "ground_m": 400}
    for link in (given([n / 100 for n in range(2000)], [0] * 2000), surveyed):
        assert client.post(LINKS, json=link).status_code == 201
    whole, brief = (client.get(f"/api/v1/{x}?order=newest") for x in ("links", "brief-links"))

    def is_part(part, of):
        if not isinstance(part, dict):
            return part == of
        return all(is_part(part[name], of[name]) for name in part.keys() - {"coordinates"})

    assert all(map(is_part, brief.json["links"], whole.json["links"]))
    assert [len(each["coordinates"]) for each in brief.json["links"]] == [2, 0]
    assert (brief.json["total"], len(brief.data) < 2000) == (2, True)


@pytest.mark.parametrize("path", [LINKS, f"{LINKS}/1", "/ogc/collections/links/items"])
def test_what_has_not_changed_is_not_sent_again(client, path):
    client.post(LINKS, json=example("blocked"))
    known = {"If-None-Match": client.get(path).headers["ETag"]}
    again = client.get(path, headers=known)
    assert (again.status_code, again.data) == (304, b"")
    client.put(f"{LINKS}/1", json=example("blocked", name="other"))
    assert client.get(path, headers=known).status_code == 200


def test_a_result_that_has_gone_stale_is_sent_again(make_app, client, tmp_path):
    known = {"If-None-Match": client.post(LINKS, json=example("blocked")).headers["ETag"]}
    other = make_app(dem=Terrain.open(write_raster(tmp_path / "plain.tif", plain())))
    assert other.test_client().get(f"{LINKS}/1", headers=known).json["is_stale"]
    problem(client.put(f"{LINKS}/1", json=LINK, headers={"If-None-Match": "*"}), 412)


@pytest.mark.slow
def test_under_a_prefix_every_address_has_it(client):
    under = {"base_url": "http://localhost/plans"}
    assert client.post(LINKS, json=LINK, **under).location == f"/plans{LINKS}/1"
    addresses = re.findall(r'(?:href|src)="([^"]*)', client.get("/", **under).text)
    assert {address[:7] for address in addresses} == {"/plans/"}
    assert '"/api' not in client.get("/api/v1/docs", **under).text
    assert client.get("/api/v1/openapi.json", **under).json["servers"] == [{"url": "/plans"}]
    assert "servers" not in client.get("/api/v1/openapi.json").json


def test_a_held_lock_gives_503_and_nothing_is_saved_later(client, database_url, monkeypatch):
    monkeypatch.setattr(databases, "LOCK_WAIT_S", 0.2)
    holder = databases.Database(database_url)
    with holder.writing():
        refusal = client.post(LINKS, json=LINK)
        assert (problem(refusal, 503)["status"], refusal.headers["Retry-After"]) == (503, "5")
        assert client.get(LINKS).json["total"] == 0
    holder.close()
    assert client.post(LINKS, json=LINK).json["id"] == 1


def test_nothing_is_committed_for_a_caller_who_left_while_it_waited(
    client, database_url, monkeypatch
):
    monkeypatch.setattr(databases, "LOCK_WAIT_S", 200)
    holder, left = databases.Database(database_url), []
    server = {"waitress.client_disconnected": lambda: bool(left)}
    with ThreadPoolExecutor() as pool, holder.writing():
        saving = pool.submit(client.post, LINKS, json=LINK, environ_base=server)
        wait_until(lambda: client.get("/health").json["database"] == "locked")
        left.append(True)
    holder.close()
    assert (saving.result().status_code, client.get(LINKS).json["total"]) == (503, 0)


def test_health_says_whether_the_database_answers(client):
    wait_until(lambda: client.get("/health").json["database"] == "ok")
    with client.application.extensions["linkplan"].links.database.bookkeeping() as connection:
        connection.exec_driver_sql("ALTER TABLE tally RENAME TO lost")
    found = client.get("/health").json
    assert (found["status"], found["database"]) == ("degraded", "unavailable")
