"""Saved projects and sites: what a change to one does to the others."""

import pytest

from linkplan.store.tokens import TokenStore
from tests.builders import example
from tests.web.answers import LINKS, problem
from tests.web.networks import (
    CROSS,
    JACKSBORO,
    PROJECTS,
    SITES,
    VALLEY,
    assert_links_are_on_their_sites,
    backbone,
    hop,
    ok,
    place_of,
    revisions,
    saved_links,
)

PROJECT, HUB = f"{PROJECTS}/1", f"{SITES}/2"
NEARBY = {"lat": 36.3305, "lon": -84.1838}


@pytest.fixture
def saved(client):
    return ok(client.post(PROJECTS, json=backbone()), 201)


def fields_at_fault(response):
    return [error["field"] for error in problem(response, 422)["errors"]]


def test_a_project_is_saved_as_ordinary_links_on_shared_sites(client, saved):
    assert (saved["revision"], saved["link_ids"], saved["site_ids"]) == (1, [1, 2], [1, 2, 3])
    read = client.get(PROJECT)
    assert (read.json | {"changes": saved["changes"]}, read.headers["ETag"]) == (saved, '"1"')
    assert read.json["project"]["links"][0]["b"]["lat"] is None
    for link in saved_links(client):
        end = link["link"]["b"]
        assert (place_of(end), end["ground_m"], end["max_agl_m"]) == (JACKSBORO, 327, 90)
        assert (link["project_id"], link["site_ids"]["b"]) == (1, 2)
    feature = ok(client.get("/ogc/collections/sites/items/2"))["properties"]
    assert (feature["name"], feature["link_count"]) == (ok(client.get(HUB))["name"], 2)
    (listed,) = ok(client.get(PROJECTS))["projects"]
    assert (listed["name"], listed["site_count"], listed["link_count"]) == ("Backbone", 3, 2)


def test_a_project_with_a_link_off_the_terrain_saves_nothing(client):
    project = backbone()
    project["sites"][2]["lat"] = 38.0
    assert fields_at_fault(client.post(PROJECTS, json=project))[0].startswith("links[1].")
    totals = [ok(client.get(path))["total"] for path in (PROJECTS, SITES, LINKS)]
    assert totals == [0, 0, 0]


def test_moving_a_site_moves_its_links_and_leaves_what_was_measured_behind(client, saved):
    report = client.post(f"{LINKS}/1/reports").json
    moved = ok(client.put(HUB, json=ok(client.get(HUB)) | VALLEY, headers={"If-Match": '"1"'}))
    assert (moved["id"], moved["revision"], moved["ground_m"]) == (2, 2, None)
    assert "327.0 m is left out" in moved["changes"]["sites"][0]["warnings"][0]["message"]
    for change, link in zip(moved["changes"]["links"], saved_links(client), strict=True):
        assert (change["verdict_before"], change["status"]) == ("clear", "fail")
        assert change["has_new_status"]
        assert (place_of(link["link"]["b"]), link["link"]["b"]["ground_m"]) == (VALLEY, None)
        assert link["change_warnings"][0]["code"] == "site_moved"
    (barn,) = saved_links(client)[0]["link"]["obstacles"]
    share = 5 / report["analysis"]["length_km"]
    assert barn["lat"] == pytest.approx(36.1983 + share * (36.3301 - 36.1983), abs=1e-4)
    first = ok(client.get(f"{LINKS}/1/revisions"))["revisions"][0]
    assert place_of(first["link"]["b"]) == JACKSBORO
    assert client.get("/api/v1/reports/1").json == report
    assert ok(client.get(PROJECT))["revision"] == 2
    history = ok(client.get(f"{HUB}/revisions"))["revisions"]
    assert [place_of(each) for each in history] == [JACKSBORO, VALLEY]
    problem(client.put(HUB, json=NEARBY, headers={"If-Match": '"1"'}), 412)


def test_a_move_that_one_link_cannot_make_and_a_preview_change_nothing(client, saved):
    assert fields_at_fault(client.put(HUB, json=CROSS))[0].startswith("link 1.")
    preview = ok(client.put(f"{HUB}?preview=true", json=VALLEY))
    assert [each["status"] for each in preview["changes"]["links"]] == ["fail", "fail"]
    assert (revisions(client), ok(client.get(HUB))["revision"]) == ([1, 1], 1)
    assert ok(client.get(PROJECT))["revision"] == 1


