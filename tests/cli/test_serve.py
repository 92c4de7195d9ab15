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
from tests.servers import Process, wait_until

pytestmark = pytest.mark.slow

LINKS = "/api/v1/links"


def test_the_command_and_the_service_give_the_same_numbers(run, tmp_path):
    dem = ("--dem", reference.path("terrain/srtm/N44W072.hgt"))
    with Process(*dem) as server:
        for fields in map(reference_hop, reference.rows("terrain/hops.csv")):
            (tmp_path / "hop.json").write_text(json.dumps(fields))
            printed = json.loads(run("analyze", "hop.json", *dem, "--json").stdout)
            assert server.call("POST", "/api/v1/analyses", json=fields).json() == printed


def test_loopback_is_open_to_this_machine_alone_and_tokens_can_be_asked_for():
    with Process() as plain, Process("--require-token") as guarded:
        assert plain.call("POST", LINKS, json=example("marginal")).status == 201
        assert plain.call("GET", "/health", headers={"Host": "other.example"}).status == 400
        assert f"POST {LINKS} 201" in plain.log
        assert guarded.call("GET", LINKS).status == 401


def test_what_the_server_itself_refuses_is_a_problem_document_too():
    with Process() as server:
        for length, status, words in (("900000000", 413, "20 MB"), ("many", 400, "Content-Length")):
            answer = server.call("POST", LINKS, headers={"Content-Length": length})
            assert answer.headers["Content-Type"] == "application/problem+json"
            assert (answer.status, answer.json()["status"]) == (status, status)
            assert words in answer.json()["detail"]


def test_behind_a_proxy_gis_clients_are_led_to_its_address(run, tmp_path):
    database = ("--database", f"sqlite:///{tmp_path / 'plans.sqlite'}")
    token = {"Authorization": f"Bearer {run('token', 'create', 'gis', *database).stdout.strip()}"}
    headers = {"X-Forwarded-Proto": "https", "X-Forwarded-Host": "plans.example", **token}
    with Process("--proxy", "127.0.0.1", *database) as server:
        assert server.call("GET", "/ogc").status == 401
        for more, address in (
            ({}, "https://plans.example"),
            ({"X-Forwarded-Port": "443", "X-Forwarded-Prefix": "//other"}, "https://plans.example"),
            ({"X-Forwarded-Port": "8443"}, "https://plans.example:8443"),
            ({"X-Forwarded-Prefix": "/radio/plans/"}, "https://plans.example/radio/plans"),
        ):
            links = server.call("GET", "/ogc", headers=headers | more).json()["links"]
            assert links[0]["href"] == f"{address}/ogc"
        own_host = {"Host": "plans.example", "X-Forwarded-Port": "8080", **token}
        links = server.call("GET", "/ogc", headers=own_host).json()["links"]
        assert links[0]["href"] == "http://plans.example:8080/ogc"
    with Process("--proxy", "127.0.0.2", *database) as server:
        headers["X-Forwarded-Prefix"] = "/radio"
        links = server.call("GET", "/ogc", headers=headers).json()["links"]
        assert links[0]["href"] == f"{server.address}/ogc"


def saved_by_a_job(server, link):
    headers = {"Prefer": "respond-async", "Idempotency-Key": link["name"]}
    job = server.call("POST", "/api/v1/link-lists", json={"links": [link]}, headers=headers)
    address = f"{job.headers['Location']}/results"
    wait_until(lambda: server.call("GET", address).status != 409)
    return server.call("GET", address).json()["links"][0]


def test_sixteen_writers_lose_nothing_even_when_the_servers_are_killed(database_url):
    """Each writer saves new links, also by jobs, and edits one link that all of them share."""
    acknowledged, statuses, enough = [], set(), threading.Event()

    def write(number, server):
        with suppress(urllib3.exceptions.HTTPError):
            for turn in count():
                link = given([0, 1], [0, 0], name=f"{number}.{turn}")
                seen = {"If-Match": server.call("GET", f"{LINKS}/1").headers["ETag"]}
                for method, path, headers in (("PUT", f"{LINKS}/1", seen), ("POST", LINKS, {})):
                    answer = server.call(method, path, json=link, headers=headers)
                    statuses.add(answer.status)
                    if answer.status < 300:
                        acknowledged.append(answer.json())
                acknowledged.append(saved_by_a_job(server, link))
                if len(acknowledged) > 80 or max(statuses) >= 500:
                    enough.set()

    # Both start on the empty database at once.
    with Process("--database", database_url) as one, Process("--database", database_url) as two:
        assert one.call("POST", LINKS, json=example("clear")).status == 201
        with ThreadPoolExecutor(16) as pool:
            writers = pool.map(write, range(16), [one, two] * 8)
            enough.wait(600)
            one.kill()
            two.kill()
            list(writers)
    assert statuses == {200, 201, 412}
    assert len(acknowledged) > 80

    with Process("--database", database_url) as server:
        links = server.call("GET", f"{LINKS}?limit=1000").json()
        revisions = server.call("GET", f"{LINKS}/1/revisions?limit=1000").json()["revisions"]
    assert links["total"] == len(links["links"])
    assert [saved for saved in acknowledged if saved not in links["links"] + revisions] == []
