"""The real service, in processes of its own."""

import json
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import count

import pytest
import urllib3

from tests import reference
from tests.builders import example, given, reference_hop
from tests.servers import Process

pytestmark = pytest.mark.slow

LINKS = "/api/v1/links"


def call(server, method, path, **options):
    with urllib3.connection_from_url(server.address, retries=False, timeout=100) as connection:
        return connection.request(method, path, **options)


def test_the_command_and_the_service_give_the_same_numbers(run, tmp_path):
    dem = ("--dem", reference.path("terrain/srtm/N44W072.hgt"))
    with Process(*dem) as server:
        for fields in map(reference_hop, reference.rows("terrain/hops.csv")):
            (tmp_path / "hop.json").write_text(json.dumps(fields))
            printed = json.loads(run("analyze", "hop.json", *dem, "--json").stdout)
            assert call(server, "POST", "/api/v1/analyses", json=fields).json() == printed


def test_loopback_is_open_to_this_machine_alone_and_tokens_can_be_asked_for():
    with Process() as plain, Process("--require-token") as guarded:
        assert call(plain, "POST", LINKS, json=example("marginal")).status == 201
        assert call(plain, "GET", "/health", headers={"Host": "other.example"}).status == 400
        assert f"POST {LINKS} 201" in plain.log
        assert call(guarded, "GET", LINKS).status == 401


def test_what_the_server_itself_refuses_is_a_problem_document_too():
    with Process() as server:
        for length, status, words in (("900000000", 413, "20 MB"), ("many", 400, "Content-Length")):
            answer = call(server, "POST", LINKS, headers={"Content-Length": length})
            assert answer.headers["Content-Type"] == "application/problem+json"
            assert (answer.status, answer.json()["status"]) == (status, status)
            assert words in answer.json()["detail"]


def test_behind_a_proxy_gis_clients_are_led_to_its_address(run, tmp_path):
    database = ("--database", f"sqlite:///{tmp_path / 'plans.sqlite'}")
    token = {"Authorization": f"Bearer {run('token', 'create', 'gis', *database).stdout.strip()}"}
    headers = {"X-Forwarded-Proto": "https", "X-Forwarded-Host": "plans.example", **token}
    with Process("--proxy", "127.0.0.1", *database) as server:
        assert call(server, "GET", "/ogc").status == 401
        links = call(server, "GET", "/ogc", headers=headers).json()["links"]
    assert links[0]["href"] == "https://plans.example/ogc"


def test_sixteen_writers_lose_nothing_even_when_the_servers_are_killed(database_url):
    """Each writer saves new links, and edits one link that all of them share."""
    acknowledged, statuses, enough = [], set(), threading.Event()

    def write(number, server):
        with suppress(urllib3.exceptions.HTTPError):
            for turn in count():
                link = given([0, 1], [0, 0], name=f"{number}.{turn}")
                seen = {"If-Match": call(server, "GET", f"{LINKS}/1").headers["ETag"]}
                for method, path, headers in (("PUT", f"{LINKS}/1", seen), ("POST", LINKS, {})):
                    answer = call(server, method, path, json=link, headers=headers)
                    statuses.add(answer.status)
                    if answer.status < 300:
                        acknowledged.append(answer.json())
                if len(acknowledged) > 80 or max(statuses) >= 500:
                    enough.set()

    # Both start on the empty database at once.
    with Process("--database", database_url) as one, Process("--database", database_url) as two:
        assert call(one, "POST", LINKS, json=example("clear")).status == 201
        with ThreadPoolExecutor(16) as pool:
            writers = pool.map(write, range(16), [one, two] * 8)
            enough.wait(100)
            one.kill()
            two.kill()
            list(writers)
    assert statuses == {200, 201, 412}
    assert len(acknowledged) > 80

    with Process("--database", database_url) as server:
        links = call(server, "GET", f"{LINKS}?limit=1000").json()
        revisions = call(server, "GET", f"{LINKS}/1/revisions?limit=1000").json()["revisions"]
    assert links["total"] == len(links["links"])
    assert [saved for saved in acknowledged if saved not in links["links"] + revisions] == []
