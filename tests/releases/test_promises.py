"""What was written against a release, or stored by one, still works.

The folders beside this file are records of releases, made by ``freeze.py``. They are snapshots, and
say nothing of whether a figure is right. If a test here fails, mend the code and not the record.
"""

import json
import shutil
from pathlib import Path

import pytest

from linkplan.services.exports import EXPORTS
from linkplan.store.transfer import import_lines
from linkplan.web.app import create_app
from tests.releases.contract import breaks, missing
from tests.releases.names import public_names

API = "/api/v1"
RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/names.json"))
assert RELEASES


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


def recorded(release, name):
    return json.loads((release / f"{name}.json").read_text())


def client_of(release, url, role="write"):
    client = create_app(database_url=url).test_client()
    client.environ_base["HTTP_AUTHORIZATION"] = f"Bearer {recorded(release, 'tokens')[role]}"
    return client


@pytest.fixture
def url(release, tmp_path):
    """A copy of the release's database, which the service upgrades as it starts."""
    return f"sqlite:///{shutil.copy(release / 'plans.sqlite', tmp_path)}"


def assert_whole(release, client):
    for path, answer in recorded(release, "answers").items():
        lost = missing(answer, client.get(path).json)
        assert [place for place in lost if place != ".timeStamp"] == [], path


def test_no_name_is_gone(release):
    now = public_names()
    gone = {kind: set(names) - set(now[kind]) for kind, names in recorded(release, "names").items()}
    assert gone == {kind: set() for kind in gone}


def test_no_route_or_field_is_broken(release, url):
    client = client_of(release, url)
    for name, path in {"openapi": f"{API}/openapi.json", "openapi-ogc": "/ogc/api"}.items():
        assert breaks(recorded(release, name), client.get(path).json) == []


def test_the_database_opens_whole(release, url):
    assert_whole(release, client_of(release, url))


def test_the_export_imports_whole(release, database_url):
    with (release / "plans.jsonl").open() as lines:
        import_lines(database_url, lines, name="plans.jsonl")
    assert_whole(release, client_of(release, database_url))


def test_the_tokens_keep_their_rights(release, url):
    statuses = [
        client_of(release, url, role).delete(f"{API}/links/1").status_code
        for role in ("revoked", "read", "write")
    ]
    assert statuses == [401, 403, 204]


@pytest.mark.slow
def test_the_reports_can_be_printed(release, url):
    client = client_of(release, url)
    paths = [f"{API}/reports/1{ending}" for ending in EXPORTS] + [f"{API}/reports/2.html"]
    assert [path for path in paths if client.get(path).status_code != 200] == []


def test_planning_goes_on_where_it_stopped(release, url):
    client, answers = client_of(release, url), recorded(release, "answers")
    links = answers[f"{API}/links"]["links"]
    for saved in links:
        path, changed = f"{API}/links/{saved['id']}", saved["link"] | {"name": "Changed"}
        again = client.put(
            path, json=changed, headers={"If-Match": client.get(path).headers["ETag"]}
        )
        assert again.json["revision"] == saved["revision"] + 1
    deleted = answers[f"{API}/reports/2"]
    assert client.post(f"{API}/links", json=deleted["link"]).json["id"] == deleted["link_id"] + 1
