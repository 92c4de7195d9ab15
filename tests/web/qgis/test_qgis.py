"""QGIS edits a project through /ogc: for real with ``make test-qgis``, and else as recorded."""

import json
import os
import shlex
import subprocess
from pathlib import Path

import pytest
from flask import request

from linkplan.store.tokens import TokenStore
from tests.servers import serving
from tests.web.networks import (
    PROJECTS,
    SITES,
    assert_links_are_on_their_sites,
    backbone,
    ok,
    place_of,
    saved_links,
)

QGIS_PYTHON = os.environ.get("LINKPLAN_QGIS_PYTHON")
RECORD = Path(__file__).with_name("requests.jsonl")


@pytest.fixture
def app(make_app):
    return make_app(require_token=True)


@pytest.fixture
def tokens(app):
    store = TokenStore(app.extensions["linkplan"].links.database)
    return {role: store.create(role, role) for role in ("write", "read")}


def with_a_project(app, tokens):
    client = app.test_client()
    client.environ_base["HTTP_AUTHORIZATION"] = f"Bearer {tokens['write']}"
    ok(client.post(PROJECTS, json=backbone()), 201)
    return client


def assert_is_edited(client):
    first, added = saved_links(client)
    link, hub = first["link"], ok(client.get(f"{SITES}/2"))
    assert place_of(hub) == pytest.approx({"lat": 36.330512345, "lon": -84.183812345}, abs=1e-12)
    assert (hub["call_sign"], hub["ground_m"], hub["max_agl_m"]) == ("WQ2", None, 90)
    assert place_of(link["a"]) == pytest.approx({"lat": 36.1985, "lon": -84.2309}, abs=1e-12)
    assert (first["revision"], link["a"]["antenna_agl_m"]) == (4, 45.5)
    assert (link["a"]["antenna"]["diameter_m"], link["b"]["radio"]["name"] is None) == (1.2, False)
    assert (link["obstacles"][0]["label"], link["a"]["ground_m"]) == ("Barn", None)
    assert (added["link"]["name"], added["site_ids"]) == ("Cross-Knob", {"a": 1, "b": 4})
    assert ok(client.get("/api/v1/deleted-links/2"))["deleted_by"] == "write"
    assert ok(client.get(f"{PROJECTS}/1"))["link_ids"] == [1, 3]
    assert_links_are_on_their_sites(client)


def test_the_requests_that_qgis_sent_still_edit_a_project(app, tokens):
    client = with_a_project(app, tokens)
    _, *recorded = map(json.loads, RECORD.read_text().splitlines())
    for sent in recorded:
        answer = app.test_client().open(
            sent["path"],
            method=sent["method"],
            data=sent["body"],
            content_type=sent["type"],
            auth=("gis", tokens[sent["role"]]),
        )
        assert (answer.status_code, answer.headers.get("Allow")) == (sent["status"], sent["allow"])
    assert_is_edited(client)
    assert {"project_id=1", "status=fail", "verdict=clear"} <= {
        part for sent in recorded for part in sent["path"].partition("?")[2].split("&")
    }


@pytest.mark.skipif(not QGIS_PYTHON, reason="only `make test-qgis` runs QGIS")
def test_qgis_edits_a_project(app, tokens):
    seen, roles = [], {secret: role for role, secret in tokens.items()}

    @app.after_request
    def record(answer):
        if request.path.startswith("/ogc"):
            sent = {"method": request.method, "path": request.full_path.rstrip("?")}
            sent |= {"role": roles[request.authorization.password], "type": request.content_type}
            sent |= {"body": request.get_data(as_text=True), "status": answer.status_code}
            sent |= {"allow": answer.headers.get("Allow")}
            seen.extend([] if sent in seen and request.method in ("GET", "OPTIONS") else [sent])
        return answer

    client = with_a_project(app, tokens)
    with serving(app) as address:
        script = [str(Path(__file__).with_name("session.py")), address, *tokens.values()]
        environment = {**os.environ, "QT_QPA_PLATFORM": "offscreen", "PYTHONPATH": ""}
        command = [*shlex.split(QGIS_PYTHON), *script]
        run = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    assert run.returncode == 0, (run.stderr, seen[-3:])
    assert_is_edited(client)
    if os.environ.get("LINKPLAN_QGIS_RECORD"):
        lines = [{"qgis": run.stdout.strip()}, *seen]
        RECORD.write_text("".join(f"{json.dumps(line)}\n" for line in lines))