@pytest.mark.parametrize(
    ("change", "of_the_end", "revision"),
    [
        ({"ground_m": 330}, {"ground_m": 330}, 2),
        ({**NEARBY, "ground_m": 330}, {**NEARBY, "ground_m": 330}, 2),
        ({"lat": 36.330105}, {"lat": 36.330105, "ground_m": 327}, 2),
        ({"max_agl_m": 120}, {"max_agl_m": 120}, 2),
        ({"name": "Hub"}, {"name": "Hub", "site": "Hub"}, 2),
        ({"call_sign": "WQ2"}, {"ground_m": 327}, 1),
    ],
)
def test_links_take_what_changes_at_their_site(client, saved, change, of_the_end, revision):
    site = ok(client.put(HUB, json=change))
    for link in saved_links(client):
        assert link["revision"] == revision
        assert link["link"]["b"].items() >= of_the_end.items()
    read = ok(client.get(PROJECT))
    assert (read["revision"], read["project"]["routes"][0]["b"]) == (2, site["name"])
    assert ok(client.put(PROJECT, json=read["project"]))["revision"] == 2


def test_names_stay_unique_and_known(client, saved):
    assert fields_at_fault(client.put(HUB, json={"name": "Cross"})) == ["name"]
    assert fields_at_fault(client.put(HUB, json={"name": None})) == ["name"]
    add = f"{PROJECT}/links"
    assert fields_at_fault(client.post(add, json=hop("Cross", "Jacksboro"))) == ["name"]
    assert "Jacksboro" in problem(client.post(add, json=hop("Cross", "Jaksboro")), 422)["detail"]
    assert revisions(client) == [1, 1]


def test_replacing_a_project_keeps_ids_by_name_and_revises_only_what_differs(client, saved):
    project = backbone()
    project["sites"] = [{"name": "Far", **VALLEY}, *project["sites"][::-1]]
    project["sites"][1]["lat"] += 0.001
    project["links"] = [hop("Cross", "Far"), *project["links"][::-1]]
    again = ok(client.put(PROJECT, json=project))
    assert (again["revision"], again["link_ids"], again["site_ids"]) == (2, [3, 2, 1], [4, 3, 2, 1])
    assert revisions(client) == [1, 2, 1]
    assert ok(client.put(PROJECT, json=project))["changes"] == {"sites": [], "links": []}
    assert ok(client.put(PROJECT, json=backbone()))["link_ids"] == [1, 2]
    assert ok(client.get(SITES))["total"] == 3
    assert_links_are_on_their_sites(client)


def test_a_link_whose_two_sites_move_at_once_gets_one_revision(client, saved):
    project = backbone()
    for site in project["sites"]:
        site["lon"] += 0.001
    changes = ok(client.put(PROJECT, json=project))["changes"]
    assert [len(site["warnings"]) for site in changes["sites"]] == [0, 1, 0]
    assert revisions(client) == [2, 2]
    assert saved_links(client)[0]["link"]["b"]["ground_m"] is None
    assert_links_are_on_their_sites(client)


def test_what_is_done_to_a_link_shows_in_its_project(client, saved):
    link = saved_links(client)[0]["link"]
    link["a"]["antenna_agl_m"] = 40
    del link["a"]["site"]  # as a program would that knows no sites
    ok(client.put(f"{LINKS}/1", json=link))
    client.delete(f"{LINKS}/2")
    read = ok(client.get(PROJECT))
    assert (read["revision"], read["link_ids"]) == (3, [1])
    assert (
        read["project"]["links"][0]["a"].items() >= {"site": "Cross", "antenna_agl_m": 40}.items()
    )
    link["b"]["site"] = "LaFollette"
    assert ok(client.put(f"{LINKS}/1", json=link))["site_ids"] == {"a": 1, "b": 3}
    assert ok(client.put(f"{LINKS}/1", json=hop("Cross", "Jacksboro")))["site_ids"]["b"] == 2


def test_one_link_cannot_move_a_tower_away_from_the_others(client, saved):
    link = saved_links(client)[0]["link"]
    link["b"] |= NEARBY
    assert fields_at_fault(client.put(f"{LINKS}/1", json=link)) == ["b.lat"]


def test_a_link_is_restored_to_where_its_sites_are_now(client, saved):
    client.delete(f"{LINKS}/2")
    assert client.delete(f"{SITES}/3").status_code == 204
    ok(client.put(HUB, json={**NEARBY, "name": "Hub"}))
    restored = ok(client.post(f"{LINKS}/2/restore"))
    assert (restored["site_ids"], restored["link"]["b"]["ground_m"]) == ({"a": 3, "b": 2}, None)
    assert ok(client.get(PROJECT))["link_ids"] == [1, 2]
    assert_links_are_on_their_sites(client)


def test_a_site_in_use_cannot_be_deleted_but_a_whole_project_can(client, saved):
    assert "links (1, 2)" in problem(client.delete(HUB), 422)["detail"]
    client.delete(f"{LINKS}/1")
    assert "route" in problem(client.delete(f"{SITES}/1"), 422)["detail"]
    assert client.delete(PROJECT).status_code == 204
    assert [ok(client.get(path))["total"] for path in (PROJECTS, SITES, LINKS)] == [0, 0, 0]
    restored = ok(client.post(f"{LINKS}/2/restore"))
    assert (restored["project_id"], "site" in restored["link"]["a"]) == (None, False)


