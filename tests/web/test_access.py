import logging
import re
import runpy
from pathlib import Path

import pytest

from linkplan import Terrain
from linkplan.cli.service import is_loopback
from tests.builders import WEST, example, plain, write_raster
from tests.web.answers import LINKS, problem


@pytest.fixture
def guarded(make_app):
    return make_app(require_token=True).test_client()


@pytest.fixture
def token(run, database_url):
    return lambda *words: run("token", *words, "--database", database_url)


@pytest.fixture
def bearer(token):
    def header(name, role):
        return {"Authorization": f"Bearer {token('create', name, '--role', role).stdout.strip()}"}

    return header


def test_everything_but_health_and_the_pages_files_needs_a_token(guarded):
    assert guarded.get("/health").status_code == 200
    for rule in guarded.application.url_map.iter_rules():
        address = re.sub("<.*?>", "1", rule.rule)
        is_open = address in ("/health", "/") or address.startswith("/page/")
        for method in () if is_open else rule.methods - {"HEAD"}:
            response = guarded.open(
                address, method=method, headers={"Authorization": "Bearer lp_x"}
            )
            problem(response, 401)
    assert "Basic" in guarded.get(LINKS).headers["WWW-Authenticate"]


def test_a_read_token_computes_but_saves_nothing(guarded, bearer):
    reader, writer = bearer("gis", "read"), bearer("ann", "write")
    assert guarded.post(LINKS, json=example("clear"), headers=writer).json["updated_by"] == "ann"
    assert (
        guarded.post("/api/v1/analyses", json=example("clear"), headers=reader).status_code == 200
    )
    for method, address in [
        ("POST", LINKS),
        ("PUT", f"{LINKS}/1"),
        ("DELETE", f"{LINKS}/1"),
        ("POST", f"{LINKS}/1/reports"),
        ("POST", "/api/v1/link-imports"),
    ]:
        problem(guarded.open(address, method=method, json=example("clear"), headers=reader), 403)
    assert [link["revision"] for link in guarded.get(LINKS, headers=reader).json["links"]] == [1]


def test_the_life_of_a_token(guarded, token, run, database_url, tmp_path):
    secret = token("create", "gis").stdout.strip()
    for login in (("anybody", secret), (secret, "")):
        assert guarded.get(LINKS, auth=login).status_code == 200
    assert "is taken" in token("create", "gis").stderr
    run("db", "export", "all.jsonl", "--database", database_url)
    assert secret not in (tmp_path / "all.jsonl").read_text() + token("list").stdout

    assert token("revoke", "gis").exit_code == 0
    problem(guarded.get(LINKS, auth=("gis", secret)), 401)
    assert re.fullmatch(r"gis: read, made \S+, revoked \S+\n", token("list").stdout)
    assert token("revoke", "gis").exit_code == 2


def test_nobody_overwrites_another_editor_unseen(guarded, bearer):
    ann, bob, address = bearer("ann", "write"), bearer("bob", "write"), f"{LINKS}/1"
    guarded.post(LINKS, json=example("clear"), headers=ann)
    guarded.put(address, json=example("marginal"), headers=bob)
    problem(guarded.put(address, json=example("blocked"), headers=ann), 428)
    problem(guarded.delete(address, headers=ann), 428)
    seen = {**ann, "If-Match": guarded.get(address, headers=ann).headers["ETag"]}
    assert guarded.put(address, json=example("blocked"), headers=seen).json["revision"] == 3


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("localhost:8000", 200),
        ("127.0.0.1", 200),
        ("[::1]:8000", 200),
        ("other.example", 400),
        ("localhost.other.example:8000", 400),
    ],
)
def test_without_tokens_only_loopback_names_are_answered(client, host, status):
    assert client.get(LINKS, headers={"Host": host}).status_code == status


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Origin": "http://localhost"}, 201),
        ({"Sec-Fetch-Site": "same-origin"}, 201),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "http://localhost:3000"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
    ],
)
def test_other_sites_cannot_write(client, guarded, token, headers, status):
    login = ("", token("create", "ann", "--role", "write").stdout.strip())
    assert client.post(LINKS, json=example("clear"), headers=headers).status_code == status
    answer = guarded.post(LINKS, json=example("clear"), headers=headers, auth=login)
    assert answer.status_code == status


def test_a_request_picks_among_the_sources_but_names_no_file(make_app, tmp_path):
    low, high, secret = (write_raster(tmp_path / f"{n}.tif", plain(n)) for n in (100, 200, 300))
    client = make_app(dem=Terrain.open(low, high)).test_client()

    def height(**more):
        place = {"lat": WEST[0], "lon": WEST[1], **more}
        return client.get("/api/v1/terrain/elevation", query_string=place)

    inventory = client.get("/api/v1/terrain")
    assert str(tmp_path) not in inventory.text
    assert height().json["elevation_m"] == 100
    assert height(dem=inventory.json["sources"][1]["name"]).json["elevation_m"] == 200
    for name in (secret, "copernicus"):
        assert problem(height(dem=name), 422)["errors"][0]["field"] == "dem"
    end = {**example("clear")["a"], "antenna": {"kind": "pattern", "file": str(secret)}}
    problem(client.post("/api/v1/analyses", json=example("clear", a=end)), 422)


def test_the_log_names_the_token_but_never_its_secret(guarded, bearer, caplog):
    caplog.set_level(logging.INFO, "linkplan.requests")
    guarded.get(f"{LINKS}/%0Aforged?q=private", headers=bearer("gis", "read"))
    (line,) = caplog.messages
    assert re.fullmatch(r'127.0.0.1 "gis" GET /api/v1/links/%0Aforged 404 \d+ ms', line)


def test_wsgi_asks_for_tokens():
    client = runpy.run_path(str(Path(__file__).parents[2] / "wsgi.py"))["app"].test_client()
    assert client.get("/health").json["status"] == "ok"
    problem(client.get(LINKS), 401)


def test_only_loopback_addresses_go_without_tokens():
    hosts = ["127.0.0.1", "127.0.0.2", "::1", "0.0.0.0", "::", "192.0.2.1", "plans.example", ""]
    assert [*map(is_loopback, hosts)] == [True] * 3 + [False] * 5
