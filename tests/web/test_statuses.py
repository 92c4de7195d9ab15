"""The status in the lists of saved links and reports, and in the features for a GIS."""

import json
from pathlib import Path

from linkplan.store.transfer import import_lines
from tests.builders import link

API = "/api/v1"
FIELDS = ("status", "status_scope", "status_reasons")
ENDS = (36.1983, -84.2308), (36.3301, -84.1838)
DEAF = {
    "antenna": {"kind": "gain", "gain_dbi": 10},
    "radio": {"tx_power_dbm": 0, "rx_threshold_dbm": -70},
}
PASSING = link(*ENDS, agl_m=(30, 55), name="Bare")
DEAD = link(*ENDS, agl_m=(30, 55), name="Dead", a_more=DEAF, b_more=DEAF)
EXPECTED = [["pass", "path", ""], ["fail", "link", "signal_too_weak"]]


def statuses(items):
    return [[item[name] for name in FIELDS] for item in items]


def properties(client, path):
    return [each["properties"] for each in client.get(f"/ogc/collections/{path}").json["features"]]


def test_every_list_has_the_status(client, run, database_url):
    for fields in (PASSING, DEAD):
        client.post(f"{API}/links/{client.post(f'{API}/links', json=fields).json['id']}/reports")
    assert statuses(client.get(f"{API}/links").json["links"]) == EXPECTED
    assert statuses(client.get(f"{API}/reports").json["reports"]) == EXPECTED
    assert statuses(client.get(f"{API}/links/2/revisions").json["revisions"]) == EXPECTED[1:]
    assert statuses(properties(client, "links/items")) == EXPECTED
    assert [(s["status"], s["verdict"]) for s in properties(client, "sites/items")] == [
        ("fail", "clear")
    ] * 2
    assert "Pass (path only)" in run("links", "--database", database_url).stdout


def test_lists_are_filtered_by_status(client, run, database_url):
    for fields in (PASSING, DEAD):
        client.post(f"{API}/links", json=fields)
    page = client.get(f"{API}/links?status=fail&verdict=clear").json
    assert (page["total"], statuses(page["links"])) == (1, EXPECTED[1:])
    listed = run("links", "--status", "fail", "--json", "--database", database_url)
    assert json.loads(listed.stdout) == page
    assert statuses(properties(client, "links/items?status=pass")) == EXPECTED[:1]
    refused = ["links/items?status=good", "sites/items?status=good"]
    assert [client.get(f"/ogc/collections/{path}").status_code for path in refused] == [400, 400]


def test_what_the_first_release_stored_has_no_status_until_saved_again(database_url, make_app):
    with (Path(__file__).parents[1] / "releases" / "0.1.0" / "plans.jsonl").open() as lines:
        import_lines(database_url, lines, name="plans.jsonl")
    tokens = Path(__file__).parents[1] / "releases" / "0.1.0" / "tokens.json"
    client = make_app().test_client()
    client.environ_base["HTTP_AUTHORIZATION"] = f"Bearer {json.loads(tokens.read_text())['write']}"
    links, reports = (client.get(f"{API}/{name}").json[name] for name in ("links", "reports"))
    old = [*links, *reports, *properties(client, "links/items")]
    assert statuses(old) == [[None] * 3] * len(old)
    assert {site["status"] for site in properties(client, "sites/items")} == {None}

    path = f"{API}/links/{links[0]['id']}"
    again = client.put(path, json=links[0]["link"], headers={"If-Match": "*"}).json
    *before, last = client.get(f"{path}/revisions").json["revisions"]
    assert {each["status"] for each in before} == {None}
    assert last["status"] == again["status"] == client.post(f"{path}/reports").json["status"]
    assert client.get(f"{API}/links?status={again['status']}").json["total"] == 1