def test_a_repeater_stands_on_a_site(client, saved):
    site = ok(client.post(f"{PROJECT}/sites", json={"name": "Knob", **VALLEY}), 201)
    antenna = {"kind": "dish", "diameter_m": 2}
    repeater = {"kind": "back_to_back", "site": "Knob", "agl_m": 10, "antenna": antenna}
    ok(client.post(f"{PROJECT}/links", json=hop("Cross", "LaFollette", repeaters=[repeater])), 201)
    assert ok(client.get(f"/ogc/collections/sites/items/{site['id']}"))["properties"]["verdict"]
    moved = ok(client.put(f"{SITES}/{site['id']}", json={"lat": 36.44}))
    assert (moved["link_ids"], revisions(client)) == ([3], [1, 1, 2])
    assert saved_links(client)[2]["link"]["repeaters"][0]["lat"] == 36.44


def test_two_projects_and_a_plain_link_share_no_site(client, saved):
    ok(client.post(PROJECTS, json=backbone()), 201)
    ok(client.post(LINKS, json=example("clear")), 201)
    ok(client.put(HUB, json=NEARBY))
    assert revisions(client) == [2, 2, 1, 1, 1]
    assert [ok(client.get(f"{path}?project_id=2"))["total"] for path in (SITES, LINKS)] == [3, 2]


def test_ends_that_share_a_place_keep_their_own_grounds_until_the_site_has_one(client):
    for name, ground_m in (("clear", 325), ("marginal", 328)):
        link = example(name)
        link["b"]["ground_m"] = ground_m
        ok(client.post(LINKS, json=link), 201)

    def grounds():
        return [saved["link"]["b"]["ground_m"] for saved in saved_links(client)]

    site = ok(client.get(HUB))
    assert (site["name"], site["ground_m"], site["link_ids"]) == ("Jacksboro", None, [1, 2])
    ok(client.put(HUB, json=site | {"name": "Hub"}))
    assert grounds() == [325, 328]
    changes = ok(client.put(HUB, json=NEARBY))["changes"]
    assert (grounds(), changes["links"][0]["warnings"][0]["site"]) == ([None, None], "b")
    ok(client.put(HUB, json={"ground_m": 326}))
    assert grounds() == [326, 326]
    assert [saved["site_ids"]["b"] for saved in saved_links(client)] == [2, 2]


def test_a_plain_link_moves_alone_and_is_told_what_it_keeps(client):
    link = example("clear")
    link["b"]["ground_m"] = 325
    for each in (link, example("marginal")):
        client.post(LINKS, json=each)
    link["b"] |= NEARBY
    moved = ok(client.put(f"{LINKS}/1", json=link))
    assert (moved["link"]["b"]["ground_m"], moved["site_ids"]["b"]) == (325, 4)
    assert "old path" in moved["change_warnings"][0]["message"]
    assert ok(client.get(HUB))["link_ids"] == [2]


def test_a_link_that_was_read_before_its_site_moved_is_not_saved_at_the_old_place(client):
    client.post(LINKS, json=example("clear"))
    ok(client.put(HUB, json=NEARBY))
    problem(client.put(f"{LINKS}/1", json=example("clear")), 428)
    ok(client.put(f"{LINKS}/1", json=example("clear"), headers={"If-Match": '"2"'}))


def test_the_map_is_the_analysis_in_brief(client, saved):
    whole, brief = (ok(client.get(f"{PROJECT}/{form}")) for form in ("analysis", "map"))
    assert (whole["link_ids"], brief["routes"]) == ([1, 2], whole["routes"])
    for analysis, link in zip(whole["links"], brief["links"], strict=True):
        assert link["status"] == link["saved_status"] == analysis["status"]
        assert link["coordinates"][1] == [JACKSBORO["lon"], JACKSBORO["lat"]]
    assert [site["link_ids"] for site in brief["sites"]] == [[1], [1, 2], [2]]


def test_tokens_revisions_and_repeats_work_as_for_links(make_app):
    app = make_app(require_token=True)
    tokens, client = TokenStore(app.extensions["linkplan"].links.database), app.test_client()
    ann, bob, guest = (
        {"Authorization": f"Bearer {tokens.create(name, role)}"}
        for name, role in (("ann", "write"), ("bob", "write"), ("guest", "read"))
    )
    for _ in range(2):
        made = client.post(PROJECTS, json=backbone(), headers=ann | {"Idempotency-Key": "k"})
        assert (ok(made, 201)["id"], made.location) == (1, PROJECT)
    ok(client.get(f"{PROJECT}/map", headers=guest))
    problem(client.put(HUB, json=NEARBY, headers=guest), 403)
    assert ok(client.put(HUB, json=NEARBY, headers=ann))["updated_by"] == "ann"
    problem(client.put(HUB, json=VALLEY, headers=bob), 428)
    problem(client.put(PROJECT, json=backbone(), headers=bob), 428)
    problem(client.delete(PROJECT, headers=bob | {"If-Match": '"1"'}), 412)
